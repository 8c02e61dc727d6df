"""The yield line of a Haigh figure: where a model starts to flag `nominal_yield`."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from sweep.compiler.graph import given
from sweep.compiler.program import compute
from sweep.inputs.tables.numerals import in_our_unit
from sweep.report.reading.description import Facts
from sweep.report.reading.recomputing import Place
from sweep.terms.quantities import INPUTS

_STEPS = 301
_LOOK: dict[str, Any] = {"linestyle": "--", "linewidth": 1.4}


class YieldMap(NamedTuple):
    """The share of the yield strength that the load uses, over the plane of a figure."""

    x: Any
    y: Any
    share: Any  # NaN where it is unknown

    @property
    def has_line(self) -> bool:
        return bool((self.share < 1).any() and (self.share > 1).any())

    @property
    def top(self) -> float:
        """The greatest y that does not yield."""
        return float(self.y[(self.share < 1).any(axis=1)].max())

    def draw(self, ax: Any, colour: str = "black") -> Line2D:
        """Returns the line's entry for a legend."""
        look = {f"{key}s": value for key, value in _LOOK.items()}
        ax.contour(self.x, self.y, self.share, [1], colors=colour, **look).set_gid("yield")
        return Line2D([], [], color="black", label="yield line", **_LOOK)


def yield_map(
    ds: xr.Dataset,
    position: Mapping[str, int],
    spans: Mapping[str, tuple[float, float]],
    replaced: Collection[str],
) -> YieldMap:
    """`spans` are the figure's x and y, as inputs. They stand in for the `replaced` ones."""
    facts = Facts(ds)
    x, y = (np.linspace(*span, _STEPS) for span in spans.values())
    if facts.has_nodes:  # It has no nominal stress.
        return YieldMap(x, y, np.full((_STEPS, _STEPS), np.nan))
    point = ds.isel(dict.fromkeys(facts.sizes, 0) | dict(position), missing_dims="ignore")
    place = Place(point)
    inputs = {key: given(value) for key, value in place.inputs.items() if key not in replaced}
    for key, values in zip(spans, (x, y[:, None]), strict=True):
        unit = ds.attrs.get("stress_unit", "MPa") if INPUTS[key].units == "MPa" else None
        inputs[key] = given(values * in_our_unit(f"1 {unit}") if unit else values)

    load = place.asked(inputs).candidates(place.selection)[0].envelope
    (share,) = compute([place.question.model.yield_share(load, place.selection)], (_STEPS, _STEPS))
    return YieldMap(x, y, share)

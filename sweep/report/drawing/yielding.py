"""The yield line of a Haigh figure: where a model starts to flag `nominal_yield`."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep.compiler.program import compute
from sweep.report.drawing.canvas import legend_key
from sweep.report.reading.description import Facts
from sweep.report.reading.recomputing import Place
from sweep.terms.quantities import is_stress

_STEPS = 301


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

    def draw(self, ax: Any, colour: str = "black") -> Any:
        """Returns the line's entry for a legend."""
        look = {"colors": colour, "linestyles": "--", "linewidths": 1.4}
        ax.contour(self.x, self.y, self.share, [1], **look).set_gid("yield")
        return legend_key("yield line", "black", linestyle="--", linewidth=1.4)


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
    inputs: dict[str, Any] = dict.fromkeys(replaced)
    for key, values in zip(spans, (x, y[:, None]), strict=True):
        inputs[key] = values * facts.mpa_per_unit if is_stress(key) else values
    load = place.asked(**inputs).candidates(place.selection)[0].envelope
    (share,) = compute([place.question.model.yield_share(load, place.selection)], (_STEPS, _STEPS))
    return YieldMap(x, y, share)

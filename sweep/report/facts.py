"""What a result is about, read from its variables and its config."""

import json
import math
from functools import cached_property
from typing import Any

from sweep.flags import MEANINGS
from sweep.quantities import INPUTS
from sweep.wording import label, listing


class Facts:
    """Of an `xarray.Dataset`, a selection from one, or a `PlainResult`."""

    def __init__(self, result: Any) -> None:
        self.variables = result.variables
        self.attrs = result.attrs
        self.config: dict[str, Any] = json.loads(result.attrs["config"])
        self.answer = "Sa_allowable" if self.config.get("solve_for") == "Sa" else "life"
        self.ratio = f"{self.answer}_ratio"
        self.compare: tuple[str, Any] | None = next(
            iter(self.config.get("compare", {}).items()), None
        )
        self.over: list[str] = self.config["statistics"]["over"]

    @property
    def title(self) -> str:
        return str(self.attrs.get("title") or "Fatigue sweep")

    @cached_property
    def _grid_keys(self) -> list[str]:
        return [key for key in (*self.config["grid"], "sample") if key in self.variables]

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the grid."""
        return {
            k: self.variables[k].shape[0] for k in self._grid_keys if self.variables[k].dims == (k,)
        }

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    def labels(self, dim: str) -> list[Any]:
        return list(self.variables[dim].values.reshape(-1).tolist())

    def grid(self) -> list[tuple[str, int, str]]:
        """Each key of the grid, with how many values it has and what they are."""
        return [describe_axis(key, self.variables[key].values) for key in self._grid_keys]

    def flag_counts(self) -> dict[str, int]:
        """Over the whole grid, whatever is selected."""
        return {flag: int(self.variables[f"n_{flag}"].values) for flag in MEANINGS}


def units_of(name: str) -> str:
    """Such as " MPa", or nothing for a pure number."""
    units = INPUTS[name].units if name in INPUTS else "MPa" if name == "Sa_allowable" else "1"
    return "" if units == "1" else f" {units}"


def describe_axis(key: str, values: Any) -> tuple[str, int, str]:
    flat = values.reshape(-1)
    most = 10 if key not in ("material", "case") else 4
    shown = flat if flat.size <= most else flat[[*range(most), -1]]
    return key, flat.size, listing([label(v) for v in shown.tolist()], most) + units_of(key)

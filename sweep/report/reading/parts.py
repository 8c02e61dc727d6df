"""A result's answers for whole parts: a field is as good as its critical node."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep.report.reading.description import Facts
from sweep.report.reading.selection import chunked
from sweep.terms.flags import ABOVE_STRENGTH

_LEFT_OUT = {
    "excluded": "are outside the limits in keep",
    "no_solution": "have no solution",
    "above_strength": "break at once",
}


class Parts(NamedTuple):
    """The arrays may be lazy."""

    values: xr.DataArray  # NaN for no solution, and 0 for a part that breaks on its first loading
    nodes: xr.DataArray | None  # the number of each one's critical node
    note: str = ""  # what a value is, if it is not one point's
    left_out: tuple[str, ...] = ()  # the flags of points that the values do not stand for

    @property
    def doubts(self) -> list[str]:
        said = " or ".join(_LEFT_OUT[flag] for flag in self.left_out)
        return [f"The statistics do not show the points that {said}."] * bool(said)

    def with_values(self, values: Any, note: str = "") -> "Parts":
        return self._replace(values=values, note=note or self.note)


def parts_of(ds: xr.Dataset, statistic: str, *, per_point: bool = True) -> Parts:
    """Where the points were not stored, or are not wanted, each cell has this `statistic`."""
    facts = Facts(ds := ds.reset_coords())
    answer, over = facts.answer, ", ".join(dim for dim in facts.over if dim != "node")
    counts = {flag: facts.count(flag) for flag in ("excluded", "no_solution")}
    left_out = tuple(flag for flag, n in (counts | {"above_strength": facts.breaking}).items() if n)
    if per_point and answer in ds:
        values = chunked(ds[answer]).where(chunked(ds.status) & ABOVE_STRENGTH == 0, 0)
        parts = Parts(values.astype(float), None)
    elif "node" in facts.over:
        first, note = ds.isel(rank=0, drop=True), f"the least over {over}" * bool(over)
        is_harmless = (first.critical_node < 0) & (facts.count("no_damage") > 0)
        values = first[f"critical_{answer}"].where(~is_harmless, np.inf)
        unranked = tuple(flag for flag in left_out if flag != "no_solution")
        return Parts(values, first.critical_node, note, unranked)
    else:
        statistic = "min" if facts.has_nodes else statistic
        words = {"min": "the least", "gmean": "the geometric mean"}[statistic]
        values = chunked(ds[f"{answer}_{statistic}"])
        # Nothing finite means no damage, unless points were lost. A part has its other nodes.
        if not (counts["no_solution"] or (counts["excluded"] and not facts.has_nodes)):
            values = values.fillna(np.inf)
        parts = Parts(values, None, f"{words} over {over}" * bool(over), left_out)
    if "node" not in parts.values.dims:
        return parts
    worst = parts.values.fillna(-1).argmin("node").compute()
    nodes = worst.copy(data=ds.node.values[worst.values])
    return parts._replace(values=parts.values.min("node", skipna=False), nodes=nodes)


def in_hours(ds: xr.Dataset, parts: Parts) -> Parts | None:
    """None unless these are lives, and every duration is known."""
    facts, values = Facts(ds), parts.values
    hours = facts.hours_per_repeat(values.dims) if facts.answer == "life" else None
    return None if hours is None or np.isnan(hours).any() else parts.with_values(values * hours)

"""A result's answers for whole parts: a field is as good as its critical node."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep.report.reading.description import Facts
from sweep.report.reading.selection import chunked
from sweep.terms.flags import ABOVE_STRENGTH


class Parts(NamedTuple):
    """The arrays may be lazy."""

    values: xr.DataArray  # NaN for no solution, and 0 for a part that breaks on its first loading
    nodes: xr.DataArray | None  # the number of each one's critical node
    note: str = ""  # what a value is, if it is not one point's

    def with_values(self, values: Any, note: str = "") -> "Parts":
        return Parts(values, self.nodes, note or self.note)


def parts_of(ds: xr.Dataset, statistic: str, *, per_point: bool = True) -> Parts:
    """Where the points were not stored, or are not wanted, each cell has this `statistic`."""
    facts = Facts(ds := ds.reset_coords())
    answer, over = facts.answer, ", ".join(dim for dim in facts.over if dim != "node")
    if per_point and answer in ds:
        values = chunked(ds[answer]).where(chunked(ds.status) & ABOVE_STRENGTH == 0, 0)
        parts = Parts(values.astype(float), None)
    elif "node" in facts.over:
        first, note = ds.isel(rank=0, drop=True), f"the least over {over}" * bool(over)
        is_harmless = (first.critical_node < 0) & (facts.count("no_damage") > 0)
        return Parts(
            first[f"critical_{answer}"].where(~is_harmless, np.inf), first.critical_node, note
        )
    else:
        statistic = "min" if facts.has_nodes else statistic
        words = {"min": "the least", "gmean": "the geometric mean"}[statistic]
        parts = Parts(
            chunked(ds[f"{answer}_{statistic}"]), None, f"{words} finite value over {over}"
        )
    if "node" not in parts.values.dims:
        return parts
    known = parts.values.fillna(np.inf) if parts.note else parts.values
    worst = known.fillna(-1).argmin("node").compute()
    nodes = worst.copy(data=ds.node.values[worst.values])
    return Parts(known.min("node", skipna=False), nodes, parts.note)


def in_hours(ds: xr.Dataset, parts: Parts) -> Parts | None:
    """None unless these are lives, and every duration is known."""
    facts, values = Facts(ds), parts.values
    hours = facts.hours_per_repeat(values.dims) if facts.answer == "life" else None
    return None if hours is None or np.isnan(hours).any() else parts.with_values(values * hours)

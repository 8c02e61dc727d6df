"""What `sweep show` and the report both say about a result."""

import math

import xarray as xr

from sweep.loads.histories import stored_history
from sweep.report.findings.comparison import shares_outside, worst_cases
from sweep.report.findings.extremes import answer_sentences
from sweep.report.findings.tables import Table
from sweep.report.reading.description import Facts
from sweep.report.reading.selection import counted
from sweep.terms.wording import figure

MOST_CELLS = 2000  # in tables of statistics
_MOST_HISTORIES = 50


def finding(ds: xr.Dataset) -> list[str]:
    facts = Facts(ds)
    ratios = ds[facts.ratio] if facts.ratio in ds else counted(ds, facts.ratio)
    compared = [shares_outside(facts), *worst_cases(facts, ratios)]
    return [*answer_sentences(facts), *filter(None, compared)]


def history_tables(ds: xr.Dataset) -> list[Table]:
    """What one repeat of each history is."""
    if "history" not in ds.coords:
        return []
    rows, count = [], ds.sizes["history"]
    for k in range(min(count, _MOST_HISTORIES)):
        history = stored_history(ds.isel(history=k))
        largest = f"{figure(2 * history.loops.largest[0])} {history.unit}".strip()
        seconds = "-" if math.isnan(history.duration) else f"{history.duration:,.7g} s"
        loops = f"{history.loops.count.sum():,.{12 if history.loops.shape is None else 7}g}"
        rows.append((history.name, loops, largest, seconds))
    title = "One repeat of each history, before scaling"
    if count > len(rows):
        title += f" (the first {len(rows)} of {count:,})"
    return [Table(title, ("history", "loops", "largest range", "duration"), rows)]

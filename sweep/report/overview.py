"""What `sweep show` and the report both say about a result."""

import xarray as xr

from sweep.report.facts import Facts
from sweep.report.finding import shares_outside, worst_cases
from sweep.report.selection import counted

MOST_CELLS = 2000  # in tables of statistics


def finding(ds: xr.Dataset) -> list[str]:
    facts = Facts(ds)
    ratios = ds[facts.ratio] if facts.ratio in ds else counted(ds, facts.ratio)
    return [text for text in (shares_outside(facts), *worst_cases(facts, ratios)) if text]

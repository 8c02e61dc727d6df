"""The table that lists every answer of a small sweep."""

from typing import Any

import numpy as np

from sweep.report.findings.tables import Table
from sweep.report.reading.description import Facts
from sweep.report.reading.slabs import Answers
from sweep.terms.flags import flags_in
from sweep.terms.quantities import INPUTS
from sweep.terms.wording import amount, unit_of_time

_MOST_ROWS = 100
_MOST_COLUMNS = 14
_MOST_HEADER_CHARACTERS = 120
# The other two flags show in the value: "infinite" and "no solution".
_MARKS = {
    "above_strength": "!",
    "below_one_reversal": "b",
    "nominal_yield": "y",
    "extrapolated": "e",
    "excluded": "x",
}


def answer_tables(facts: Facts) -> list[Table]:
    """Every point's answer, if they are few enough to read. Samples of scatter are not listed."""
    if facts.answer not in facts.variables or facts.sizes.get("sample", 1) > 1:
        return []
    if "critical_only" in facts.config["output"]:  # Its nodes are no choice of the user's.
        return []
    answers = Answers(facts)
    across = _column_dim(answers)
    if answers.size == 1 or answers.size > _MOST_ROWS * (facts.sizes[across] if across else 1):
        return []
    ((_, values, status),) = answers.read()
    values, status = values.reshape(answers.shape), status.reshape(answers.shape)
    tables = [_table(answers, facts.axis_label(facts.answer), across, values, status)]
    if facts.answer == "life" and (hours := facts.hours_per_repeat(answers.dims)) is not None:
        unknown = np.broadcast_to(np.isnan(hours), answers.shape)
        unit, size = unit_of_time((values * hours).flat)
        in_time = np.ma.masked_array(values * hours / size, unknown)
        if np.allclose(hours, size):  # A repeat is that unit, so both tables would be the same.
            tables.clear()
        tables.append(_table(answers, f"Life ({unit})", across, in_time, status))
    return tables


def _column_dim(answers: Answers) -> str | None:
    """What is compared goes side by side, if the rows then fit. Otherwise the longest that can."""
    facts = answers.facts
    if len(answers.free) < 2:
        return None
    narrow = [
        dim
        for dim in answers.free
        if facts.sizes[dim] <= _MOST_COLUMNS
        and sum(len(facts.label(dim, v)) for v in facts.labels(dim)) <= _MOST_HEADER_CHARACTERS
    ]
    for dim in facts.compared + facts.choices:
        if dim in narrow and answers.size <= _MOST_ROWS * facts.sizes[dim]:
            return dim
    return max(reversed(narrow), key=facts.sizes.__getitem__, default=None)


def _marked(value: Any, status: int) -> str:
    """The marks go first, so that the digits stay in line."""
    if value is np.ma.masked:
        return "-"
    marks = "".join(mark for flag, mark in _MARKS.items() if flag in flags_in(status))
    return f"({marks}) {amount(value)}" if marks else amount(value)


def _table(answers: Answers, title: str, across: str | None, values: Any, status: Any) -> Table:
    facts = answers.facts
    down = [dim for dim in answers.free if dim != across]
    own = [
        (k, name) for k, dim in enumerate(down) for name in facts.along(dim) if name not in INPUTS
    ]
    header, names = [*map(facts.with_unit, down), *(name for _, name in own)], [facts.answer]
    cells = np.reshape(list(map(_marked, values.flat, status.flat)), answers.shape)
    if across:
        title += f", with a column for each {facts.with_unit(across)}"
        names = [facts.label(across, value) for value in facts.labels(across)]
        cells = np.moveaxis(cells, answers.dims.index(across), -1)
    places = np.ndindex(*(facts.sizes[dim] for dim in down))
    rows = [
        [*map(facts.label_at, down, place), *(facts.described(x, place[k]) for k, x in own), *row]
        for place, row in zip(places, cells.reshape(-1, len(names)).tolist(), strict=True)
    ]
    present = flags_in(np.bitwise_or.reduce(status, axis=None))
    key = ", ".join(f"({mark}) {flag}" for flag, mark in _MARKS.items() if flag in present)
    return Table(title, header + names, rows, range(len(header)), note=key)

"""A spectrum: a table whose rows are a cycle and how often it comes, in no order."""

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from sweep.compiler.graph import given
from sweep.compiler.program import compute
from sweep.inputs.signals.channels import Request
from sweep.inputs.signals.counted import is_a_matrix
from sweep.inputs.signals.matrices import read_matrix
from sweep.inputs.signals.series import units_of_loads, wanted_by
from sweep.inputs.tables.columns import Options, how_to_give_unit, how_to_map
from sweep.inputs.tables.cycles import Columns, cycle_meanings, reduce_to_a_pair
from sweep.inputs.tables.headers import NOT_AN_AMPLITUDE, Meaning, Vocabulary
from sweep.inputs.tables.table import MOST_BYTES, Table, read_table, sheet_in
from sweep.inputs.text import opened
from sweep.loads.cycles import nominal_load
from sweep.loads.rainflow import Floats
from sweep.terms import accounts
from sweep.terms.errors import InputError, held_warnings, warn

MOST_ROWS = 5_000_000
_CYCLE = cycle_meanings("load")
_CUMULATIVE = r"cumulat|exceed|summenh"
_AT_A_RATE = (
    ("cycles", "count", "number of cycles"),
    ("per ", "/"),
    ("year", "day", "hour", "block"),
)
# They say which row this is, or where its loop was in a signal, and change no answer.
_BESIDE_THE_POINT = {"start", "end", "name", "label", "level", "step", "block", "bin", "id", "no"}

VOCABULARY = Vocabulary(
    "a spectrum",
    {
        "count": Meaning(
            "cycles",
            "counts, cycles, n, ni, n cycles, cycle count, number of cycles, no of cycles, "
            "applied cycles, occurrences, repeats, repetitions, reversals, kilocycles, anzahl, "
            "lastspiele, schwingspiele; cycle, number, "
            + ", ".join(f"{count} {per}{span}" for count, per, span in product(*_AT_A_RATE)),
            f"{_CUMULATIVE}|half",
        ),
        **_CYCLE,
    },
    MOST_ROWS,
    is_wordy=True,
)


def read_spectrum(
    path: Path, options: Options, halves: str | None = None
) -> tuple[Floats, Floats, Floats, list[str]]:
    """Sa, Sm, the counts, and the units that the file states. Only stresses are converted.

    `halves` says whether the file counts `half` cycles or `whole` ones.
    """
    try:
        with held_warnings() as said:  # Of a matrix they would be untrue.
            table = read_table(path, VOCABULARY, options)
        if "count" not in table:
            raise table.missing("the number of cycles", count="")
    except InputError:
        layout = replace(options, columns={}, units={})
        with opened(path, MOST_BYTES) as file:
            with held_warnings():
                sheet = sheet_in(file, str(path), wanted_by(Request("", None, layout, False)))
            if is_a_matrix(sheet.header) is not None:
                said.clear()
                return read_matrix(sheet, options, halves)
        raise
    finally:
        for message, category in said:
            warn(message, category)
    columns = {key: table.numbers(key, required=True) for key in _CYCLE if key in table}
    counts = table.numbers("count", required=True) / (2 if halves == "half" else 1)
    for key, values in (columns | {"count": counts}).items():
        if key in ("Sa", "S_range", "count"):
            table.complain_of(np.flatnonzero(values < 0), key, "this cannot be negative")
    table.raise_any()
    units = units_of_loads(table, [key for key in columns if key != "R"])
    if "Sa" in columns:
        table.heed(NOT_AN_AMPLITUDE, f"column {table.heading('Sa')!r} is read as an amplitude")
    table.heed(_CUMULATIVE, "each count is read as its own row's alone")
    if not (halves or table.unit("count") or (counts % 1).any()):
        mend = how_to_give_unit("count", "reversals")
        table.heed(r"half.?cycles|halbzykl", f"if the counts are of half cycles, give {mend}")
    if "%" in (heading := table.heading("count")):
        warn(f"{path}: {heading!r} is read as cycles, so one repeat has {counts.sum():g} of them")
    reduce_to_a_pair(table, columns)
    table.raise_any()
    Sa, Sm = _cycles(table, columns)
    table.warn_of_unused(h for h in table.unused() if h.casefold() not in _BESIDE_THE_POINT)
    table.give_account()
    return Sa, Sm, counts, units


def _cycles(table: Table, columns: Columns) -> tuple[Floats, Floats]:
    if list(columns) == ["Sa"]:
        stated = r"\b(R|Sm|mean stress)\s*[=:]\s*[-−]?[\d.]"
        table.heed(stated, "with no column for it, the mean is 0")
        accounts.assumed("a mean of 0")
        for heading in (x for x in table.unused() if re.search("(?i)mean|mittel", x)):
            warn(
                f"{table.name}: the mean is 0; if a column has it, give {how_to_map('Sm', heading)}"
            )
    elif len(columns) < 2:
        raise table.missing("the size of each cycle", Sa="an amplitude", S_range="a range")
    elif len(columns) > 2:  # With its amplitude, the other columns can be checked.
        stresses = [key for key in columns if key != "R"][:2]
        columns["Sa"] = _cycles(table, {key: columns[key] for key in stresses})[0]
        reduce_to_a_pair(table, columns)
    load = nominal_load({key: given(values) for key, values in columns.items()})
    Sa, Sm = compute([load.Sa, load.Sm], (len(table.lines),))
    key = table.first_of("R", "Sm", "Smin") or "Sa"
    problem = "with the row's other load, this determines no cycle"
    table.complain_of(np.flatnonzero(~np.isfinite(Sa + Sm)), key, problem)
    table.raise_any()
    return Sa, Sm

"""The grid's `case`: a table of loads whose columns vary together."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.cycles import Columns, cycle_meanings, reduce_to_a_pair
from sweep.inputs.tables.headers import NOT_AN_AMPLITUDE, Meaning, Vocabulary
from sweep.inputs.tables.names import distinct_names
from sweep.inputs.tables.table import Table, read_table
from sweep.materials.material import MOST_NAME_LENGTH
from sweep.terms.errors import warn
from sweep.terms.quantities import CONDITIONS, INPUTS, check

MOST_CASES = 5_000_000

# By unit.
_KINDS = {"1": "number", "MPa": "stress", "K": "temperature", "mm": "length", "um": "roughness"}

VOCABULARY = Vocabulary(
    "load cases",
    {
        **cycle_meanings("stress"),
        **{key: Meaning(_KINDS[quantity.units], "") for key, quantity in CONDITIONS.items()},
        "thickness": Meaning("length", ""),
        "Kt": Meaning("number", "scf, stress concentration factor"),
        "name": Meaning(
            "text",
            "; case, load case, label; node, node id, nid; element, element id; id; "
            "node number, node label, node no; element number, element label, element no",
        ),
        "Sa_over_Su": Meaning("fraction", "sa/su"),
        "Smax_over_Su": Meaning("fraction", "smax/su"),
        "Sm_over_Su": Meaning("fraction", "sm/su"),
        "Smin_over_Su": Meaning("fraction", "smin/su"),
        "T": Meaning("temperature", "temperature, temp"),
        "target_life": Meaning("cycles", ""),
    },
    MOST_CASES,
)


def read_cases(path: Path, options: Options) -> tuple[NDArray[Any], Columns]:
    """The cases' labels, and their inputs by the grid's keys."""
    table = read_table(path, VOCABULARY, options)
    columns = {key: table.numbers(key, required=True) for key in table.keys() if key != "name"}  # noqa: SIM118
    if not columns:
        raise table.missing("a load", Sa="an amplitude", S_range="a range", Smax="a maximum")
    for key, values in columns.items():
        like = {"Smin": "Smax", "S_range": "Sa"}.get(key, key)
        table.check(key, values, lambda value, like=like: check(like, value))  # type: ignore[misc]
    labels = _labels(table)
    table.raise_any()
    if "Sa" in columns:
        table.heed(NOT_AN_AMPLITUDE, f"column {table.heading('Sa')!r} is read as an amplitude")
    if not {"Sm", "Sm_over_Su", "Smin", "R"} & columns.keys():
        table.heed(r"\b(R|Sm|mean stress)\s*[=:]\s*[-−]?[\d.]", "the mean comes from the grid")
    if "Kt" not in columns:
        table.heed(r"\bKt\s*[=:]\s*\d", "Kt comes from the grid")
    if "S_range" in columns and "Sa" not in columns:
        warn(f"{table.name}: column {table.heading('S_range')!r} is a range, so Sa is half of it")
    reduce_to_a_pair(table, columns)
    table.raise_any()
    table.warn_of_unused(table.unused())
    return labels, {key: columns[key] for key in INPUTS if key in columns}


def _labels(table: Table) -> NDArray[Any]:
    """Names, which are integers if they all look it; without names, positions from 0."""
    if "name" not in table:
        return np.arange(len(table.lines))
    names = distinct_names(table, "name")
    if names.dtype.kind == "U":
        lengths = np.strings.str_len(names)
        bad = (lengths == 0) | (lengths > MOST_NAME_LENGTH) | (np.strings.find(names, "\n") >= 0)
        rule = f"a name is one line of 1 to {MOST_NAME_LENGTH} characters"
        table.complain_of(np.flatnonzero(bad), "name", rule)
        return names.astype(f"U{lengths.max()}", copy=False)
    return names


def checksum_of(labels: NDArray[Any], columns: Columns) -> str:
    digest = xxhash.xxh3_128(" ".join(columns).encode())
    for array in labels, *columns.values():
        digest.update(np.ascontiguousarray(array).view(np.uint8).data)
    return digest.hexdigest()


def write_cases(path: Path, labels: NDArray[Any], columns: Columns) -> None:
    """A table that reads back exactly. Names go last, where a # does not make a comment."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*columns, "name"])
        writer.writerows(
            zip(*(array.tolist() for array in (*columns.values(), labels)), strict=True)
        )

"""The grid's `case`: a table of loads whose columns vary together."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from sweep.errors import warn
from sweep.inputs.columns import Options
from sweep.inputs.headers import AMPLITUDE, DELTA, MEAN, RANGE, Meaning, Vocabulary
from sweep.inputs.table import Table, read_table
from sweep.materials.material import MOST_NAME_LENGTH
from sweep.quantities import INPUTS, check

MOST_CASES = 5_000_000

VOCABULARY = Vocabulary(
    "load cases",
    {
        "Sa": Meaning("stress", AMPLITUDE),
        "Smax": Meaning(
            "stress", "sigma max, max, maximum, max stress, maximum stress, stress max"
        ),
        "Sm": Meaning("stress", MEAN),
        "R": Meaning("number", "r ratio, stress ratio, load ratio"),
        "Kt": Meaning("number", "scf, stress concentration factor"),
        "name": Meaning(
            "text", "; case, load case, label; node, node id, nid; element, element id; id"
        ),
        "Smin": Meaning(
            "stress", "sigma min, min, minimum, min stress, minimum stress, stress min"
        ),
        "S_range": Meaning("stress", f"{RANGE}, {DELTA}"),
        "Sa_over_Su": Meaning("fraction", "sa/su"),
        "Smax_over_Su": Meaning("fraction", "smax/su"),
        "Sm_over_Su": Meaning("fraction", "sm/su"),
        "Kp": Meaning("number", ""),
        "T": Meaning("temperature", "temperature, temp"),
        "target_life": Meaning("cycles", ""),
    },
    MOST_CASES,
)

Columns = dict[str, NDArray[np.float64]]


def read_cases(path: Path, options: Options) -> tuple[NDArray[Any], Columns]:
    """The cases' labels, and their inputs by the grid's keys."""
    table = read_table(path, VOCABULARY, options)
    columns = {key: table.numbers(key, required=True) for key in table.keys() if key != "name"}  # noqa: SIM118
    if not columns:
        raise table.missing("Sa", "a load")
    for key, values in columns.items():
        like = {"Smin": "Smax", "S_range": "Sa"}.get(key, key)
        table.check(key, values, lambda value, like=like: check(like, value))  # type: ignore[misc]
    labels = _labels(table)
    table.raise_any()
    _reduce_to_a_pair(table, columns)
    table.raise_any()
    if unused := table.unused():  # A misspelt mean or Kt would otherwise pass unnoticed.
        used = ", ".join(table.keys())
        warn(f"{path}: read {used}; columns not used: {', '.join(map(repr, unused[:20]))}")
    return labels, {key: columns[key] for key in INPUTS if key in columns}


def _labels(table: Table) -> NDArray[Any]:
    """Names, which are integers if they all look it; without names, positions from 0."""
    if "name" not in table:
        return np.arange(len(table.lines))
    names = table.texts("name")
    table.check_unique("name", names)
    if re.fullmatch(r"(?:(?:0|[1-9][0-9]{0,17})\n)*+", "\n".join(names) + "\n"):
        return np.array(names, np.int64)
    for row, name in enumerate(names):
        if not 0 < len(name) <= MOST_NAME_LENGTH or "\n" in name:
            table.complain(row, "name", f"a name is one line of 1 to {MOST_NAME_LENGTH} characters")
    table.raise_any()
    return np.array(names)


def _reduce_to_a_pair(table: Table, columns: Columns) -> None:
    """Exports often give more of a cycle than two numbers. The rest must agree with those two."""
    given: Columns = {key: columns.pop(key) for key in ("S_range", "Smin") if key in columns}
    if "Sa" not in columns and "S_range" in given:
        warn(f"{table.name}: column {table.heading('S_range')!r} is a range, so Sa is half of it")
        columns["Sa"] = given.pop("S_range") / 2
    if "Smin" in given and "Sa" not in columns and "Smax" in columns:
        columns["Sa"] = (columns["Smax"] - given["Smin"]) / 2
        for row in np.flatnonzero(columns["Sa"] < 0)[:500]:
            table.complain(int(row), "Smin", "the minimum is above the maximum")
    if "Smin" in given and "Sa" in columns and "Smax" not in columns:
        columns["Smax"] = given["Smin"] + 2 * columns["Sa"]
    if "Sa" not in columns:
        if "Smin" in given:
            raise table.missing("Smax", "the maximum to go with the minimum")
        return
    Sa, means = columns["Sa"], [key for key in ("Smax", "Sm", "R") if key in columns]
    given |= {key: columns.pop(key) for key in means[1:]}
    Smax = columns.get("Smax", Sa + columns.get("Sm", 0))
    Smin = Smax - 2 * Sa
    implied = {"S_range": 2 * Sa, "Smin": Smin, "Sm": Smax - Sa, "R": Smin}
    for key, values in given.items():
        miss = abs((values * Smax if key == "R" else values) - implied[key])
        for row in np.flatnonzero(miss > 0.02 * np.maximum(abs(Smax), abs(Smin)) + 0.1)[:500]:
            table.complain(
                int(row),
                key,
                "this disagrees with the row's other stresses; if it is something else, "
                f"set columns: {{{key}: null}}",
            )


def checksum_of(labels: NDArray[Any], columns: Columns) -> str:
    digest = xxhash.xxh3_128(" ".join(columns).encode())
    for array in labels, *columns.values():
        digest.update(array.tobytes())
    return digest.hexdigest()


def write_cases(path: Path, labels: NDArray[Any], columns: Columns) -> None:
    """A table that reads back exactly. Names go last, where a # does not make a comment."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*columns, "name"])
        writer.writerows(
            zip(*(array.tolist() for array in (*columns.values(), labels)), strict=True)
        )

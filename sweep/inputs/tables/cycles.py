"""The columns of a table that describe a cycle, in load cases and spectra alike."""

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.columns import how_to_map
from sweep.inputs.tables.headers import NOT_AN_AMPLITUDE, Meaning
from sweep.inputs.tables.table import Table

_CHECKED_AT_ONCE = 2**16  # rows, so that a long table needs no more memory

Columns = dict[str, NDArray[np.float64]]

SPELLINGS = {
    "Sa": "sigma a, s amp, s alt, sigma alt, amplitude, stress amplitude, alternating stress, "
    "nominal stress amplitude, spannungsamplitude",
    "Smax": "sigma max, max, maximum, max stress, maximum stress, stress max, stress maximum",
    "Sm": "s mean, sigma m, sigma mean, mean, mean stress, mittelspannung",
    "R": "r ratio, stress ratio, load ratio, spannungsverhältnis",
    "Smin": "sigma min, min, minimum, min stress, minimum stress, stress min, stress minimum",
    "S_range": "range, stress range, sigma range, sr, sigma r, spannungsschwingbreite",
    "delta_S": "delta s, delta sigma, delta stress, ds",
}


def cycle_meanings(kind: str) -> dict[str, Meaning]:
    return {
        "Sa": Meaning(kind, SPELLINGS["Sa"], NOT_AN_AMPLITUDE),
        "Smax": Meaning(kind, SPELLINGS["Smax"]),
        "Sm": Meaning(kind, SPELLINGS["Sm"]),
        "R": Meaning("number", SPELLINGS["R"]),
        "Smin": Meaning(kind, SPELLINGS["Smin"]),
        "S_range": Meaning(kind, f"{SPELLINGS['S_range']}, {SPELLINGS['delta_S']}"),
    }


def reduce_to_a_pair(table: Table, columns: Columns) -> None:
    """Exports often give more of a cycle than two numbers. The rest must agree with those two."""
    given: Columns = {key: columns.pop(key) for key in ("S_range", "Smin") if key in columns}
    if "Sa" not in columns and "S_range" in given:
        columns["Sa"] = given.pop("S_range") / 2
    if "Smin" in given and "Sa" not in columns and "Smax" in columns:
        columns["Sa"] = (columns["Smax"] - given["Smin"]) / 2
        inverted = np.flatnonzero(columns["Sa"] < 0)
        table.complain_of(inverted, "Smin", "the minimum is above the maximum")
    if "Smin" in given and "Sa" in columns and "Smax" not in columns:
        columns["Smax"] = given["Smin"] + 2 * columns["Sa"]
    if "Sa" not in columns:
        columns |= given
        return
    Sa, means = columns["Sa"], [key for key in ("Smax", "Sm", "R") if key in columns]
    given |= {key: columns.pop(key) for key in means[1:]}
    if not given:
        return
    wrong: dict[str, list[int]] = {key: [] for key in given}
    for start in range(0, len(Sa), _CHECKED_AT_ONCE):
        rows = slice(start, start + _CHECKED_AT_ONCE)
        pair = {key: values[rows] for key, values in columns.items()}
        Smax = pair.get("Smax", pair["Sa"] + pair.get("Sm", 0))
        Smin = Smax - 2 * pair["Sa"]
        implied = {"S_range": 2 * pair["Sa"], "Smin": Smin, "Sm": Smax - pair["Sa"], "R": Smin}
        for key, values in given.items():
            miss = abs(values[rows] * (Smax if key == "R" else 1) - implied[key])
            too_far = miss > 0.02 * np.maximum(abs(Smax), abs(Smin)) + 0.1
            wrong[key] += (start + np.flatnonzero(too_far)[:500]).tolist()
    for key, found in wrong.items():
        table.complain_of(
            found,
            key,
            "this disagrees with the row's other stresses; if it is something else, "
            f"set {how_to_map(key, None)}",
        )

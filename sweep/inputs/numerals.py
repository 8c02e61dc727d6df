"""Numbers as spreadsheets write them, in either convention for the decimal mark."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.text import PLAIN_MINUS

Cell = str | float

BLANKS = frozenset(("", "-", "--", "—", "n/a", "na", "n.a.", "#n/a", "nan", "none", "null", "?"))

_GAPS = r" \xa0\u202f\u2009'’"
_ONLY_DIGITS_AND_POINTS = re.compile(r"[0-9eE+\-.\n]*")


def _grammar(decimal: str) -> re.Pattern[str]:
    thousands = "," if decimal == "." else r"\."
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+|\d*)"
    return re.compile(
        rf"([+-]?) ?({whole})(?:\{decimal}(\d*))?(?:[eEdD]([+-]?\d+))?\s*(%?)", re.ASCII
    )


_GRAMMARS = {mark: _grammar(mark) for mark in ".,"}


def parse(cell: Cell, decimal: str) -> tuple[float, bool] | None:
    """(The number, whether it is in per cent); NaN for a blank; None for anything else."""
    if not isinstance(cell, str):
        return (cell, False) if not math.isinf(cell) else None
    text = cell.translate(PLAIN_MINUS).removeprefix("'")
    if text.casefold() in BLANKS:
        return math.nan, False
    match = _GRAMMARS[decimal].fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    whole = re.sub(r"\D", "", match[2])
    value = float(f"{match[1]}0{whole}.{match[3] or 0}e{match[4] or 0}")
    return (value, bool(match[5])) if math.isfinite(value) else None


def parse_plain(cells: Sequence[Cell], decimal: str) -> NDArray[np.float64] | None:
    """A whole column at once, if it holds nothing but plain numbers."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
        if decimal == ",":
            text = "?" if "." in text else text.replace(",", ".")
        if not _ONLY_DIGITS_AND_POINTS.fullmatch(text):
            return None
        values = np.array(text.split("\n") if decimal == "," else cells, float)
    except (TypeError, ValueError):
        return None
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def decimal_evidence(columns: Iterable[Sequence[Cell]]) -> tuple[str | None, str | None]:
    """The mark that the first unambiguous number has; failing that, an ambiguous one (1,234)."""
    ambiguous = None
    for cells in columns:
        for cell in cells:
            if isinstance(cell, str) and ("." in cell or "," in cell):
                readings = [mark for mark in ".," if parse(cell, mark)]
                if len(readings) == 1:
                    return readings[0], None
                if readings and cell.casefold() not in BLANKS:
                    ambiguous = ambiguous if ambiguous and "," in ambiguous else cell
    return None, ambiguous

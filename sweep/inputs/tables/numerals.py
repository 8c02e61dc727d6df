"""Numbers as spreadsheets write them, in either convention for the decimal mark."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.text import PLAIN_MINUS
from sweep.inputs.units import conversion

Cell = str | float


class WithUnit(float):
    """A number whose own cell gives its unit, as in 64 % or 20 ksi."""

    unit: str

    def __new__(cls, value: float, unit: str) -> "WithUnit":
        number = super().__new__(cls, value)
        number.unit = unit
        return number


BLANKS = frozenset(
    ("", "-", "--", "—", "n/a", "na", "n.a.", "#n/a", "nan", "none", "null", "?", "<na>")
)

_GAPS = r" \xa0\u202f\u2009'’"
_USUAL = re.compile(r"-?[0-9]{1,30}(\.[0-9]*)?")
_ONLY_DIGITS_AND_POINTS = re.compile(r"[0-9eE+\-.\n]*")


def _grammar(decimal: str) -> re.Pattern[str]:
    thousands = "," if decimal == "." else r"\."
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+|\d*)"
    return re.compile(rf"([+-]?) ?({whole})(?:\{decimal}(\d*))?(?:[eEdD]([+-]?\d+))?", re.ASCII)


_GRAMMARS = {mark: _grammar(mark) for mark in ".,"}


def parse(cell: Cell, decimal: str, kind: str = "fraction") -> float | None:
    """The number, perhaps with a unit of this kind; NaN for a blank; None for anything else."""
    if not isinstance(cell, str):
        return cell if not math.isinf(cell) else None
    text = cell.translate(PLAIN_MINUS).removeprefix("'")
    if text.casefold() in BLANKS:
        return math.nan
    match = _GRAMMARS[decimal].match(text)
    if not match or not (match[2] or match[3]):
        return None
    whole, unit = re.sub(r"\D", "", match[2]), text[match.end() :].strip()
    if whole != match[2] and match[4]:  # 204.500E+00 has no thousands.
        return None
    value = float(f"{match[1]}0{whole}.{match[3] or 0}e{match[4] or 0}")
    if not math.isfinite(value):
        return None
    if unit and (unit[0].isalpha() or unit[0] in "%‰°") and conversion(kind, unit):
        return WithUnit(value, unit)
    return None if unit else value


def is_number(cell: Cell) -> bool:
    """In either convention. A blank is not one."""
    text = cell.strip() if isinstance(cell, str) else cell
    if isinstance(text, str) and _USUAL.fullmatch(text):
        return True
    return any(found == found for mark in ".," if (found := parse(text, mark)) is not None)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().translate(PLAIN_MINUS).casefold() in BLANKS


def parse_plain(cells: Sequence[Cell], decimal: str) -> NDArray[np.float64] | None:
    """A whole column at once, if it holds nothing but plain numbers."""
    if all(type(cell) is float for cell in cells):
        values = np.array(cells, float)
        return values if np.isfinite(values).all() else None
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


def decimal_evidence(
    columns: Iterable[tuple[str, Sequence[Cell]]],
) -> tuple[str | None, str | None]:
    """The mark that the first unambiguous number has; failing that, an ambiguous one (1,234).

    Each column comes with its kind.
    """
    ambiguous = None
    for kind, cells in columns:
        for cell in cells:
            if isinstance(cell, str) and ("." in cell or "," in cell):
                readings = [mark for mark in ".," if parse(cell, mark, kind) is not None]
                if len(readings) == 1:
                    return readings[0], None
                if readings and cell.casefold() not in BLANKS:
                    ambiguous = ambiguous if ambiguous and "," in ambiguous else cell
    return None, ambiguous


def in_our_unit(value: Any, kind: str = "stress") -> Any:
    """The number that a text such as "20 ksi" stands for. Any other value is left as it is."""
    found = parse(value.strip(), ".", kind) if isinstance(value, str) and "," not in value else None
    if isinstance(found, WithUnit) and (known := conversion(kind, found.unit)):
        return found * known[0] + known[1]
    return value

"""A rainflow matrix: classes along its top and down its side, and counts between them."""

import re
from collections.abc import Sequence

import numpy as np

from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.headers import split_unit
from sweep.inputs.tables.numerals import Cell, decimal_evidence, is_blank, parse
from sweep.inputs.tables.sheets import Lines, Sheet
from sweep.inputs.units import conversion, plain_unit, units_in
from sweep.loads.rainflow import Floats
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.wording import counted

_AXES = {"range": "range", "amp": "amplitude", "mean": "mean", "from": "from", "to": "to"}
_AXES |= {"von": "from", "nach": "to"}
_PAIRS = {"range", "mean"}, {"amplitude", "mean"}, {"from", "to"}
_ENDS = re.compile(r"[(\[]?(-?[\d.,]+?)\s*(?:\.{2,3}|to|[-–…]|, )\s*(-?[\d.,]+)[)\]]?")
MOST_CLASSES = 2000


def read_matrix(
    sheet: Sheet, options: Options, counts: str | None
) -> tuple[Floats, Floats, Floats, list[str]]:
    """Sa, Sm, the counts of whole cycles, and any unit that it states."""
    above = list(enumerate(getattr(sheet.header, "top", ())[: sheet.header.end], 1))
    rows = []
    for block in (above, *sheet.blocks):
        own = block.rows() if isinstance(block, Lines) else block
        rows += [(line, row) for line, row in own if not all(map(is_blank, row[1:]))]
        if len(rows) > MOST_CLASSES:
            raise InputError(f"{sheet.name}: a matrix has at most {MOST_CLASSES:,} classes")
    while not re.search(r"\d", "".join(map(str, rows[0][1][1:]))):
        rows.pop(0)
    (first, (corner, *top)), *body = rows
    words = re.findall(
        r"range|amp|mean|from|\bto\b|von|nach", str(corner).casefold().replace("_", " ")
    )
    if set(axes := [_AXES[word] for word in words]) not in _PAIRS or len(axes) != 2:
        raise InputError(
            f"{sheet.name}:{first}: this is a rainflow matrix, but what its classes are cannot be "
            "told; write range/mean, amplitude/mean or from/to in its corner, the rows' first"
        )
    if "from" in axes and counts is None:
        raise InputError(
            f"{sheet.name}: a rainflow matrix of from and to may count cycles or half cycles; "
            f"give {key_as('counts', 'whole')} or {key_as('counts', 'half')}"
        )

    mark = options.decimal or _decimal_mark(sheet, [x for _, row in rows for x in row])

    def numbers(line: int, cells: Sequence[Cell], blank: float | None = None) -> list[float]:
        found = [blank if is_blank(x) else _number(x, mark) for x in cells]
        if None in found:
            cell = brief(cells[found.index(None)])
            what = "the middle of a class" if blank is None else "a count"
            raise InputError(f"{sheet.name}:{line}: {cell} is not {what}")
        return [x or 0.0 for x in found]

    while is_blank(top[-1]):
        top.pop()
    table = np.zeros((len(body), len(top)))
    for k, (line, (_, *cells)) in enumerate(body):
        found = numbers(line, cells, 0.0)
        if any(found[len(top) :]) or min(found) < 0:
            raise InputError(f"{sheet.name}:{line}: a count is negative, or has no class above it")
        table[k, : len(found)] = found[: len(top)]
    side = [numbers(line, row[:1])[0] for line, row in body]
    classes = dict(zip(axes, np.meshgrid(side, numbers(first, top), indexing="ij"), strict=True))
    if "from" in axes:
        Sa, Sm = abs(classes["to"] - classes["from"]) / 2, (classes["to"] + classes["from"]) / 2
    else:
        Sa, Sm = classes["range"] / 2 if "range" in axes else classes["amplitude"], classes["mean"]
    if Sa.min() < 0:
        raise InputError(f"{sheet.name}: a range cannot be negative; are the axes the other way?")
    texts = [str(corner), *(text for _, text in sheet.header.notes)]
    units = _units(sheet.name, options, texts)
    _heed(sheet.name, texts, counts)
    table /= 2 if counts == "half" else 1
    accounts.took(
        f"a matrix of {counted(len(side), 'row')} by {axes[0]} and {len(top)} columns by "
        f"{axes[1]}, with {table.sum():,.12g} cycles" + "".join(f", in {unit}" for unit in units)
    )
    accounts.assumed("that each class's number is its middle" + ", in MPa" * (not units))
    factor = (conversion("stress", "".join(units)) or (1.0,))[0]
    return factor * Sa.ravel(), factor * Sm.ravel(), table.ravel(), units


def _units(name: str, options: Options, texts: Sequence[str]) -> list[str]:
    """The one that the user gives, or else the corner, or else a note."""
    if "count" in options.units:
        raise InputError(f"{name}: for a matrix of half cycles, give {key_as('counts', 'half')}")
    stated = [*options.units.values()] or units_in(texts[0], "load")
    if len(set(map(plain_unit, stated))) > 1:
        raise InputError(f"{name}: the classes are in {' and '.join(stated)}; give one unit")
    noted = (unit for text in texts for unit in units_in(text, "load"))
    return [x for x in (*options.units.values(), split_unit(texts[0])[1], *noted) if x][:1]


def _heed(name: str, texts: Sequence[str], counts: str | None) -> None:
    """Warn of words that tell of another matrix than the one that is read."""
    advice = {
        r"cumulat|exceed|summenh": "each count is read as its own cell's alone",
        r"(upper|lower)\b.*(edge|bound|limit)": "each class's number is read as its middle",
    }
    if counts is None:
        advice[r"half.?cycles|halbzykl"] = f"for half cycles, give {key_as('counts', 'half')}"
    for pattern, said in advice.items():
        if text := next((x for x in texts if re.search(pattern, x[:2000], re.IGNORECASE)), ""):
            warn(f"{name}: the note {brief(text)} is not used; {said}")


def _decimal_mark(sheet: Sheet, cells: Sequence[Cell]) -> str:
    """One for the whole file, since beside 90,5 a count of 3.000 is three thousand."""
    mark, unsure = decimal_evidence([("number", cells)])
    if unsure and sheet.delimiter != "," and (sheet.delimiter == ";" or "," in unsure):
        raise InputError(
            f"{sheet.name}: {brief(unsure)} may have thousands or decimals; give "
            f"{key_as('decimal', ',')} or {key_as('decimal', '.')}"
        )
    return mark or "."


def _number(cell: Cell, mark: str) -> float | None:
    """A class may be given by its ends, as in 60..90, 60-90 or (60, 90]."""
    if (found := parse(cell, mark, "number")) is not None:
        return found if np.isfinite(found) else None
    ends = _ENDS.fullmatch(str(cell).strip())
    low, high = (parse(end, mark, "number") for end in ends.groups()) if ends else (None, None)
    return None if low is None or high is None else (low + high) / 2

"""A result as a file that a person opens in a spreadsheet: units, words for gaps, text as text."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from sweep.report.exports.rows import Rows, is_formula
from sweep.report.findings.cautions import cautions
from sweep.report.reading.description import Facts
from sweep.terms.flags import NO_SOLUTION

_MOST_CHARACTERS = 30_000  # A cell holds 32,767.
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?"
)
# What Excel turns into a number, a date, a time, a truth value or an error, even within quotes.
_NOT_READ_AS_TEXT = re.compile(
    rf"(?=.*\d)([\d\s.,:/()%$€£+-]|(?<=[\d.])e(?=[\d+-])|{_MONTHS}|[ap]m)++|true|false|#\S+",
    re.IGNORECASE,
)
# XML cannot hold these, so a workbook has them as _x0001_. Text of that form is escaped in turn.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_excel_csv(ds: xr.Dataset, file: BinaryIO, *, statistics: bool) -> None:
    lines = _lines(Rows(ds, statistics=statistics))
    # Without the byte-order mark, Excel reads the letters in the system's code page.
    text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    csv.writer(text).writerows(map(csv_cell, line) for line in lines)
    text.detach()


def write_workbook(ds: xr.Dataset, file: BinaryIO, *, statistics: bool) -> None:
    rows = Rows(ds, statistics=statistics)
    book = Workbook(write_only=True)
    if rows.per_point:
        _add_sheet(book, "Points", _lines(rows))
    _add_sheet(book, "Statistics", _lines(Rows(ds, statistics=True)))
    _add_sheet(book, "Run", _what_was_run(ds), widths=(30, 100))
    book.save(file)


def _lines(rows: Rows) -> Iterator[Sequence[Any]]:
    """The headings, and then each row."""
    for k, block in enumerate(rows.blocks()):
        columns = dict(_readable(rows, block))
        if k == 0:
            yield list(columns)
        yield from zip(*columns.values(), strict=True)


def _readable(rows: Rows, block: dict[str, NDArray[Any]]) -> Iterator[tuple[str, list[Any]]]:
    """Each column's heading and cells."""
    facts = rows.facts
    unsolved = block["status"] & NO_SOLUTION != 0 if rows.per_point else False
    for name, (source, variable) in rows.columns.items():
        if name == "status":
            continue
        subject = re.sub(r"^critical_|_(gmean|min|max|quantile)$", "", source)
        # The file gives a life the unit 1, whether it is in cycles or in repeats.
        if (unit := variable.attrs.get("units", "1")) == "1":
            unit = facts.unit(subject)
        failed = unsolved if source in facts.point_variables else False
        if source == f"critical_{facts.answer}":
            failed = block[name.replace(source, "critical_node")] >= 0
        yield f"{name} [{unit}]" if unit else name, _with_words(block[name], failed)
        if subject == "life" and "duration" in block:
            yield f"{name} [h]", _with_words(block[name] * (block["duration"] / 3600), failed)
    if rows.per_point:
        yield "flags", block["flags"].tolist()


def _with_words(values: NDArray[Any], unsolved: Any) -> list[Any]:
    """A spreadsheet has no infinity or NaN, and its formulas take an empty cell for zero."""
    cells = values.astype(object)
    if values.dtype.kind == "f":
        cells[values == np.inf] = "infinite"
        cells[values == -np.inf] = "minus infinity"
        cells[np.isnan(values)] = "n/a"
        cells[np.isnan(values) & unsolved] = "no solution"
    return list(cells.tolist())


def _what_was_run(ds: xr.Dataset) -> Iterator[Sequence[Any]]:
    facts = Facts(ds)
    yield "item", "value"
    yield "title", facts.title
    yield "fatigue-sweep version", ds.attrs["version"]
    yield from (("warning", message) for message in cautions(ds))
    yield "points", facts.points
    for key, count, values in facts.grid():
        yield key, values if count == 1 else f"{count:,} values: {values}"
    yield "statistics over", ", ".join(facts.over) or "nothing"
    yield from ((f"flag {flag}", facts.meaning(flag)) for flag in facts.flags if facts.count(flag))
    yield "config", "of the whole run, before any selection, with stresses in MPa"
    for key, value in facts.config.items():
        text = json.dumps(value, ensure_ascii=False)
        for start in range(0, len(text), _MOST_CHARACTERS):
            yield f"config: {key}", text[start : start + _MOST_CHARACTERS]


def csv_cell(value: Any) -> Any:
    if isinstance(value, str) and (is_formula(value) or _NOT_READ_AS_TEXT.fullmatch(value.strip())):
        return f"'{value}"
    return value


def _add_sheet(
    book: Workbook, name: str, lines: Iterator[Sequence[Any]], widths: Iterable[int] = ()
) -> None:
    sheet, headings = book.create_sheet(name), next(lines)
    sheet.freeze_panes = "A2"
    for k, width in enumerate(widths or [max(len(text) + 3, 14) for text in headings], 1):
        sheet.column_dimensions[get_column_letter(k)].width = width
    header = [WriteOnlyCell(sheet, text) for text in headings]
    for cell in header:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for line in lines:
        sheet.append([_workbook_cell(sheet, value) for value in line])


def _workbook_cell(sheet: Any, value: Any) -> Any:
    """Left to itself, openpyxl makes formulas and errors of text, and drops the 17th digit."""
    if isinstance(value, str):
        text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        return _typed(sheet, text, "s") if text.startswith(("=", "#")) else text or None
    return value if float(f"{value:.16g}") == value else _typed(sheet, repr(value), "n")


def _typed(sheet: Any, text: str, data_type: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = data_type
    return cell

"""An xlsx workbook as Excel shows it: with its merged cells, number formats and formulas."""

import contextlib
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, BinaryIO, NamedTuple

from sweep.inputs.tables import layout, series_layout
from sweep.inputs.tables.columns import Wanted
from sweep.inputs.tables.layout import Row
from sweep.inputs.tables.numerals import Cell, WithUnit, is_number
from sweep.inputs.tables.sheets import Sheet, too_many_rows
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.wording import listing

MOST_UNPACKED = 500_000_000
UNCOMPUTED = "=(a formula with no stored value)"
_BLOCK_ROWS = 5000

# openpyxl's streaming reader passes over these, so they are taken from the sheet's XML.
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)\s([^>]*\bhidden="(?:1|true)"[^>]*)>')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)


class _Found(NamedTuple):
    sheet: Sheet
    known: int  # headings that are understood
    filled: int  # rows with a number, among the first
    is_visible: bool

    @property
    def rank(self) -> tuple[int, bool, bool]:
        return min(self.known, 2), bool(self.sheet.header.labels), self.is_visible


def workbook_sheet(file: BinaryIO, name: str, wanted: Wanted) -> Sheet:
    """The worksheet that the user named, or else the one that holds such a table."""
    book, title = _load(file, name), wanted.options.sheet
    if title is not None and title not in book.sheetnames:
        raise InputError(f"{name}: {unknown('sheet', title, book.sheetnames)}")
    asked = (one for one in book.worksheets if title in (None, one.title))
    found = {worksheet.title: _sheet(worksheet, name, wanted) for worksheet in asked}
    if not found:
        raise InputError(
            f"{name}: this is not a readable .xlsx workbook (it has no such worksheet)"
        )
    top = max(one.rank for one in found.values())
    titles = [title for title, one in found.items() if one.rank == top]
    if top[1] and len(titles) > 1 and (top[0] or wanted.by_number):
        likeliest = max(titles, key=lambda title: (bool(found[title].filled), found[title].known))
        raise InputError(
            f"{name}: the sheets {', '.join(map(repr, titles))} may each hold such a table; "
            f"choose one, as in {key_as('sheet', likeliest)}"
        )
    chosen = found.pop(title := titles[0])
    rivals = [
        other
        for other, one in found.items()
        if one.filled and (one.known or one.filled >= chosen.filled)
    ]
    if rivals:
        warn(
            f"{name}: the sheet {title!r} is read, and {listing(list(map(repr, rivals)))} passed "
            f"over, which may as well be the data; choose, as in {key_as('sheet', rivals[0])}"
        )
    if others := [repr(other) for other in book.sheetnames if other != title]:
        accounts.took(f"sheet {title!r}")
        accounts.passed_over(f"{'sheets' if others[1:] else 'sheet'} {listing(others, 12)}")
    return chosen.sheet


@contextlib.contextmanager
def _guarded(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except Exception as error:
        raise InputError(f"{name}: this is not a readable .xlsx workbook ({error})") from None


def _load(file: BinaryIO, name: str) -> Any:
    import openpyxl

    with _guarded(name):
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) <= MOST_UNPACKED:
            return openpyxl.load_workbook(file, read_only=True, data_only=True)
    raise InputError(f"{name}: it unpacks to over the limit of {MOST_UNPACKED // 10**6} MB")


def _sheet(worksheet: Any, name: str, wanted: Wanted) -> _Found:
    worksheet.reset_dimensions()  # Many programs record them wrongly.
    stored = enumerate(worksheet.iter_rows(), 1)
    scaled: list[str] = []  # the first cell that is shown in thousands

    def take(count: int) -> list[Row]:
        with _guarded(name):
            rows = [
                (number, [_shown(cell, scaled) for cell in cells[: layout.MOST_COLUMNS]])
                for number, cells in itertools.islice(stored, count)
            ]
        if rows and rows[-1][0] > max(2 * wanted.vocabulary.most_rows, 2**20):
            raise too_many_rows(name, wanted.vocabulary.most_rows)
        return [(number, extras.applied(number, cells)) for number, cells in rows]

    with _guarded(name):
        extras = _Extras(worksheet)
    head = take(layout.LINES_SEARCHED)
    find_header = series_layout.sheet_header if wanted.vocabulary.is_series else layout.sheet_header
    header = find_header(extras.spread_headings([cells for _, cells in head]), wanted)

    def blocks() -> Iterator[list[Row]]:
        yield head[header.end :]
        yield from iter(lambda: take(_BLOCK_ROWS), [])
        if scaled:
            warn(f"{name}: cell {scaled[0]} is read as its format shows it, in thousands or more")

    sheet = Sheet(name, header, blocks(), None, extras.hidden_rows, extras.hidden_columns)
    filled = sum(any(map(is_number, cells[:50])) for _, cells in head[header.end :])
    return _Found(sheet, wanted.score(header.labels), filled, worksheet.sheet_state == "visible")


class _Extras:
    """What changes how cells look, but is kept apart from them. Columns count from 0."""

    def __init__(self, worksheet: Any) -> None:
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        with worksheet._get_source() as source:
            xml = source.read()
        # By top row: first column, last, bottom row.
        self.merged: dict[int, list[tuple[int, int, int]]] = {}
        self.carried: dict[int, tuple[Cell, int]] = {}  # by column: a merged value and bottom row
        for area in _MERGED.findall(xml):
            left, top, right, bottom = range_boundaries(area.decode())
            if right <= layout.MOST_COLUMNS:
                self.merged.setdefault(top, []).append((left - 1, right - 1, bottom))

        formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
        # Some libraries store 0 for every formula, and ask Excel to compute them on opening.
        asks = getattr(worksheet.parent.calculation, "fullCalcOnLoad", False)
        zeros = asks and all(value == b"0" for _, value in formulas)
        self.uncomputed: dict[int, list[int]] = {}  # by row
        for tag, value in formulas:
            attributes = _attributes(tag)
            if "r" in attributes and (zeros or not (value or attributes.get("t") == "str")):
                row, column = coordinate_to_tuple(attributes["r"])
                self.uncomputed.setdefault(row, []).append(column - 1)

        hidden = [(kind, _attributes(tag)) for kind, tag in _HIDDEN.findall(xml)]
        self.hidden_rows = frozenset(int(at.get("r", 0)) for kind, at in hidden if kind == b"row")
        spans = [(int(at["min"]), int(at["max"])) for kind, at in hidden if kind == b"col"]
        columns = (k for a, b in spans for k in range(a - 1, min(b, layout.MOST_COLUMNS)))
        self.hidden_columns = frozenset(columns)

    def applied(self, row: int, cells: list[Cell]) -> list[Cell]:
        """The next row. A merged cell's value stands in every row that it covers."""
        changes: dict[int, Cell] = dict.fromkeys(self.uncomputed.get(row, ()), UNCOMPUTED)
        changes |= {k: value for k, (value, bottom) in self.carried.items() if row <= bottom}
        for k, value in changes.items():
            cells += [""] * (k + 1 - len(cells))
            cells[k] = value
        for left, _, bottom in self.merged.get(row, ()):
            self.carried[left] = cells[left] if left < len(cells) else "", bottom
        return cells

    def spread_headings(self, head: list[Any]) -> list[list[Cell]]:
        """Words in a merged cell head each of its columns that has something beneath."""
        rows = [list(cells) for cells in head]
        for top, cells in enumerate(rows, 1):
            for left, right, bottom in self.merged.get(top, ()):
                beneath = rows[bottom] if bottom < len(rows) else []
                for k in range(left + 1, min(right + 1, len(beneath))):
                    if beneath[k] != "" and left < len(cells) and isinstance(cells[left], str):
                        cells += [""] * (k + 1 - len(cells))
                        cells[k] = cells[left]
        return rows


def _attributes(tag: bytes) -> dict[str, str]:
    return dict(re.findall(r'(\w+)="([^"]*)"', tag.decode()))


def _shown(cell: Any, scaled: list[str]) -> Cell:
    """The cell's value to full precision, in the scale and unit in which it is shown."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    power, words = _format(cell.number_format)
    if power < 0 and not scaled:
        scaled.append(cell.coordinate)
    shown = float(f"{value * 10.0**power:.15g}") if power else float(value)
    return WithUnit(shown, words) if words else shown


@lru_cache(maxsize=256)
def _format(code: str) -> tuple[int, str]:
    """The power of ten by which a number format scales a value, and the words that it adds."""
    words, pattern = "", ""
    for token in re.findall(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.', code):
        if token == ";":  # The formats of negative numbers, zero and text follow.
            break
        if token[0] in '"\\' or token in "%‰":
            words += token.strip('"\\')
        if len(token) == 1:
            pattern += token
    thousands = re.search(r"[0#?](,+)(?![0#?,])", pattern)
    power = 2 * pattern.count("%") - 3 * len(thousands[1] if thousands else "")
    if (words.strip().casefold(), power) in (("k", -3), ("m", -6)):  # 18k is 18,000.
        return 0, ""
    return power, words.strip().strip("()+- ")

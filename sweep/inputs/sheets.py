"""Find the header and the rows of cells in a text file or a workbook."""

import csv
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sweep.errors import InputError, unknown
from sweep.inputs.numerals import Cell, parse
from sweep.inputs.text import decode, read_bytes

MOST_BYTES = 500_000_000  # of a file, and of a workbook unpacked
MOST_COLUMNS = 1000
_LINES_SEARCHED = 200  # for the header
_DELIMITERS = ("\t", ";", ",", "|", "  ", " ")  # The last two: wide gaps, and any gap.
_COMMENT_MARKS = ("#", "//")
# A spreadsheet's error value is a bad cell, not a comment.
_COMMENT = re.compile(r"\s*(?://|#(?!DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!))")

Row = tuple[int, Sequence[Cell]]  # its number in the file, and its cells
Score = Callable[[Sequence[str]], int]  # how many cells of a would-be header are understood


@dataclass(frozen=True)
class Sheet:
    header: list[str] | None  # None: nothing was understood, and `rows` is everything
    header_line: int
    rows: Iterator[Row]
    delimiter: str | None  # None: not a text file
    cells: list[str] | None = None  # all of `rows`, flat, if none of them needs a closer look


def read_sheet(
    path: Path, score: Score, most_rows: int, encoding: str | None, name: str | None
) -> Sheet:
    """Goes by the file's content, not its name."""
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an .xls or encrypted workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data, score, most_rows, name)
    text = decode(data, path, encoding)
    # Blank rows and comments do not count, so the exact limit is left to the table.
    if text.count("\n") > 2 * most_rows + 10_000:
        raise too_many_rows(path, most_rows)
    return _text(path, text, score)


def too_many_rows(name: object, most_rows: int) -> InputError:
    return InputError(f"{name}: over the limit of {most_rows:,} rows")


def is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and _COMMENT.match(cells[0]) is not None


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the number of lines read so far."""
    if not delimiter.startswith(" "):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        return ((reader.line_num, cells) for cells in reader)
    return enumerate((_split_at_gaps(line, wide=delimiter == "  ") for line in lines), 1)


def _split_at_gaps(line: str, *, wide: bool) -> list[str]:
    if wide:
        return re.split(r"\s{2,}|\t", line.strip())
    if not ('"' in line or "[" in line or "(" in line or "%" in line):
        return line.split()
    # A quoted name is one cell, and a unit belongs to the word before it.
    cells = re.findall(r'"[^"]*"|\S+(?:\s+(?:\[[^\]]*\]|\([^)]*\)|%(?!\S)))?', line)
    return [cell.strip('"') for cell in cells]


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _cells(line: str, delimiter: str) -> list[str]:
    return next(_split([line[:100_000]], delimiter), (0, []))[1]


def _numbers_in(cells: Sequence[Cell]) -> int:
    texts = (cell.strip() if isinstance(cell, str) else cell for cell in cells)
    return sum(bool(cell != "" and (parse(cell, ".") or parse(cell, ","))) for cell in texts)


def _find_header(head: list[str], score: Score) -> tuple[int, list[str] | None, str]:
    """The header's position and cells, and the delimiter of the rows under it.

    The header is the line that says the most, among those as wide as the rows that follow. It may
    be in a comment, and then it may be split otherwise than the rows.
    """
    data = [(k, line) for k, line in enumerate(head) if line.strip() and not is_comment([line])]

    @functools.cache
    def widths(after: int, delimiter: str) -> list[int]:
        rows = [_cells(line, delimiter) for k, line in data if k > after][:30]
        return [len(row) for row in rows if _numbers_in(row[:50])]

    any_numbers = max(_DELIMITERS, key=lambda d: sum(width > 1 for width in widths(-1, d)))
    best: tuple[Any, ...] = (False, 0)
    found: tuple[int, list[str] | None, str] = (-1, None, any_numbers)
    for k, line in enumerate(head[:_LINES_SEARCHED]):
        commented = line.lstrip().startswith((*_COMMENT_MARKS, "% "))
        for own in _DELIMITERS:
            cells = _cells(line.lstrip("#/% \xa0") if commented else line, own)[:MOST_COLUMNS]
            if _numbers_in(cells[:50]) > 1 or (says := score(cells)) < max(best[0] * best[1], 1):
                continue
            others = _DELIMITERS if commented else _DELIMITERS[4:] if own.startswith(" ") else ()
            for delimiter in (own, *others):
                rows = widths(k, delimiter)
                # A delimited row may lack its empty last cells, or have more.
                ragged = delimiter == own and not own.startswith(" ") and len(cells) > 1
                exact = sum(width == len(cells) for width in rows)
                fits = 2 * (sum(width > 1 for width in rows) if ragged else exact) > len(rows)
                if (rank := (fits, says, not commented, exact > 0)) > best:
                    best, found = rank, (k, cells, delimiter)
    return found


def _text(path: Path, text: str, score: Score) -> Sheet:
    head = text[:2_000_000].split("\n", _LINES_SEARCHED + 50)[: _LINES_SEARCHED + 50]
    at, header, delimiter = _find_header(head, score)

    def rows() -> Iterator[Row]:
        lines = itertools.islice(_lines(text), at + 1, None)
        number = 0
        try:
            # A quote in a comment must not swallow the rows after it.
            safe = (
                line.replace('"', "") if line.startswith(_COMMENT_MARKS) else line for line in lines
            )
            for number, cells in _split(safe, delimiter):
                yield at + 1 + number, cells
        except csv.Error as error:
            raise InputError(f"{path}:{at + 2 + number}: {error}; is a quote left open?") from None

    body = text.split("\n", at + 1)[-1].rstrip("\n") + "\n"
    cells = _regular_cells(body, delimiter, len(header)) if header else None
    return Sheet(header, at + 1, rows(), delimiter, cells)


def _regular_cells(body: str, delimiter: str, width: int) -> list[str] | None:
    """A program's export, split at once: full rows that end in a digit, without quotes or gaps."""
    d = re.escape(delimiter)
    row = rf'[\w+.-][^{d}\n"]*+(?:{d}[^{d}\n"]*+){{{width - 1}}}(?<=[0-9])\n'
    if delimiter.startswith(" ") or not re.fullmatch(f"(?:{row})++", body):
        return None
    return body[:-1].replace("\n", delimiter).split(delimiter)


def _workbook(path: Path, data: bytes, score: Score, most_rows: int, name: str | None) -> Sheet:
    import openpyxl

    damaged = f"{path}: this is not a readable .xlsx workbook"
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MOST_BYTES:
            raise InputError(f"{path}: it unpacks to over the limit of {MOST_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{damaged} ({error})") from None

    def rows(worksheet: Any) -> Iterator[Row]:
        worksheet.reset_dimensions()  # Many programs record them wrongly.
        try:
            for number, row in enumerate(worksheet.iter_rows(), 1):
                if number > max(2 * most_rows, 2**20):
                    break
                yield number, [_cell(cell) for cell in row[:MOST_COLUMNS]]
            else:
                return
        except Exception as error:
            raise InputError(f"{damaged} ({error})") from None
        raise too_many_rows(path, most_rows)

    if name is not None and name not in book.sheetnames:
        raise InputError(f"{path}: {unknown('sheet', name, book.sheetnames)}")
    found = {}
    for worksheet in book.worksheets:
        if name in (None, worksheet.title):
            head = list(itertools.islice(remaining := rows(worksheet), _LINES_SEARCHED))
            scores = [score([str(cell) for cell in cells]) for _, cells in head]
            best = max(scores, default=0)
            at = scores.index(best) if best else -1
            header = [str(cell) for cell in head[at][1]] if best else None
            sheet = Sheet(header, at + 1, itertools.chain(head[at + 1 :], remaining), None)
            found[worksheet.title] = min(best, 2), sheet
    top = max((best for best, _ in found.values()), default=0)
    titles = [title for title, (best, _) in found.items() if best == top]
    if top and len(titles) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, titles))} all hold such a table; "
            "choose one with --sheet NAME, or sheet: NAME in a config"
        )
    if not titles:
        raise InputError(f"{damaged} (it has no such worksheet)")
    return found[titles[0]][1]


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in cell.number_format:  # The cell holds 0.64 and shows 64 %, whatever its heading says.
        return f"{round(value * 1e14):d}e-12%"
    return float(value)

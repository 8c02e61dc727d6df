"""Find a table's header among its first rows, and join the rows that the header spans."""

import csv
import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sweep.inputs.tables.columns import Label, Wanted
from sweep.inputs.tables.numerals import Cell, is_blank, is_number

MOST_COLUMNS = 1000
LINES_SEARCHED = 200  # for the header
GAPS = WIDE_GAP, ANY_GAP = "  ", " "
DELIMITERS = ("\t", ";", ",", "|", *GAPS)
_MOST_JOINED = 3  # rows on each side of the header's main row
# A spreadsheet's error value is a bad cell, not a comment.
_COMMENT = re.compile(r"\s*(?://|#(?!DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!))")
_WORD = re.compile(r"(?<![\d.])[^\W\d_]|[^\W\d_eE]")  # a letter, but not an exponent's
_RULER = re.compile(r"[\s|+:#]*[-=*_]{3}[-=*_\s|+:]*")

Row = tuple[int, Sequence[Cell]]  # its line in the file, and its cells
Note = tuple[int, str]  # text that is neither header nor data, with its line


@dataclass(frozen=True)
class Header:
    labels: list[Label]
    line: int = 0  # of the main row; 0 if there is none
    end: int = 0  # the last line of the header
    rows: list[list[str]] = field(default_factory=list)  # as they would stand again on a new page
    notes: list[Note] = field(default_factory=list)  # all that is above the main row
    first_row: Sequence[Cell] = ()  # of a series, to show what each column holds


def is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and _COMMENT.match(cells[0]) is not None


def is_ruler(cells: Sequence[Cell]) -> bool:
    return str(cells[0])[:1] in " |+:#-=*_" and bool(_RULER.fullmatch(as_note(cells)))


def as_note(cells: Sequence[Cell]) -> str:
    return " ".join(dict.fromkeys(text for cell in cells if (text := str(cell).strip())))


def split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the number of lines read so far."""
    if delimiter not in GAPS:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        return ((reader.line_num, cells) for cells in reader)
    return enumerate((_split_at_gaps(line, wide=delimiter == WIDE_GAP) for line in lines), 1)


def _split_at_gaps(line: str, *, wide: bool) -> list[str]:
    # In a solver's fixed-width listing, a negative number touches the one before it.
    line = re.sub(r"(?<=\d)-(?=\d*\.\d)", "  -", line) if "-" in line else line
    if wide:
        return re.split(r"\s{2,}|\t", line.strip())
    if not ('"' in line or "[" in line or "(" in line or "%" in line):
        return line.split()
    # A quoted name is one cell, and a unit belongs to the word before it.
    cells = re.findall(r'"[^"]*"|[\[(][^\])]*[\])]|\S+(?:\s+(?:[\[(][^\])]*[\])]|%(?!\S)))?', line)
    return [cell.strip('"') for cell in cells]


def cells_in(line: str, delimiter: str) -> list[str]:
    cells = next(split([line[:100_000]], delimiter), (0, []))[1]
    return [cell.strip() for cell in cells[:MOST_COLUMNS]]


def _numbers_in(cells: Sequence[Cell]) -> int:
    return sum(map(is_number, cells[:50]))


def is_commented(line: str) -> bool:
    return is_comment([line]) or line.lstrip().startswith("% ")


def uncommented(line: str) -> str:
    return line.lstrip("#/% \xa0") if is_commented(line) else line


def text_header(lines: list[str], wanted: Wanted) -> tuple[Header, str]:
    """The header among a file's first lines, and the delimiter of the rows under it."""
    at, own, delimiter = _main_line(lines, wanted)
    if at < 0:
        rows = (cells_in(line, delimiter) for line in lines if not is_commented(line))
        return without_header(rows), delimiter
    main = cells_in(uncommented(lines[at]), own)

    def cells_of(k: int) -> list[str]:
        cells = cells_in(uncommented(lines[k]), own)
        if len(cells) == len(main):
            return cells
        if own in GAPS and not _numbers_in(cells[:1]):
            return aligned(lines[k], lines[at], main) or cells
        return [] if is_commented(lines[k]) else cells

    header = joined(at, cells_of, len(lines), wanted)
    notes = [(k + 1, line.strip()) for k, line in enumerate(lines[:at])]
    repeats = [cells_in(line, delimiter) for line in lines[at : header.end]]
    return replace(header, notes=notes, rows=[*header.rows, *repeats]), delimiter


def _main_line(lines: list[str], wanted: Wanted) -> tuple[int, str, str]:
    """The position of the header's main row, its delimiter, and that of the data.

    It is the line that names the most columns, among those as wide as the rows of numbers that
    follow. It may be in a comment, and then it may be split otherwise than the rows.
    """

    worded = [k for k, line in enumerate(lines[:LINES_SEARCHED]) if _WORD.search(line)]
    sample = list(enumerate(lines))[: max(worded, default=0) + 40]

    @functools.cache
    def data(delimiter: str) -> list[tuple[int, int]]:
        """The position and width of each row that holds a number."""
        rows = ((k, cells_in(x, delimiter)) for k, x in sample if not is_comment([x]))
        return [(k, len(cells)) for k, cells in rows if any(map(is_number, cells[:50]))]

    def in_columns(delimiter: str) -> int:
        """How many rows this delimiter cuts into the same number of cells, above one."""
        widths = [width for _, width in data(delimiter) if width > 1]
        return max(map(widths.count, set(widths)), default=0)

    likeliest = max(DELIMITERS, key=in_columns)
    best: tuple[Any, ...] = (False, 0)
    found = (-1, likeliest, likeliest)
    for k in worded:
        commented = is_commented(line := lines[k])
        for own in DELIMITERS:
            cells = cells_in(uncommented(line), own)
            if (numbers := _numbers_in(cells)) > 1 or not any(cells) or is_ruler(cells):
                continue
            says = wanted.score(list(map(Label, cells)))
            unknown_words = wanted.by_number and not numbers and not all(map(is_blank, cells))
            if says < best[0] * best[1] or not (says or unknown_words):
                continue
            gaps = own in GAPS
            for delimiter in (own, *(DELIMITERS if commented else GAPS * gaps)):
                rows = [(j, width) for j, width in data(delimiter) if j > k][:30]
                exact = sum(width == len(cells) for _, width in rows)
                # A delimited row may lack its empty last cells, or have more.
                ragged = delimiter == own and not gaps and len(cells) > 1
                fits = 2 * (sum(w > 1 for _, w in rows) if ragged else exact) > len(rows)
                rank: tuple[int, ...]
                if says:
                    rank = (fits and bool(rows), says, not commented, exact > 0)
                elif fits and exact and _opens_the_data(k, data(delimiter), len(cells)):
                    rank = (True, 0, not commented, delimiter == likeliest, len(cells))
                else:
                    continue
                if rank > best:
                    best, found = rank, (k, own, delimiter)
    return found


def _opens_the_data(line: int, data: list[tuple[int, int]], width: int) -> bool:
    """Whether rows of this width start just under the line, and do not run up to it."""
    full = [k for k, found in data if found == width]
    return any(0 < k - line <= _MOST_JOINED + 2 for k in full) and line - 1 not in full


def aligned(line: str, main_line: str, main: list[str]) -> list[str]:
    """The line's words, each in the column whose heading they stand under; none if one is not."""
    spans, end = [], 0
    for cell in main:
        start = main_line.find(cell, end)
        spans.append((start, end := start + len(cell)))
    cells = [""] * len(main)
    for word in re.finditer(r"[^\s#]\S*(?: [^\s\[(]\S*)*", line):
        under = [k for k, (a, b) in enumerate(spans) if a < word.end() and word.start() < b]
        if len(under) != 1:
            return []
        cells[under[0]] = word[0]
    return cells


def sheet_header(rows: Sequence[Sequence[Cell]], wanted: Wanted) -> Header:
    """The header among a worksheet's first rows."""
    texts = [[str(cell).strip() for cell in row] for row in rows]
    scores = [wanted.score(list(map(Label, cells))) for cells in texts]
    if any(scores):
        at = scores.index(max(scores))
    else:
        first = next((k for k, row in enumerate(rows) if _numbers_in(row)), 0)
        filled = [len(set(cells) - {""}) for cells in texts[:first]]
        if not (wanted.by_number and any(filled)):
            return without_header(rows)
        at = filled.index(max(filled))
    notes = [(k + 1, as_note(cells)) for k, cells in enumerate(texts[:at])]
    return replace(joined(at, texts.__getitem__, len(texts), wanted), notes=notes)


def without_header(rows: Iterable[Sequence[Cell]]) -> Header:
    width = next((len(row) for row in rows if _numbers_in(row)), 0)
    return Header([Label("")] * width)


def joined(at: int, cells_of: Callable[[int], list[str]], count: int, wanted: Wanted) -> Header:
    """The main row, with the rows of words that touch it.

    A row under it joins only if every heading is still understood, so that a row of bad data is
    not taken for a part of the header.
    """
    rows = [cells_of(at)]
    labels, end = list(map(Label, rows[0])), at

    def words(k: int) -> list[str] | None:
        cells = cells_of(k)
        if not any(cells) or _numbers_in(cells) or any(cells[len(labels) :]):
            return None
        cells = [*cells, *[""] * len(labels)][: len(labels)]
        return ["" if is_blank(cell) or is_ruler([cell]) else cell for cell in cells]

    for k in range(at + 1, min(at + 1 + _MOST_JOINED, count)):
        if (cells := words(k)) is None or any(cell.startswith(("#", "=")) for cell in cells):
            break
        longer = [
            replace(label, below=(*label.below, cell)) if cell not in ("", label.main) else label
            for label, cell in zip(labels, cells, strict=True)
        ]
        if wanted.score(longer) < wanted.score(labels) or _is_a_name_alone(cells, labels, wanted):
            break
        labels, end = longer, k
        rows.append(cells_of(k))
    for k in range(at - 1, max(at - 1 - _MOST_JOINED, -1), -1):
        if (cells := words(k)) is None or (len(labels) > 1 and not any(cells[1:])):
            break
        labels = [
            replace(label, above=(cell, *label.above)) if cell not in ("", label.main) else label
            for label, cell in zip(labels, cells, strict=True)
        ]
        rows.append(cells_of(k))
    return Header(labels, at + 1, end + 1, rows)


def _is_a_name_alone(cells: list[str], labels: list[Label], wanted: Wanted) -> bool:
    """Whether the row has words, but none under a heading of numbers."""
    meanings = [wanted.meaning(label) for label, cell in zip(labels, cells, strict=True) if cell]
    return bool(meanings) and all(m and wanted.kind(m.key) == "text" for m in meanings)

"""A table's header and the rest of it, from a text file or from columns in memory."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO, TextIO

import numpy as np

from sweep.inputs.tables import layout, series_layout
from sweep.inputs.tables.columns import Label, Wanted
from sweep.inputs.tables.layout import Header, Row
from sweep.inputs.tables.numerals import Cell
from sweep.inputs.text import as_text, pieces
from sweep.terms.errors import InputError

# Characters in a block. Each has a fixed cost, and those in hand must be small beside the result.
_CHUNKS = 2**18, 2**22
_LONGEST_LINE = 2_000_000
_EDGE_LINES = 300  # at each end of a file, which are looked at row by row

# After a row of numbers, and not a spreadsheet's error value.
_REMARK = re.compile(r"(?m)^([-+\d.,;: \teE]*\d) +#(?![A-Z/0]+[!?]|N/A).*")

MASKED = "(masked)"  # a cell that the caller has left out


@dataclass(frozen=True)
class Lines:
    """Whole lines of a text file, not yet split into cells."""

    name: str
    first: int
    text: str
    delimiter: str
    count: int
    plain: bool = True  # False where titles, notes or totals are to be expected

    def rows(self) -> Iterator[Row]:
        number = 0
        lines = (line[0] for line in re.finditer(r".*\n|.+", self.text))
        try:
            # A quote in a comment must not swallow the rows after it.
            safe = (x.replace('"', "") if x.startswith(("#", "//")) else x for x in lines)
            for number, cells in layout.split(safe, self.delimiter):
                yield self.first - 1 + number, cells
        except csv.Error as error:
            line = self.first + number
            raise InputError(f"{self.name}:{line}: {error}; is a quote left open?") from None


@dataclass(frozen=True)
class Sheet:
    name: str  # of its file
    header: Header
    blocks: Iterator[Lines | list[Row]]  # all that follows the header
    delimiter: str | None = None  # None: not a text file
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    @property
    def at(self) -> str:
        return f"{self.name}:{self.header.line}" if self.header.line else self.name


def too_many_rows(name: object, most_rows: int) -> InputError:
    return InputError(f"{name}: over the limit of {most_rows:,} rows; save the wanted ones apart")


def _newlines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _without_remarks(text: str) -> str:
    return _REMARK.sub(r"\1", text) if "#" in text else text


def text_sheet(
    file: BinaryIO,
    name: str,
    wanted: Wanted,
    find_header: Callable[[list[str], Wanted], tuple[Header, str]] | None = None,
) -> Sheet:
    most_rows = wanted.vocabulary.most_rows
    # Blank rows and comments do not count, so the exact limit is applied as the rows are read.
    most_lines = (most_rows if wanted.vocabulary.is_series else 2 * most_rows) + 10_000
    lines = 0
    for lines in itertools.accumulate(map(_newlines, pieces(file))):
        if lines > most_lines:
            raise too_many_rows(name, most_rows)
    size = int(np.clip(1.5 * lines, *_CHUNKS))
    text = as_text(file, name, wanted.options.encoding)
    head = list(itertools.islice(iter(lambda: _line(text, name), ""), _EDGE_LINES))
    head[:1] = [line.lstrip("\ufeff") for line in head[:1]]
    is_series = wanted.vocabulary.is_series
    find_header = find_header or (series_layout if is_series else layout).text_header
    plainly = _without_remarks if is_series else str
    header, delimiter = find_header([plainly(line).rstrip("\n") for line in head], wanted)

    def blocks() -> Iterator[Lines]:
        first = header.end + 1
        for chunk, plain in _chunks("".join(head[header.end :]), text, name, size):
            count = _newlines(chunk.encode())
            yield Lines(name, first, plainly(chunk), delimiter, count, plain)
            first += count

    return Sheet(name, header, blocks(), delimiter)


def _line(text: TextIO, name: str) -> str:
    if len(line := text.readline(_LONGEST_LINE + 1)) > _LONGEST_LINE:
        raise InputError(f"{name}: a line is over the limit of {_LONGEST_LINE:,} characters")
    return line


def _chunks(head: str, text: TextIO, name: str, size: int) -> Iterator[tuple[str, bool]]:
    """Runs of whole rows, each with whether it is away from both ends of the file."""

    def whole(chunk: str) -> str:
        """With the rest of any quoted cell that holds a line break."""
        more, open_quote = "", '"' in chunk and chunk.count('"') % 2
        for _ in range(_EDGE_LINES * open_quote):
            more += (line := _line(text, name))
            if line.count('"') % 2:
                break
        return chunk + more

    chunk, plain = whole(head), False
    while following := whole(text.read(size) + _line(text, name)):
        if len(following) < size // 16:
            chunk += following
        else:
            yield chunk, plain
            chunk, plain = following, True
    body, *tail = chunk.rstrip("\x1a").rsplit("\n", _EDGE_LINES)
    if plain and not ('"' in body and body.count('"') % 2):
        yield body + "\n", True
        yield "\n".join(tail), False
    else:
        yield "\n".join([body, *tail]), False


def memory_sheet(data: Mapping[Any, Any]) -> Sheet:
    """From a DataFrame or a mapping of columns. Labelled columns are paired by label."""
    keys = list(data)
    if len(set(keys)) < len(keys):
        raise InputError("data: two columns have the same name")
    given = [data[key] for key in keys]
    given = [c.to_series() if hasattr(c, "to_series") and c.ndim == 1 else c for c in given]
    indexes = [column.index for column in given if hasattr(column, "reindex")]
    if not all(index.equals(indexes[0]) for index in indexes):
        if not all(index.is_unique and set(index) == set(indexes[0]) for index in indexes):
            raise InputError("data: the columns have different labels, so they cannot be paired")
        given = [c.reindex(indexes[0]) if hasattr(c, "reindex") else c for c in given]
    columns = list(map(_cells, given))
    if len({len(column) for column in columns}) > 1:
        raise InputError("data: the columns differ in length")
    names = (" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys)
    rows: list[Row] = list(enumerate(zip(*columns, strict=True), 1))
    return Sheet("data", Header([Label(name.strip()) for name in names]), iter([rows]))


def _cells(column: Any) -> list[Cell]:
    def cell(value: Any) -> Cell:
        is_number = type(value) is float or (type(value) is int and abs(value) < 10**15)
        return float(value) if is_number else "" if value is None else str(value)

    if isinstance(column, list | tuple):
        masks = [value is np.ma.masked for value in column]
        column = np.ma.array([0 if v is np.ma.masked else v for v in column], mask=masks)
    values = np.atleast_1d(np.asarray(column))
    masked = np.broadcast_to(column.mask if np.ma.isMaskedArray(column) else False, values.shape)
    return [MASKED if m else cell(v) for m, v in zip(masked.tolist(), values.tolist(), strict=True)]

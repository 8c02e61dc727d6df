"""Turn the rows under a header into arrays, keeping only the columns that are used.

Each block of a long file goes to pandas' compiled parser, which must find nothing but full rows of
plain numbers. Any other block is read cell by cell, and so gives the same values or names the cell.
"""

import bisect
import itertools
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables import numerals
from sweep.inputs.tables.dates import Calendar
from sweep.inputs.tables.layout import Row
from sweep.inputs.tables.numerals import Cell, WithUnit
from sweep.inputs.tables.plain import Recipe, parse_block
from sweep.inputs.tables.rows import Sieve
from sweep.inputs.tables.sheets import Lines, Sheet, too_many_rows
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn

_MOST_ODD = 500  # cells of one column that are kept to be quoted
_MOST_UNDECIDED = 50_000  # rows that may wait for a number that shows the decimal mark
_RETRIED_LINES = 1000
_PARSERS = 2  # threads
_WHOLE_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,17})\n)*+")


@dataclass
class Column:
    kind: str
    pieces: list[NDArray[Any]] = field(default_factory=list)
    odd: dict[int, Cell] = field(default_factory=dict)  # by row: the first cells that are no number
    own_units: dict[str, list[int]] = field(default_factory=dict)  # the rows whose cells give one

    @property
    def values(self) -> NDArray[Any]:
        """Numbers as written, with NaN for the rest. Text is whole numbers if it all looks so."""
        if len(self.pieces) > 1:
            if any(piece.dtype.kind == "U" for piece in self.pieces):
                self.pieces = [p if p.dtype.kind == "U" else as_texts(p) for p in self.pieces]
            self.pieces = [np.concatenate(self.pieces)]
        return self.pieces[0]

    def keep(self, kept: NDArray[np.bool_]) -> None:
        new = np.cumsum(kept) - 1
        self.pieces = [self.values[kept]]
        self.odd = {int(new[row]): cell for row, cell in self.odd.items() if kept[row]}
        moved = {unit: new[rows][kept[rows]].tolist() for unit, rows in self.own_units.items()}
        self.own_units = {unit: rows for unit, rows in moved.items() if rows}

    @property
    def parsed_as(self) -> Any:
        """The type that the compiled parser is to give more cells like the last."""
        dtype = self.pieces[-1].dtype
        return object if dtype.kind == "U" else dtype

    def add_parsed(self, values: NDArray[Any], first_row: int) -> None:
        self.pieces.append(values)

    def add(self, cells: Sequence[Cell], first_row: int, decimal: str) -> None:
        if self.kind == "text":
            texts = [_text(cell) for cell in cells]
            whole = _WHOLE_NUMBERS.fullmatch("\n".join(texts) + "\n") and "\n" not in "".join(texts)
            self.pieces.append(np.array(texts, np.int64 if whole else str))
            return
        if (values := numerals.parse_plain(cells, decimal)) is None:
            values = np.full(len(cells), np.nan)
            for row, cell in enumerate(cells, first_row):
                if (number := numerals.parse(cell, decimal, self.kind)) is not None:
                    values[row - first_row] = number
                    if isinstance(number, WithUnit):
                        self.own_units.setdefault(number.unit, []).append(row)
                elif len(self.odd) < _MOST_ODD:
                    self.odd[row] = cell
        self.pieces.append(values)


@dataclass
class Dates(Column):
    """Kept as seconds, since a long column of text would fill the memory."""

    calendar: Calendar = field(default_factory=Calendar)

    @property
    def parsed_as(self) -> Any:
        return object

    def add_parsed(self, values: NDArray[Any], first_row: int) -> None:
        self.pieces.append(seconds := self.calendar.seconds(values))
        for row in np.flatnonzero(np.isnan(seconds))[: _MOST_ODD - len(self.odd)].tolist():
            self.odd[first_row + row] = str(values[row])

    def add(self, cells: Sequence[Cell], first_row: int, decimal: str) -> None:
        self.add_parsed(np.array([_text(cell)[:60] for cell in cells]), first_row)


def _text(cell: Cell) -> str:
    return cell[:2000] if isinstance(cell, str) else "" if cell != cell else f"{cell:.15g}"


def as_texts(values: NDArray[Any]) -> NDArray[np.str_]:
    return values if values.dtype.kind == "U" else values.astype(f"U{len(str(values.max()))}")


class LineNumbers(Sequence[int]):
    """Each row's line in the file, without an entry for every row of a plain block."""

    def __init__(self) -> None:
        self._starts = [0]
        self._blocks: list[Sequence[int]] = []

    def extend(self, lines: Sequence[int]) -> None:
        is_a_run = lines[-1] - lines[0] == len(lines) - 1
        self._blocks.append(range(lines[0], lines[-1] + 1) if is_a_run else lines)
        self._starts.append(self._starts[-1] + len(lines))

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[int]:
        return itertools.chain.from_iterable(self._blocks)

    def __getitem__(self, row: Any) -> Any:
        block = bisect.bisect_right(self._starts, row) - 1
        return self._blocks[block][row - self._starts[block]]


class Body:
    """`kinds` gives the kind of each column to keep, by position."""

    def __init__(
        self, sheet: Sheet, kinds: Mapping[int, str], sieve: Sieve, decimal: str | None
    ) -> None:
        self._name, self._sheet, self._sieve = sheet.name, sheet, sieve
        self.columns = {k: (Dates if kind == "date" else Column)(kind) for k, kind in kinds.items()}
        self.lines, self.decimal = LineNumbers(), decimal
        self._waiting: list[Row] = []  # rows of data that are not yet converted

    def read(self, most_rows: int) -> None:
        for block, early in self._with_early_parses():
            if isinstance(block, list):
                self._add_rows(block)
            elif not block.plain:
                self._add_rows(block.rows())
            elif not self._add_plain(block, early):
                for piece in _shorter(block):
                    if not self._add_plain(piece):
                        self._add_rows(piece.rows())
            if len(self.lines) + len(self._waiting) > most_rows + 1:  # One may be a total.
                raise too_many_rows(self._name, most_rows)
        self._sieve.finish(self._waiting)
        self._convert(must=True)
        if len(self.lines) > most_rows:
            raise too_many_rows(self._name, most_rows)

    def _add_rows(self, rows: Any) -> None:
        if found := self._sieve.data(rows):
            self._convert()
            self._waiting += found

    def _convert(self, *, must: bool = False) -> bool:
        """Convert the waiting rows, unless the decimal mark is in doubt and may yet be shown."""
        rows = self._waiting
        cells = {k: [_stripped(row[k]) for _, row in rows] for k in self.columns}
        if self.decimal is None:
            numeric = [(c.kind, cells[k]) for k, c in self.columns.items() if c.kind != "text"]
            self.decimal, doubtful = numerals.decimal_evidence(numeric)
            if self.decimal == ",":
                accounts.assumed("a comma as the decimal mark")
            if doubtful and not must and len(rows) < _MOST_UNDECIDED:
                return False
            if doubtful:
                self.decimal = self._assumed_decimal(doubtful)
        if rows:
            for k, column in self.columns.items():
                column.add(cells[k], len(self.lines), self.decimal or ".")
            self.lines.extend([line for line, _ in rows])
            self._waiting = []
        return True

    def _assumed_decimal(self, doubtful: str) -> str:
        delimiter = self._sheet.delimiter
        settle = f"give {key_as('decimal', '.')} or {key_as('decimal', ',')}"
        if delimiter == ";" or (delimiter != "," and "," in doubtful):
            raise InputError(f"{self._name}: {doubtful!r} may be a decimal or thousands; {settle}")
        if delimiter != "," or "," in doubtful:
            reading = doubtful.replace(",", "")
            warn(f"{self._name}: {doubtful!r} is read as {reading}; if wrong, {settle}")
        return "."

    def _recipe(self) -> Recipe | None:
        """How the compiled parser is to read more rows like those so far, if it can."""
        if self._sieve.pending or not self._convert() or not len(self.lines):
            return None
        if self._sheet.delimiter == "," == self.decimal:
            return None
        types: dict[int, Any] = {0: np.float64} if self._sieve.numbered else {}
        types |= {k: column.parsed_as for k, column in self.columns.items()}
        return Recipe(len(self._sheet.header.labels), types, self.decimal)

    def _add_plain(self, block: Lines, early: tuple[Recipe, Future[Any]] | None = None) -> bool:
        """Add the block by the compiled parser, if that finds nothing unusual in it."""
        if (recipe := self._recipe()) is None:
            return False
        parsed = early[1].result() if early and early[0] == recipe else parse_block(block, recipe)
        if parsed is None:
            return False
        for k, column in self.columns.items():
            column.add_parsed(parsed[k], len(self.lines))
        self.lines.extend(range(block.first, block.first + block.count))
        return True

    def _with_early_parses(self) -> Iterator[tuple[Lines | list[Row], Any]]:
        """Each block. The next ones are parsed meanwhile, on the guess that nothing changes."""
        ahead: deque[tuple[Lines | list[Row], Any]] = deque()
        with ThreadPoolExecutor(_PARSERS) as pool:
            for block in self._sheet.blocks:
                early = None
                if isinstance(block, Lines) and block.plain and (recipe := self._recipe()):
                    early = recipe, pool.submit(parse_block, block, recipe)
                ahead.append((block, early))
                while len(ahead) > (_PARSERS if early else 0):
                    yield ahead.popleft()
            yield from ahead


def _stripped(cell: Cell) -> Cell:
    return cell.strip() if isinstance(cell, str) else cell


def _shorter(block: Lines) -> Iterator[Lines]:
    """The block in pieces, so that one odd line does not slow all of it."""
    first, lines, text = block.first, block.text.split("\n")[:-1], ""
    for start in range(0, len(lines), _RETRIED_LINES):
        text += "\n".join(lines[start : start + _RETRIED_LINES]) + "\n"
        if text.count('"') % 2 == 0 or start + _RETRIED_LINES >= len(lines):
            yield replace(block, first=first, text=text, count=(count := text.count("\n")))
            first, text = first + count, ""

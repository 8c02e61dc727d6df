"""The one table reader: named columns in our units, from a file as people really save it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, brief, unknown, warn
from sweep.inputs import numerals
from sweep.inputs.columns import Options, header_score, how_to_give_unit, how_to_map, match_columns
from sweep.inputs.headers import UNITS, Vocabulary, plain_unit
from sweep.inputs.numerals import Cell
from sweep.inputs.sheets import Row, Sheet, is_comment, read_sheet, too_many_rows

_MOST_REPORTED = 500  # bad cells of one column
_SUMMARIES = ("total", "totals", "sum", "average")  # as the first cell of the last row
_ALL_UNITS = {"", *(unit for units in UNITS.values() for unit in units)} - {"1", "103", "106"}


def read_table(
    source: Path | Mapping[str, Any], vocabulary: Vocabulary, options: Options
) -> "Table":
    """From CSV, TSV, whitespace-separated text or xlsx; or from a mapping of columns."""
    named = (*options.columns, *options.units)
    if problems := [
        unknown("column", k, vocabulary.meanings) for k in named if k not in vocabulary.meanings
    ]:
        raise InputError(*problems)
    if not isinstance(source, Path):
        return Table("data", _in_memory(source), vocabulary, options)
    score = header_score(vocabulary, options)
    sheet = read_sheet(source, score, vocabulary.most_rows, options.encoding, options.sheet)
    return Table(str(source), sheet, vocabulary, options)


def _stripped(cells: Sequence[Any]) -> list[Cell]:
    try:
        return list(map(str.strip, cells))
    except TypeError:  # A workbook holds numbers too.
        return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _in_memory(data: Mapping[str, Any]) -> Sheet:
    def cell(value: Any) -> Cell:
        return float(value) if type(value) in (int, float) else "" if value is None else str(value)

    header = [str(key) for key in data]
    columns = [np.atleast_1d(np.asarray(data[key])).tolist() for key in data]
    if len({len(column) for column in columns}) > 1:
        raise InputError("data: the columns differ in length")
    return Sheet(
        header, 0, enumerate((list(map(cell, row)) for row in zip(*columns, strict=True)), 1), None
    )


class Table:
    """Bad cells collect in `problems`, so that `raise_any` reports them all at once."""

    def __init__(self, name: str, sheet: Sheet, vocabulary: Vocabulary, options: Options) -> None:
        self.name, self._vocabulary, self._options = name, vocabulary, options
        self.problems: list[tuple[int, str]] = []
        self._at = f"{name}:{sheet.header_line}" if sheet.header_line else name
        rows = self._body(sheet)
        self._headings = match_columns(self.header, self._at, vocabulary, options)
        self.lines, self._cells = self._gather(sheet, rows)
        self._decimal = options.decimal or self._find_decimal(sheet.delimiter)

    def _body(self, sheet: Sheet) -> Iterator[Row]:
        """Set the header, with any row of units under it, and return the rows after it."""
        rows = (row for row in sheet.rows if any(row[1]) or 0 in row[1])
        first = next((row for row in rows if not is_comment(row[1]) or self._skip(row)), None)
        by_number = [str(h).isdecimal() for h in self._options.columns.values() if h]
        if sheet.header is None and not (first and by_number and all(by_number)):
            keys = ", ".join(list(self._vocabulary.meanings)[:7])
            raise InputError(
                f"{self.name}: found no header row with columns of {self._vocabulary.what} "
                f"({keys}, ...); add one, or name each column by heading or number: "
                + how_to_map(next(iter(self._vocabulary.meanings)), "1")
            )
        self.header = [
            cell.strip() for cell in sheet.header or [""] * len(first[1] if first else ())
        ]
        if first and len(first[1]) <= len(self.header):
            units = [plain_unit(str(cell)) for cell in first[1]]
            if set(units) <= _ALL_UNITS and any(
                len(unit) > 1 or unit in ("-", "%") for unit in units
            ):
                for k, unit in enumerate(units):
                    self.header[k] += f" [{str(first[1][k]).strip(' []()')}]" * (
                        unit not in ("", "-")
                    )
                first = None
        return (row for part in ([first] if first else [], rows) for row in part)

    def _skip(self, row: Row) -> bool:
        """Warn of a comment that may be meant as data. Returns False."""
        line, cells = row
        if (
            len(cells) > 1
            and str(cells[0]).lstrip()[1:2].isalnum()
            and numerals.parse(cells[1], ".")
        ):
            warn(f"{self.name}:{line}: this row starts with #, so it is taken as a comment")
        return False

    def _gather(
        self, sheet: Sheet, rows: Iterator[Row]
    ) -> tuple[Sequence[int], dict[str, list[Cell]]]:
        """Each data row's line, and the cells of the columns that are used."""
        flat: Sequence[Cell]
        if sheet.cells:
            flat, step, positions = sheet.cells, len(self.header), list(self._headings)
            lines: Sequence[int] = range(
                sheet.header_line + 1, sheet.header_line + 1 + len(flat) // step
            )
        else:
            step, positions = len(self._headings) + 1, list(range(1, len(self._headings) + 1))
            lines, flat = self._sift(rows, sheet.delimiter)
        if len(lines) > self._vocabulary.most_rows:
            raise too_many_rows(self.name, self._vocabulary.most_rows)
        if lines and str(flat[-step]).strip(" :").casefold() in _SUMMARIES:
            self._note(lines[-1], flat[-step])
            lines, flat = lines[:-1], flat[:-step]
        if not lines:
            self.raise_any()
            raise InputError(f"{self._at}: there are no rows under the header")
        return lines, {
            heading.key: _stripped(flat[k::step])
            for k, heading in zip(positions, self._headings.values(), strict=True)
        }

    def _note(self, line: int, text: Cell) -> None:
        warn(f"{self.name}:{line}: {brief(text)} is taken as a note, not as data")

    def _sift(self, rows: Iterator[Row], delimiter: str | None) -> tuple[list[int], list[Cell]]:
        """The rows of data among the rest; of each, its first cell and then the used ones."""
        width = max(
            (k + 1 for k, heading in enumerate(self.header) if heading), default=len(self.header)
        )
        pick, lines, flat = itemgetter(0, *self._headings), [], []
        notes: list[Row] = []  # Rows of words alone are notes if no data follows them.
        for row in rows:
            line, cells = row
            first = cells[0]
            ordinary = (
                len(cells) == width and cells[-1] and isinstance(first, str) and first[:1].isalnum()
            )
            if not ordinary or first == self.header[0] or notes:
                filled = [cell for cell in cells if str(cell).strip()]
                if not filled or (is_comment(cells) and not self._skip(row)):
                    continue
                if [str(cell).strip() for cell in cells[:width]] == self.header[:width]:
                    continue
                alone = len(filled) == 1 < width or (delimiter == " " and len(cells) != width)
                if alone and not any(numerals.parse(cell, ".") for cell in filled[-1:]):
                    notes.append(row)
                    continue
                for at, note in notes:
                    self.problems.append(
                        (at, f"{brief(note[0])} is not a row of data; start it with #")
                    )
                notes.clear()
                if any(str(cell).strip() for cell in cells[len(self.header) :]) or (
                    len(cells) < width and (delimiter or ",").startswith(" ")
                ):
                    hint = "put quotes round any value that holds the separator"
                    self.problems.append(
                        (line, f"{len(cells)} cells under {width} headings; {hint}")
                    )
                    continue
                cells = [*cells, *[""] * len(self.header)]
            lines.append(line)
            flat.extend(pick(cells))
            if len(lines) > self._vocabulary.most_rows:
                break
        for at, note in notes:
            self._note(at, note[0])
        return lines, flat

    def _find_decimal(self, delimiter: str | None) -> str:
        numeric = [cells for key, cells in self._cells.items() if self._kind(key) != "text"]
        mark, doubtful = numerals.decimal_evidence(numeric)
        if doubtful is None:
            return mark or "."
        settle = 'give --decimal "." or ",", or decimal: in a config'
        if delimiter == ";" or (delimiter != "," and "," in doubtful):
            raise InputError(f"{self.name}: {doubtful!r} may be a decimal or thousands; {settle}")
        if delimiter != "," or "," in doubtful:
            reading = numerals.parse(doubtful, ".")
            warn(
                f"{self.name}: {doubtful!r} is read as {reading and reading[0]:g}; if wrong, "
                f"{settle}"
            )
        return "."

    def __contains__(self, key: str) -> bool:
        return key in self._cells

    def keys(self) -> list[str]:
        return list(self._cells)

    def _kind(self, key: str) -> str:
        return self._vocabulary.meanings[key].kind

    def heading(self, key: str) -> str:
        k = next(k for k, heading in self._headings.items() if heading.key == key)
        return self.header[k] or f"column {k + 1}"

    def unit(self, key: str) -> str | None:
        own = next(heading.unit for heading in self._headings.values() if heading.key == key)
        unit = self._options.units.get(key, own)
        return None if plain_unit(unit or "") in ("", "-") else unit

    def unused(self) -> list[str]:
        return [text for k, text in enumerate(self.header) if text and k not in self._headings]

    def understood(self) -> list[tuple[str, str]]:
        """Each heading, and what was made of it."""
        used = []
        for key in self._cells:
            converted = self._kind(key) != "text" and self._conversion(key) != (1, 0)
            used.append((self.heading(key), key + f", converted from {self.unit(key)}" * converted))
        return used + [(text, "not used") for text in self.unused()]

    def texts(self, key: str) -> list[str]:
        return [
            c if isinstance(c, str) else "" if math.isnan(c) else f"{c:.15g}"
            for c in self._cells[key]
        ]

    def _conversion(self, key: str) -> tuple[float, float]:
        kind, unit = self._kind(key), self.unit(key)
        # After a pure number's name, a bracket is a remark, such as a hardness scale.
        if unit is None or kind == "number":
            return 1.0, 0.0
        if (conversion := UNITS[kind].get(plain_unit(unit))) is None:
            raise InputError(
                f"{self._at}: column {self.heading(key)!r}: {unknown('unit', unit, UNITS[kind])} "
                f"(give {how_to_give_unit(key)})"
            )
        return conversion if isinstance(conversion, tuple) else (conversion, 0.0)

    def numbers(self, key: str, *, required: bool = False) -> NDArray[np.float64]:
        """The column in our units, with NaN for a blank or a bad cell."""
        cells, (factor, offset) = self._cells[key], self._conversion(key)
        values = numerals.parse_plain(cells, self._decimal)
        if values is not None:
            return values * factor + offset
        values = np.full(len(cells), np.nan)
        for k, cell in enumerate(cells):
            parsed = numerals.parse(cell, self._decimal)
            if parsed is None or (parsed[1] and self._kind(key) != "fraction"):
                mixed = parsed is None and any(numerals.parse(cell, mark) for mark in ".,")
                other = f"other numbers here have {self._decimal!r} as their decimal mark"
                self.complain(k, key, other if mixed else "this is not a number")
            elif required and math.isnan(parsed[0]):
                self.complain(k, key, "a value is needed")
            else:
                values[k] = parsed[0] / 100 if parsed[1] else parsed[0] * factor + offset
        return values

    def complain(self, row: int, key: str, problem: str) -> None:
        cell = brief(self._cells[key][row])
        self.problems.append(
            (self.lines[row], f"column {self.heading(key)!r}, value {cell}: {problem}")
        )

    def check(self, key: str, values: NDArray[np.float64], test: Callable[[float], Any]) -> None:
        """Note each value for which a test of an interval raises ValueError."""
        known = np.flatnonzero(~np.isnan(values))
        ends = known[[values[known].argmin(), values[known].argmax()]] if known.size else known
        if any(self._fails(test, values[k]) for k in ends):
            failures = ((k, problem) for k in known if (problem := self._fails(test, values[k])))
            for _, (k, problem) in zip(range(_MOST_REPORTED), failures, strict=False):
                stated = f" (read as {self.unit(key)})" if self.unit(key) else ""
                unit = f", or state the unit: {how_to_give_unit(key)}" * ("looks like" in problem)
                self.complain(int(k), key, problem + (stated or unit))

    @staticmethod
    def _fails(test: Callable[[float], Any], value: float) -> str:
        try:
            test(float(value))
        except ValueError as error:
            return str(error)
        return ""

    def check_unique(self, key: str, names: Sequence[str]) -> None:
        if len(set(names)) < len(names):
            lines: dict[str, list[int]] = {}
            for name, line in zip(names, self.lines, strict=True):
                lines.setdefault(name, []).append(line)
            for name, at in lines.items():
                if name and len(at) > 1:
                    rows = ", ".join(map(str, at[:10]))
                    self.problems.append((at[1], f"repeated {key} {brief(name)}, in rows {rows}"))

    def missing(self, key: str, what: str) -> InputError:
        unused = ", ".join(map(repr, self.unused()[:20]))
        others = f" (not understood: {unused})" if unused else ""
        return InputError(
            f"{self._at}: no column gives {what}{others}; name it with {how_to_map(key)}"
        )

    def raise_any(self) -> None:
        if self.problems:
            ordered = sorted(self.problems, key=itemgetter(0))
            raise InputError(*(f"{self.name}:{line}: {problem}" for line, problem in ordered))

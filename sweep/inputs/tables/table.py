"""The one table reader: named columns in our units, from a file as people really save it."""

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.body import Body, Column, as_texts
from sweep.inputs.tables.columns import Options, Wanted, how_to_give_unit, how_to_map, match_columns
from sweep.inputs.tables.faults import MOST_REPORTED, BadRows, failures_of
from sweep.inputs.tables.headers import Heading, Vocabulary
from sweep.inputs.tables.notes import tells_of_a_conversion, unit_in_notes
from sweep.inputs.tables.numerals import Cell, decimal_evidence, is_number
from sweep.inputs.tables.rows import Problem, Sieve
from sweep.inputs.tables.sheets import Sheet, memory_sheet, text_sheet
from sweep.inputs.tables.workbooks import workbook_sheet
from sweep.inputs.text import opened
from sweep.inputs.units import UNCHANGED, UNITS, Conversion, conversion, plain_unit, units_in
from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.quantities import WrongUnit
from sweep.terms.wording import counted, listing

LABEL = "label "  # It starts the key of a column of the user's own.
MOST_BYTES = 500_000_000
_USUAL_UNITS = {"stress": "MPa", "time": "seconds", "temperature": "kelvin", "length": "mm"}
_MOST_APART = 20  # cells of one column with the same fault that each get a message


def read_table(
    source: Path | Mapping[str, Any], vocabulary: Vocabulary, options: Options
) -> "Table":
    """From CSV, TSV, whitespace-separated text or xlsx; or from a mapping of columns."""
    wanted = Wanted(vocabulary, options)
    if not isinstance(source, Path):
        accounts.start("data")
        return Table(memory_sheet(source), wanted)
    with opened(source, MOST_BYTES) as file:
        return Table(sheet_in(file, str(source), wanted), wanted)


def sheet_in(file: BinaryIO, name: str, wanted: Wanted) -> Sheet:
    """Goes by the file's content, not its name."""
    start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{name}: this is an .xls or encrypted workbook; save it as .xlsx or CSV")
    return (workbook_sheet if start == b"PK\x03\x04" else text_sheet)(file, name, wanted)


class Table:
    """Bad cells collect in `problems`, so that `raise_any` reports them all at once."""

    def __init__(self, sheet: Sheet, wanted: Wanted, headings: Mapping[int, Heading] | None = None):
        self.name, self._at, self._labels = sheet.name, sheet.at, sheet.header.labels
        self._wanted, self.options = wanted, wanted.options
        if not (wanted.score(self._labels) or (wanted.by_number and self._labels)):
            raise self._no_header()
        headings = headings or match_columns(self._labels, self._at, wanted)
        self._positions = {heading.key: k for k, heading in headings.items()}
        kinds = {k: wanted.kind(heading.key) for k, heading in headings.items()}
        sieve = Sieve(sheet, kinds, wanted.vocabulary)
        if wanted.vocabulary.keeps_unused:
            kinds = dict.fromkeys(range(len(self._labels)), "text") | kinds
        self._body = Body(sheet, kinds, sieve, wanted.options.decimal)
        self._body.read(wanted.vocabulary.most_rows)
        self.lines: Sequence[int] = self._body.lines
        self.notes, self.decimal = sieve.notes, self._body.decimal
        self.problems: list[Problem] = sieve.problems
        self._wrong_rows: set[int] = set()
        self._is_a_column_wrong = False
        self._explained: set[str] = set()  # unused headings that have had their warning
        if not self.lines:
            self.raise_any()
            raise InputError(f"{self._at}: there are no rows under the header")
        self._read_unit_column()
        self._own_units = {heading.key: heading.unit for heading in headings.values()}
        self._units: dict[str, str | None] = {}
        self._warn_of_hidden(sheet)

    def _no_header(self) -> InputError:
        meanings = self._wanted.vocabulary.meanings
        texts = [repr(label.text) for label in self._labels if label.text]
        return InputError(
            f"{self._at}: found no header row with columns of {self._wanted.vocabulary.what} "
            f"({', '.join(list(meanings)[:7])}, ...){f' in {listing(texts)}' * bool(texts)}; add "
            "one, or name each column by heading or number: " + how_to_map("KEY", "1")
        )

    def _read_unit_column(self) -> None:
        """A column of units is a note on all the others."""
        if "unit" in self._positions:
            units = set(np.unique(as_texts(self._column("unit").values)).tolist()) - {"", "-"}
            for kind in {meaning.kind for meaning in self._wanted.vocabulary.meanings.values()}:
                if len({conversion(kind, unit) for unit in units} - {None}) > 1:
                    raise InputError(
                        f"{self._at}: column {self.heading('unit')!r} mixes units "
                        f"({listing(sorted(units))}); write each beside its number, as in 20 ksi"
                    )
            self.notes += [(self.lines[0], f"unit: {unit}") for unit in sorted(units)[:20]]

    def _warn_of_hidden(self, sheet: Sheet) -> None:
        rows = sorted(sheet.hidden_rows.intersection(self.lines)) if sheet.hidden_rows else []
        if rows:
            shown = listing(list(map(str, rows)))
            warn(f"{self.name}: hidden rows are read too ({shown}); delete any that are unwanted")
        for key, k in self._positions.items():
            if k in sheet.hidden_columns:
                warn(f"{self.name}: the hidden column {self.heading(key)!r} is read as {key}")

    def keep_rows(self, kept: NDArray[np.bool_]) -> None:
        """Forget the other rows."""
        self.lines = list(itertools.compress(self.lines, kept.tolist()))
        for column in self._body.columns.values():
            column.keep(kept)

    def leave_out(self, lines: Collection[int]) -> None:
        self.keep_rows(~np.isin(np.fromiter(self.lines, int), list(lines)))
        self.problems = []
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget what was made of the rows, so that another reading says it again."""
        self._wrong_rows, self._units = set(), {}

    def pass_over(self, key: str, why: str) -> None:
        """Take back a guess that the data belie."""
        heading, k = self.heading(key), self._positions.pop(key)
        del self._body.columns[k]
        self._units.pop(key, None)
        self._explained.add(self._labels[k].text)
        mend = f"to read it as {key}, give {how_to_map(key, heading)}"
        warn(f"{self._at}: column {heading!r} is passed over, as {why}; {mend}")

    def adopt(self, key: str, heading: str) -> None:
        """Read one of the `unused_texts` as this key."""
        k = next(k for k in self._body.columns if self._heading_at(k) == heading)
        column, cells = Column(self.kind(key)), self.unused_texts()[heading]
        column.add(cells, 0, self.decimal or decimal_evidence([(column.kind, cells)])[0] or ".")
        self._body.columns[k], self._positions[key], self._own_units[key] = column, k, None

    def __contains__(self, key: str) -> bool:
        return key in self._positions

    def keys(self) -> list[str]:
        return [key for key in self._positions if key != "unit" and not key.startswith(LABEL)]

    def first_of(self, *keys: str) -> str | None:
        return next((key for key in keys if key in self), None)

    def _column(self, key: str) -> Column:
        return self._body.columns[self._positions[key]]

    def _heading_at(self, k: int) -> str:
        label, understand = self._labels[k], self._wanted.vocabulary.understand
        return next(filter(understand, label.readings()), label.text) or f"column {k + 1}"

    def heading(self, key: str) -> str:
        return self._heading_at(self._positions[key])

    def kind(self, key: str) -> str:
        return self._wanted.kind(key)

    def unit(self, key: str, is_borne_out: Callable[[str], bool] | None = None) -> str | None:
        """From the user's option, the heading, a heading above that, or a note: in that order."""
        if key not in self._units:
            unit = self.options.units.get(key, self._own_units[key])
            above = " ".join(self._labels[self._positions[key]].above)
            stated = units_in(above, self.kind(key))
            if unit is None and len(stated) == 1:
                unit = None if tells_of_a_conversion(self.notes, self.kind(key)) else stated[0]
            if unit is None:
                vocabulary = self._wanted.vocabulary
                unit = unit_in_notes(self.name, self.notes, key, vocabulary, is_borne_out)
            # A load that is a pure number is not one in MPa.
            none = ("",) if self.kind(key) == "load" else ("", "-")
            self._units[key] = None if plain_unit(unit or "") in none else unit
        return self._units[key]

    def unit_in_heading(self, key: str) -> str:
        return self._own_units[key] or ""

    def written(self, key: str) -> NDArray[np.float64]:
        """The numbers as they stand, with NaN for any other cell, and no complaint."""
        return self._column(key).values

    def odd_cells(self, key: str) -> dict[int, Cell]:
        """Those that are no number, by row. A caller that can read one may `mend` it."""
        return dict(self._column(key).odd)

    def mend(self, key: str, row: int, value: float) -> None:
        self._column(key).values[row] = value
        del self._column(key).odd[row]

    def cell_units(self, key: str) -> list[str]:
        return list(self._column(key).own_units)

    def has_own_unit(self, key: str) -> NDArray[np.bool_]:
        """For each row, whether the cell itself gives a unit."""
        own = [row for rows in self._column(key).own_units.values() for row in rows]
        return np.isin(np.arange(len(self.lines)), own)

    def unused(self) -> list[str]:
        used = self._positions.values()
        return [label.text for k, label in enumerate(self._labels) if label.text and k not in used]

    def unused_texts(self) -> dict[str, list[str]]:
        """The cells of each column that is not used, where the vocabulary keeps them."""
        return {
            self._heading_at(k): as_texts(column.values).tolist()
            for k, column in self._body.columns.items()
            if k not in self._positions.values()
        }

    def column_called(self, heading: str) -> str:
        """For a message. One with no heading goes by its number."""
        return heading if re.fullmatch(r"column \d+", heading) else f"column {heading!r}"

    def warn_of_unused(self, headings: Iterable[str], *, may_label: bool = False) -> None:
        """A misspelt heading would otherwise pass unnoticed."""
        if names := [repr(heading) for heading in headings if heading not in self._explained]:
            said = f"read {', '.join(self.keys())}; columns not used: {listing(names, 40)}"
            keeping = "; a config keeps such columns with labels: [HEADING], beside its file"
            warn(f"{self.name}: {said}{keeping * may_label}")

    def heed(self, pattern: str, advice: str) -> None:
        """Warn of the first note with words that may bear on the answer."""
        for line, text in self.notes:
            if re.search(pattern, text[:2000], re.IGNORECASE):
                warn(f"{self.name}:{line}: the note {brief(text)} is not used; {advice}")
                return

    def understood(self) -> list[tuple[str, str]]:
        """Each heading that is used, and what was made of it."""
        used = []
        for key in self._positions:
            converted = self.kind(key) != "text" and self._conversion(key) != UNCHANGED
            used.append((self.heading(key), key + f", converted from {self.unit(key)}" * converted))
        return used

    def give_account(self, told: Collection[str] = ()) -> None:
        """Once its columns are read. The caller has `told` of some headings in its own way."""
        used = [key for key in self._positions if key in self._units or self._is_text(key)]
        columns = []
        for key in (key for key in used if self.heading(key) not in told):
            name, heading = key.removeprefix(LABEL), self.heading(key)
            unit = f" in {unit}" if (unit := self._units.get(key)) and unit not in heading else ""
            columns.append((name if heading == name else f"{name} from {brief(heading)}") + unit)
        span = f"{self.lines[0]:,} to {self.lines[len(self.lines) - 1]:,}"
        rows = f"{counted(len(self.lines), 'row')} ({span})"
        accounts.took(f"{rows}: {listing(columns, 20)}" if columns else rows)
        for kind, unit in _USUAL_UNITS.items():
            bare = [k for k in used if self._wanted.kind(k) == kind and not self._units[k]]
            if bare := [key for key in bare if not self.cell_units(key)]:
                accounts.assumed(f"{unit} for {listing(bare, 12)}")
        idle = [self.heading(key) for key in self._positions if key not in used]
        if names := [brief(name) for name in (*idle, *self.unused()) if name not in told]:
            accounts.passed_over(f"{'columns' if names[1:] else 'column'} {listing(names, 12)}")

    def _is_text(self, key: str) -> bool:
        return self.kind(key) == "text"

    def labels(self, key: str) -> NDArray[Any]:
        """A column of text as an array, which holds integers if they all look it."""
        return self._column(key).values

    def texts(self, key: str) -> list[str]:
        if self.kind(key) != "text":
            return [f"{value:.15g}" for value in self._column(key).values.tolist()]
        return list(as_texts(self.labels(key)).tolist())

    def _conversion(self, key: str) -> Conversion:
        kind, unit = self.kind(key), self.unit(key)
        if unit is None or kind == "date":
            return UNCHANGED
        if found := conversion(kind, unit):
            return found
        if kind == "load":
            return UNCHANGED
        if kind != "number":
            raise InputError(
                f"{self._at}: column {self.heading(key)!r}: {unknown('unit', unit, UNITS[kind])} "
                f"(give {how_to_give_unit(key)}; or, if it is not {key}, {how_to_map(key, None)})"
            )
        # After a pure number's name, a bracket is a remark, such as a hardness scale.
        if re.search(r"%|\b10|[x×]\s*1", unit):
            warn(f"{self._at}: column {self.heading(key)!r} is read as it stands, without {unit!r}")
        return UNCHANGED

    def numbers(self, key: str, *, required: bool = False) -> NDArray[np.float64]:
        """The column in our units, with NaN for a blank or a bad cell. Do not change it."""
        column, (factor, offset) = self._column(key), self._conversion(key)
        written = values = column.values
        if (factor, offset) != UNCHANGED or column.own_units:
            values = written * factor + offset
        for unit, rows in column.own_units.items():
            if own := conversion(column.kind, unit):
                cells = written[rows]
                values[rows] = cells / 100 if unit == "%" else cells * own[0] + own[1]
            elif unit == "%":
                self.complain_of(rows, key, "this is shown in per cent")
            else:
                warn(f"{self.name}:{self.lines[rows[0]]}: {unit!r} beside the number is not used")
        mixed = [
            row for row, cell in column.odd.items() if is_number(cell) and "%" not in str(cell)
        ]
        mark = self.decimal or "."
        self.complain_of(mixed, key, f"other numbers here have {mark!r} as their decimal mark")
        expected = "a date or a time of day" if column.kind == "date" else "a number"
        self.complain_of([r for r in column.odd if r not in mixed], key, f"this is not {expected}")
        if required and len(column.odd) < MOST_REPORTED:
            blank = np.flatnonzero(np.isnan(values))[: 2 * MOST_REPORTED].tolist()
            self.complain_of([r for r in blank if r not in column.odd], key, "a value is needed")
        return values

    def complain_of(self, rows: Any, key: str, problem: str, *, at_once: bool = False) -> None:
        """Of each row; but in one message where there are many, or the cause is the column's."""
        self._wrong_rows.update(map(int, rows[:MOST_REPORTED]))
        self._is_a_column_wrong |= at_once and len(rows) > 0
        if len(rows) > (1 if at_once else _MOST_APART):
            others = listing([str(self.lines[row]) for row in rows[1:MOST_REPORTED]], 12)
            more = " and more" * (len(rows) >= MOST_REPORTED)
            rows, problem = rows[:1], f"{problem}; likewise in rows {others}{more}"
        for row in map(int, rows):
            column = self._column(key)
            value = column.odd.get(row, column.values[row].item())
            cell = brief(value if isinstance(value, str) else f"{value:.15g}".replace("nan", ""))
            where = f"column {self.heading(key)!r}, value {cell}"
            self.problems.append((self.lines[row], f"{where}: {problem}"))

    def check(self, key: str, values: NDArray[np.float64], test: Callable[[float], Any]) -> None:
        """Note each value for which a test of an interval raises ValueError."""
        failures, looked_at = failures_of(test, values)
        if not failures:
            return
        suspects = [row for row, error in failures.items() if isinstance(error, WrongUnit)]
        stated = self.unit(key)
        # Another unit explains a whole column, and only one that does not state its own.
        if not stated and 2 * len(suspects) > looked_at:
            advice = f"{failures[suspects[0]]}, or state the unit: {how_to_give_unit(key)}"
            self.complain_of(list(failures), key, advice, at_once=True)
            return
        for row, error in failures.items():
            plainly = error.plainly if isinstance(error, WrongUnit) else error
            problem = f"{plainly} (read as {stated})" if stated else str(error)
            if len(failures) > _MOST_APART:
                self.complain_of(list(failures), key, problem)
                return
            self.complain_of([row], key, problem)

    def missing(self, what: str, **choices: str) -> InputError:
        """`choices` gives each key that would do, with what it means if there are several."""
        unused = ", ".join(map(repr, self.unused()[:20]))
        others = f" (not understood: {unused})" if unused else ""
        keys = ", ".join(f"{key} for {meaning}" for key, meaning in choices.items())
        advice = how_to_map(*choices) if len(choices) == 1 else f"{how_to_map('KEY')}: {keys}"
        return InputError(f"{self._at}: no column gives {what}{others}; name it with {advice}")

    def is_wrong(self, row: int) -> bool:
        """Whether the row has been complained of, or so many have that it may as well be."""
        return row in self._wrong_rows or len(self._wrong_rows) >= MOST_REPORTED

    def raise_any(self) -> None:
        if self.problems:
            lines = {self.lines[row] for row in self._wrong_rows}
            raise BadRows.of(self.name, self.problems, None if self._is_a_column_wrong else lines)

"""Tell rows of data from what stands among them: comments, banners, footers and totals."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from sweep.inputs.tables.dates import is_date
from sweep.inputs.tables.headers import Vocabulary
from sweep.inputs.tables.layout import GAPS, MOST_COLUMNS, Note, Row, as_note, is_comment, is_ruler
from sweep.inputs.tables.numerals import Cell, is_number
from sweep.inputs.tables.sheets import MASKED, Sheet
from sweep.inputs.tables.workbooks import UNCOMPUTED
from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, warn

Problem = tuple[int, str]  # a line, and what is wrong there

_TOTALS = ("total", "totals", "sum", "average")
_SUMMARIES = (*_TOTALS, "mean", "min", "max", "minimum", "maximum")
_MOST_NOTES = 1000
_MOST_PROBLEMS = 500


def _word(cell: Cell) -> str:
    return str(cell).strip(" :.").casefold()


class Sieve:
    """Words are a banner if the header comes again under them, and a footer if no data follows."""

    def __init__(self, sheet: Sheet, kinds: Mapping[int, str], of: Vocabulary) -> None:
        self._name, self._used = sheet.name, list(kinds)
        self._numeric = [k for k in kinds if kinds[k] != "text"]
        self._unbroken, self._keeps_notes = of.is_series, of.keeps_notes
        self._is_timed = bool({"time", "date"} & {*kinds.values()})
        labels = sheet.header.labels
        self._columns = len(labels)
        named = [k + 1 for k, label in enumerate(labels) if label.text or k in kinds]
        self._width = max(named, default=len(labels))
        self._is_listing = sheet.delimiter in GAPS
        self._is_text = sheet.delimiter is not None
        self._header = {as_note(row) for row in sheet.header.rows}
        self._header_starts = {row[0] for row in sheet.header.rows if row}
        self.numbered: bool | None = None  # whether the rows start with a number
        self.pending: list[Row] = []  # the words since the last row of data
        self.notes: list[Note] = list(sheet.header.notes)
        self.problems: list[Problem] = []

    def data(self, rows: Iterable[Row]) -> list[Row]:
        """The rows of data, each as wide as the header."""
        found: list[Row] = []
        for line, cells in rows:
            if self._is_ordinary(cells) or self._is_data(line, cells):
                found.append((line, [*cells, *[""] * (self._columns - len(cells))]))
        return found

    def _is_ordinary(self, cells: Sequence[Cell]) -> bool:
        """A quick test that most rows of data pass."""
        if len(cells) != self._width or self.pending or self.numbered is None:
            return False
        if not self._is_text:  # Its words still have their spaces, so they get the full test.
            is_finite = type(cells[0]) is float and math.isfinite(cells[0])
            is_whole = MASKED not in cells and UNCOMPUTED not in cells
            return is_finite and is_whole and cells[0] not in self._header_starts
        first = str(cells[0])
        starts_well = first[-1:].isdigit() and first[0] not in "#/" and cells[-1] != ""
        return starts_well and first not in self._header_starts

    def _is_data(self, line: int, cells: Sequence[Cell]) -> bool:
        text = as_note(cells)
        used = [cells[k] for k in self._used if k < len(cells)]
        if not text or is_ruler(cells) or MASKED in used:
            if self._unbroken and self.numbered is not None and not self.pending:
                self.pending.append((line, ()))  # a gap, if more data follows
            return False
        if UNCOMPUTED in used and _word(cells[0]) not in _TOTALS:
            raise InputError(
                f"{self._name}:{line}: this workbook has formulas with no stored values; "
                "open it in Excel or LibreOffice and save it, which computes them"
            )
        if is_comment(cells):
            if len(cells) > 1 and str(cells[0]).lstrip()[1:2].isalnum() and is_number(cells[1]):
                warn(f"{self._name}:{line}: this row starts with #, so it is taken as a comment")
            self._note(line, text)
        elif text in self._header:
            if self._is_between_blocks:
                accounts.took("every block under a repeated header, one after another")
            self.flush(quietly=self._is_listing or self._is_between_blocks)
        elif self._is_words(cells):
            self.pending.append((line, cells))
        elif self.numbered and _word(cells[0]) in _SUMMARIES:
            self.warn_of(line, cells)
        else:
            return self._fits(line, cells)
        return False

    @property
    def _is_between_blocks(self) -> bool:
        """A rig ends each block of a series with an empty row, and repeats its header."""
        return self._unbroken and bool(self.pending) and not self.pending[0][1]

    def _is_words(self, cells: Sequence[Cell]) -> bool:
        if (
            self._is_between_blocks
            and re.match(r"\W*[^\W\d]", str(cells[0]))
            and not is_date(cells[0])
        ):
            return True
        filled = [cell for cell in cells if str(cell).strip()]
        if len(filled) == 1 < self._width:
            return not (is_number(filled[0]) or (self._unbroken and is_date(filled[0])))
        if self._is_listing and self.numbered:
            # Once a footer has begun, its numbers are not data: "VALUE  390.00  385.80".
            odd = len(cells) != self._width or self.pending or _word(cells[0]) in _SUMMARIES
            numbers = (is_number(cells[k]) for k in self._numeric if k < len(cells))
            return not is_number(cells[0]) and bool(odd or not any(numbers))
        if self._is_listing:
            return len(cells) != self._width and not is_number(cells[-1])
        return self._is_text and len(cells) < self._width and not any(map(is_number, cells))

    def _fits(self, line: int, cells: Sequence[Cell]) -> bool:
        for at, words in self.pending:
            if self._is_timed and not words:  # The times will show whether a sample is lost.
                continue
            stray = f"{brief(as_note(words))} is not a row of data; start it with #"
            self._complain(at, stray if words else "this row is empty; a signal has no gaps")
        self.pending.clear()
        if self.numbered is None:
            self.numbered = is_number(cells[0])
        too_many = any(str(cell).strip() for cell in cells[self._columns :])
        if too_many or (self._is_listing and len(cells) < self._width):
            if len(cells) > MOST_COLUMNS:
                raise InputError(
                    f"{self._name}:{line}: {len(cells):,} columns are over the limit of "
                    f"{MOST_COLUMNS:,}; export the wanted ones alone"
                )
            hint = "put quotes round any value that holds the separator"
            self._complain(line, f"{len(cells)} cells under {self._width} headings; {hint}")
            return False
        return True

    def _complain(self, line: int, problem: str) -> None:
        if len(self.problems) < _MOST_PROBLEMS:
            self.problems.append((line, problem))

    def _note(self, line: int, text: str) -> None:
        if self._keeps_notes or len(self.notes) < _MOST_NOTES:
            self.notes.append((line, text))

    def warn_of(self, line: int, cells: Sequence[Cell]) -> None:
        warn(f"{self._name}:{line}: {brief(as_note(cells))} is taken as a note, not as data")

    def flush(self, *, quietly: bool) -> None:
        """Take the words since the last row of data as notes."""
        for k, (line, cells) in enumerate(row for row in self.pending if row[1]):
            self._note(line, as_note(cells))
            if not quietly and k < 10:
                self.warn_of(line, cells)
        self.pending.clear()

    def finish(self, last_rows: list[Row]) -> None:
        """At the end of the file, where a total may stand."""
        if last_rows and _word(last_rows[-1][1][0]) in _TOTALS:
            self.warn_of(*last_rows.pop())
        self.flush(quietly=self._is_listing and bool(self.numbered))

"""Find the header of a series. Its headings may be any words, so it is what tops the numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sweep.inputs.tables import layout
from sweep.inputs.tables.columns import Label, Wanted
from sweep.inputs.tables.dates import is_date
from sweep.inputs.tables.headers import split_unit
from sweep.inputs.tables.layout import DELIMITERS, GAPS, Header, cells_in, is_commented
from sweep.inputs.tables.numerals import Cell, is_blank, is_number, parse
from sweep.inputs.units import conversion

_SAMPLED = 40  # rows that show the shape of the data
_MOST_ROWS = 4  # of a header
_TOP = 40  # rows that are kept to tell a table of counted cycles by
_A_RATE = re.compile(r"(?i)([µμmck]?m|in|ft|rad|deg|°)/(s|sec|min|h)(\^?2|²)?")
_MOST_WORDS = 3  # in a heading that is in a comment; more are a remark


@dataclass(frozen=True)
class SeriesHeader(Header):
    top: Sequence[Sequence[Cell]] = ()  # the file's first rows, to some way under the header


def is_value(cell: Cell) -> bool:
    if is_number(cell) or is_date(cell):
        return True
    return any(parse(cell, mark, "load") is not None for mark in ".,") and not is_blank(cell)


def text_header(lines: list[str], wanted: Wanted) -> tuple[Header, str]:
    """The header among a file's first lines, and the delimiter of the rows under it."""
    delimiter = _delimiter(lines, wanted.options.decimal)
    rows = [[] if is_commented(line) else cells_in(line, delimiter) for line in lines]
    start, first_row = _first_data(rows)
    width = len(first_row)
    above = [_headings(line, delimiter, width) for line in lines[:start]]
    if delimiter in GAPS:  # A row of units may leave some columns blank.
        for k in range(1, start):
            if above[k - 1] and not above[k]:
                units = layout.aligned(lines[k], lines[k - 1], above[k - 1])
                above[k] = units if _is_units(units) else []
    plain = [cells if not is_commented(lines[k]) else [] for k, cells in enumerate(above)]
    header = _header(plain if any(map(any, plain)) else above, first_row, wanted)
    own = range(header.line - 1, header.end) if header.line else ()
    notes = [(k + 1, line.strip()) for k, line in enumerate(lines[: header.end]) if k not in own]
    repeats = [cells_in(lines[k], delimiter) for k in own]
    return replace(header, notes=notes, rows=repeats, top=rows[: start + _TOP]), delimiter


def sheet_header(rows: Sequence[Sequence[Cell]], wanted: Wanted) -> Header:
    """The header among a worksheet's first rows."""
    start, first_row = _first_data([() if row and layout.is_comment(row) else row for row in rows])
    texts = [[_text(cell) for cell in row] for row in rows[:start]]
    width = max(map(len, [first_row, *texts[-_MOST_ROWS:]])) if first_row else 0
    padded = [[*cells, *[""] * width][:width] for cells in texts]
    filled = [k for k, cell in enumerate(first_row) if cell != ""]
    # A title stands over one column of several.
    above = [c if sum(c[k] != "" for k in filled) >= len(filled) / 2 else [] for c in padded]
    header = _header(above, first_row, wanted)
    titles = texts[: header.line - 1] if header.line else texts
    notes = [(k, layout.as_note(row)) for k, row in enumerate(titles, 1)]
    return replace(header, notes=notes, top=rows[: start + _TOP])


def _text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The first that cuts the last lines into values; a tab for a single column."""
    filled = [line.strip(" ") for line in lines if line.strip() and not is_commented(line)]
    has_values = {line: any(map(is_value, re.split(r"[\s;,|\"]+", line)[:50])) for line in filled}
    sample = [line for line in filled if has_values[line]][-_SAMPLED:]
    words = [line for line in filled if not has_values[line]]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [cells_in(line, delimiter)[:50] for line in sample]
        values = [[is_value(cell) for cell in cells if cell] for cells in rows if len(cells) > 1]
        return sum(map(all, values)), sum(map(any, values))

    # 1,5 is one number if the user says so, or if the heading over it is one.
    one_heading = bool(words) and "," not in words[-1]
    commas = decimal == "," or one_heading or not any("," in line for line in sample)
    if commas and all(is_value(x) and not re.search(r"\d[ :]\d", x) for x in sample):
        return "\t"
    best = max(DELIMITERS, key=fit)
    return best if 2 * fit(best)[1] >= len(sample) else "\t"


def _first_data(rows: Sequence[Sequence[Cell]]) -> tuple[int, Sequence[Cell]]:
    """Where the data starts, and a row that is like most of it."""
    last = [row for row in rows if any(map(is_value, row[:50]))][-_SAMPLED:]
    if not last:
        return 0, ()
    shapes = [tuple(map(is_value, row)) for row in last]
    usual = Counter(reversed(shapes)).most_common(1)[0][0]
    lead, least = usual.index(True), min(2, sum(usual))

    def is_data(row: Sequence[Cell]) -> bool:
        cells = [cell for cell, valued in zip(row, usual, strict=False) if valued]
        if len(cells) < least:
            return False
        if is_value(row[lead]) or _is_no_reading(row[lead]):
            return True
        return row[lead] == "" and len(cells) > 1 and all(map(is_value, cells[1:]))

    return next(k for k, row in enumerate(rows) if is_data(row)), last[shapes.index(usual)]


def _is_no_reading(cell: Cell) -> bool:
    """What a logger writes for a lost sample, which must not pass for a heading."""
    return bool(re.fullmatch(r"[+-]?(nan|inf|infinity)|#?n/?a|null|#.*!", str(cell), re.IGNORECASE))


def _headings(line: str, delimiter: str, width: int) -> list[str]:
    """The line as a heading for each column, or nothing if it cannot be that."""
    commented = is_commented(line)
    is_spaced = delimiter == "\t" and "\t" not in line and re.match(r"(?i)\s*time[\W_]", line)
    others = DELIMITERS if commented or delimiter in GAPS else GAPS if is_spaced else ()
    for own in (delimiter, *others):
        cells = cells_in(layout.uncommented(line), own)
        if not commented and len(cells) > max(width, 1) and own not in GAPS:
            return cells  # The rows may lack their last cells.
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) == width or (len(cells) == width - 1 > 1 and own not in GAPS):
            if commented and any(map(_is_a_remark, cells)):
                return []
            return [*cells, ""][:width]
    return []


def _is_a_remark(cell: str) -> bool:
    name = split_unit(cell)[0]
    return len(name.split()) > _MOST_WORDS or ":" in name or "=" in name


def _is_units(cells: Sequence[str]) -> bool:
    """Whether the row has units where it has anything, going by those that we know."""
    return any(
        _A_RATE.fullmatch(cell)
        or cell[0] + cell[-1] in ("[]", "()")
        or conversion("load", cell)
        or conversion("time", cell)
        for cell in filter(None, cells)
    )


def _may_be_data(cells: Sequence[str]) -> bool:
    has_numbers = any(is_value(cell) or re.search(r"(?<!\w)\d+[.,．]\d", cell) for cell in cells)
    return has_numbers and not _is_units(cells)


def _header(above: list[list[str]], first_row: Sequence[Cell], wanted: Wanted) -> SeriesHeader:
    """The last rows of words: one that names the columns, and those joined to it.

    `above` holds the cells of each row above the data, or none where they cannot be headings.
    """
    words = [k for k, cells in enumerate(above) if any(cells) and not layout.is_ruler(cells)]
    if not words:
        return SeriesHeader([Label("")] * len(first_row), end=len(above), first_row=first_row)
    touching = [words[-1]]
    for k in reversed(words[:-1]):
        if k != touching[0] - 1 and not _is_settings(above[touching[0]]):
            break
        touching.insert(0, k)
    end, settings = 0, _settings_in([above[k] for k in touching])
    if settings:
        end, touching = touching[-1] + 1, touching[:-settings]
    touching = [k for n, k in enumerate(touching[::-1][:_MOST_ROWS]) if k == touching[-1] - n][::-1]

    def rank(k: int) -> tuple[bool, bool, int, int]:
        score = wanted.score(list(map(Label, above[k])))
        return not _may_be_data(above[k]), not _is_units(above[k]), score, k

    main = max(touching, key=rank)
    if _is_units(above[main]) and len(touching) > 1:
        main = touching[-2]
    # A spoilt first row is left for the data, where it will be complained of.
    spoilt = [k for k in touching if k > main and _may_be_data(above[k])]
    touching = [k for k in touching if not spoilt or k < spoilt[0]]
    rows = {k: [*above[k], *[""] * len(above[main])] for k in touching}
    labels = [
        Label(
            cell,
            tuple(rows[k][j] for k in touching if k < main and rows[k][j] and len(first_row) > 1),
            tuple(_below(rows[k], j) for k in touching if k > main and rows[k][j]),
        )
        for j, cell in enumerate(above[main])
    ]
    own = [above[k] for k in touching]
    return SeriesHeader(labels, main + 1, end or touching[-1] + 1, own, first_row=first_row)


def _settings_in(rows: list[list[str]]) -> int:
    """How many of these rows give each channel's settings, under its name and its unit."""
    for k, cells in enumerate(rows[1:-1], 1):
        filled, rest = list(filter(None, cells)), rows[k + 1 :]
        if 2 * sum(_is_units([cell]) for cell in filled) >= len(filled) and len(cells) > 1:
            return len(rest) * (any(map(_is_settings, rest)) or len(rest) >= _MOST_ROWS)
    return 0


def _is_settings(cells: list[str]) -> bool:
    return len(cells) > 1 and all(re.search("[:=]", cell) for cell in cells if not is_blank(cell))


def _below(cells: list[str], k: int) -> str:
    """In a row of units each is put in brackets, so that one that we do not know is a unit too."""
    bare = cells[k][0] + cells[k][-1] not in ("[]", "()")
    return f"[{cells[k]}]" if bare and _is_units(cells) else cells[k]

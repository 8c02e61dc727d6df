"""One channel of MTS 793's text, in which the blocks of several tables may take turns.

An empty line starts a block. One of data has a title, a row of names and a row of units.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from sweep.inputs.signals.channels import Request, Signal, called, check_length
from sweep.inputs.signals.series import read_series, series_in
from sweep.inputs.tables.columns import Label
from sweep.inputs.tables.layout import Header, cells_in
from sweep.inputs.tables.numerals import is_number
from sweep.inputs.tables.sheets import Lines, Sheet
from sweep.inputs.text import as_text
from sweep.terms import accounts
from sweep.terms.errors import held_warnings, warn
from sweep.terms.wording import counted, listing

_ROWS_AT_ONCE = 2**16
_EXTREMES = 2  # rows, in a table of the highest and the lowest values


class _Run(NamedTuple):
    labels: tuple[Label, ...]
    line: int  # of the names
    rows: Lines


def is_mts(start: bytes) -> bool:
    return re.match(rb"(\xef\xbb\xbf)?MTS793\|", start) is not None


def read_mts(file: BinaryIO, request: Request) -> Signal:
    """From the longest table that has the channel."""
    sizes, firsts = Counter[tuple[Label, ...]](), dict[tuple[Label, ...], _Run]()
    with held_warnings():  # They come again below.
        for run in _runs(file, request):
            sizes[run.labels] += run.rows.count
            firsts.setdefault(run.labels, run)
    if not sizes:
        file.seek(0)
        return read_series(file, request)
    tables = [labels for labels, _ in sizes.most_common()]
    own = next((labels for labels in tables if called(labels, request.channel or "1")), tables[0])
    check_length(request.name, sizes[own])
    for other in (labels for labels in tables if labels != own):
        names = listing([repr(label.main) for label in other])
        where = f"from line {firsts[other].line:,}"
        accounts.passed_over(f"a table of {counted(sizes[other], 'row')} {where}: {names}")
    _, line, rows = firsts[own]
    header = Header(list(own), line, line + 1, first_row=next(rows.rows())[1])
    blocks = (run.rows for run in _runs(file, request) if run.labels == own)
    signal, k, _ = series_in(Sheet(request.name, header, blocks, rows.delimiter), request)
    for other in (labels for labels in tables if labels != own and called(labels, own[k].main)):
        if sizes[other] > _EXTREMES:
            warn(
                f"{request.name}:{firsts[other].line}: {sizes[other]:,} more rows of "
                f"{own[k].main!r} are in a table with other columns or units, and are not read; "
                "export that apart"
            )
    return signal


def _runs(file: BinaryIO, request: Request) -> Iterator[_Run]:
    numbered = enumerate(as_text(file, request.name, request.options.encoding), 1)
    labels, at, delimiter = tuple[Label, ...](), 0, "\t"
    for is_filled, block in itertools.groupby(numbered, lambda row: bool(row[1].strip())):
        top = list(itertools.islice(lines := iter(block), 4))
        if not is_filled:
            continue
        if len(top) == 4 and _is_data(top[3][1]) and not _is_data(top[2][1]):
            (at, names), (_, units), top = top[1], top[2], top[3:]
            delimiter = next((mark for mark in "\t;," if mark in names), "\t")
            cells = itertools.zip_longest(*(cells_in(x, delimiter) for x in (names, units)))
            labels = tuple(Label(x, below=(f"[{unit}]",) * bool(unit)) for x, unit in cells if x)
        elif not (labels and _is_data(top[0][1])):  # such as the operator's notes
            continue
        rest = itertools.chain(top, lines)
        while rows := list(itertools.islice(rest, _ROWS_AT_ONCE)):
            text = "".join(line for _, line in rows).rstrip("\n") + "\n"
            yield _Run(labels, at, Lines(request.name, rows[0][0], text, delimiter, len(rows)))


def _is_data(line: str) -> bool:
    return is_number(re.split(r"[\s;,]", line.strip())[0])

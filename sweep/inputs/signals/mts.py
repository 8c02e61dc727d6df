"""One channel of MTS 793's text, in which the blocks of several tables may take turns.

Each block of data has a title and other words, which end in a row of names and a row of units.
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
from sweep.inputs.tables.sheets import Lines, Sheet
from sweep.inputs.text import as_text
from sweep.terms import accounts
from sweep.terms.errors import held_warnings, warn
from sweep.terms.wording import counted, listing

_ROWS_AT_ONCE = 2**16
_FIRST_VALUE = re.compile(r"(?i) *[-+]?([\d.,]*\d(e[-+]?\d+)?|nan|inf) *([\t;,]|$)")
_EXTREMES = 2  # rows, in a table of the highest and the lowest values


class _Run(NamedTuple):
    labels: tuple[Label, ...]
    line: int  # of the names
    rows: Lines


def is_mts(start: bytes) -> bool:
    return b"MTS793|" in start.replace(b"\0", b"")[:10]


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
    head: list[tuple[int, str]] = []  # the words since the last row of data
    for is_data, block in itertools.groupby(numbered, lambda row: _is_data(row[1])):
        if not is_data:
            head = [row for row in block if row[1].strip()]
            continue
        rows = list(itertools.islice(rest := iter(block), _ROWS_AT_ONCE))
        if head:  # The last of them are the names, and perhaps the units.
            delimiter = next((mark for mark in "\t;," if mark in head[-1][1]), "\t")
            tops = [(k, cells_in(text.rstrip(), delimiter)) for k, text in head[-2:]]
            has_units = len(tops) == 2 and len(tops[1][1]) <= len(tops[0][1]) and all(tops[0][1])
            (at, names), units = (tops[0], tops[1][1]) if has_units else (tops[-1], [])
            cells = itertools.zip_longest(names, units)
            labels = tuple(Label(x, below=(f"[{unit}]",) * bool(unit)) for x, unit in cells)
        while rows:
            text = "".join(line for _, line in rows).rstrip("\n") + "\n"
            yield _Run(labels, at, Lines(request.name, rows[0][0], text, delimiter, len(rows)))
            rows = list(itertools.islice(rest, _ROWS_AT_ONCE))


def _is_data(line: str) -> bool:
    """A name may start with a number, as in "1944 B"."""
    return _FIRST_VALUE.match(line) is not None

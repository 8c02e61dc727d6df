"""Tables that must not pass for a signal: spectra, matrices, PSDs, peaks and mixed sensors."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sweep.inputs.tables.layout import Header
from sweep.inputs.tables.numerals import Cell, is_blank, is_number, parse
from sweep.inputs.tables.series_layout import SeriesHeader
from sweep.loads.rainflow import Floats
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])({pattern})(?![^\W_])")


_COUNT = _words(
    r"counts?|cycles?|^ni?$|^number$|occurr\w*|repe[at]\w+|^frequency$|anzahl|häufigkeit|\w+spiele"
)
_SIZE = _words(r"ranges?|\w*amplitude|schwingbreite|[sσ]_?a|ampl?|from|δ[sσ]")
_LEVEL = _words(r"mean|mittel\w*|s?max|s?min|ratio|[sσ]m|to|r")
_CORNER = _words("range|mean|ampl?|amplitude|from|to|von|nach")
_FREQUENCY = re.compile(r"^f$|^freq|hz\b")
_TIPS = _words("s?max(imum)?|peak"), _words("s?min(imum)?|valley")
_WHOSE = _words("node|element|sensor|channel|gau?ge|id")
_MANY = 20  # rows


def doubt_a_signal(name: str, header: Header, channel: int | None, *, is_timed: bool) -> None:
    """`channel` is the one that was chosen, if any. Only what cannot be a signal is refused."""
    words = [re.sub(r"\s*[\[(].*", "", label.text.casefold()) for label in header.labels]
    rows = _rows(header)

    def column(k: int) -> Floats:
        return _numbers([row[k] for row in rows if k < len(row) and is_number(row[k])])

    if not is_timed:
        if (is_sure := is_a_matrix(header)) is not None:
            mend = key_as("history", {"spectrum": {"file": Path(name).as_posix()}})
            if is_sure:
                raise InputError(f"{name}: this is a rainflow matrix, and no signal; give {mend}")
            warn(f"{name}: it is read as a signal; if it is a rainflow matrix, give {mend}")
        is_against = _FREQUENCY.search(header.labels[0].text.casefold()) and len(rows) > 3
        if channel and is_against and np.all(np.diff(column(0)) > 0):
            warn_of_frequency(name, f"column {header.labels[0].text!r}")
    counts = [k for k, text in enumerate(words) if _COUNT.search(text) and _are_counts(column(k))]
    counts = [
        k
        for k in counts
        if not re.search(r"time|zeit|hz|fail|allow", header.labels[k].text.casefold())
    ]
    sizes = [k for k, text in enumerate(words) if _SIZE.search(text) and np.all(column(k) >= 0)]
    levels = [k for k, text in enumerate(words) if _LEVEL.search(text)]
    if not counts or not rows:
        _doubt_a_tip(name, header, words, channel)
        return
    is_named = bool({*sizes} - {*counts} or len(levels) > 1)
    if is_named and channel in (None, *counts, *sizes, *levels):
        # A rig's log has cycles that rise, but hardly under a load that falls all the while.
        is_a_log = np.all(np.diff(column(counts[0])) >= 0) and not any(
            np.all(np.diff(column(k)) < 0) for k in sizes
        )
        is_sure = not (is_timed or is_a_log) and bool(sizes)
    elif not (is_timed or channel is None) and len(words) <= 4 and np.all(column(channel) >= 0):
        is_sure = False
    else:
        return
    count = f"a count of cycles in column {header.labels[counts[0]].text!r}"
    mend = key_as("history", {"spectrum": {"file": Path(name).as_posix()}})
    if is_sure:
        raise InputError(f"{name}: this is a spectrum, with {count}, and not a signal; give {mend}")
    warn(f"{name}: it is read as a signal; if it is a spectrum, with {count}, give {mend}")


def _doubt_a_tip(name: str, header: Header, words: list[str], channel: int | None) -> None:
    tips = [[k for k, x in enumerate(words) if tip.search(x) and "prin" not in x] for tip in _TIPS]
    if all(tips) and sum(channel in own for own in tips) == 1:
        both = " and ".join(repr(header.labels[own[0]].text) for own in tips)
        warn(
            f"{name}: if {both} are each cycle's two tips, one alone lacks the cycles; add a "
            f"column count, and give that as {key_as('history', {'spectrum': {'file': 'FILE'}})}"
        )


def doubt_one_source(name: str, header: Header, clock: int, channel: int) -> None:
    """A long table has a row for each sensor at each time. A coarse clock only repeats."""
    rows = [row for row in _rows(header) if len(row) > clock]
    if (n := next((k for k, x in enumerate(rows) if x[clock] != rows[0][clock]), len(rows))) < 2:
        return
    for k, (label, cells) in enumerate(zip(header.labels, zip(*rows, strict=False), strict=False)):
        text = label.text.casefold()
        if k == channel or len(set(cells[:n])) < n or re.search(r"milli|sec|ms\b", text):
            continue
        if cells[:n] == cells[n : 2 * n] or _WHOSE.search(text):
            warn(
                f"{name}: rows share their time and differ in column {label.text or k + 1!r}, but "
                "are counted as one signal; if they are several, give each its own column or file"
            )
            return


def warn_of_frequency(name: str, axis: str) -> None:
    mend = key_as("history", {"psd": {"file": "FILE"}})
    warn(
        f"{name}: {axis} looks like a frequency; a PSD or another spectrum over frequency is no "
        f"signal, and its life would mean nothing; for a PSD, give {mend}"
    )


def _are_counts(values: Floats) -> bool:
    """And not a numbering, as of a rig's cycles."""
    steps = set(np.diff(values).tolist())
    is_numbering = steps == {1} or (len(values) >= _MANY and len(steps - {0}) == 1)
    return bool(np.all(values >= 0)) and not is_numbering


def is_a_matrix(header: Header) -> bool | None:
    """Classes along its top and side, with counts between. False: it may be. None: it is not."""
    filled = [row for row in _top(header) if not all(map(is_blank, row[1:]))]
    tops = (k for k, row in enumerate(filled) if sum(not is_blank(x) for x in row[1:4]) > 1)
    first = next((k for k in tops if re.search(r"\d", str(filled[k][1]))), len(filled))
    if len(rows := filled[first:]) < 3:  # Below the classes, a cell with no cycles may be blank.
        return None
    corner, top, side = rows[0][0], _numbers(rows[0][1:]), _numbers([row[0] for row in rows[1:]])
    counts = _numbers([x for row in rows[1:] for x in row[1:] if not is_blank(x)])
    has_classes = all(re.search(r"\d", str(x)) for x in rows[0][1:] if not is_blank(x))
    is_named = has_classes and _CORNER.search(str(corner).casefold())
    is_bare = is_blank(corner) or (_numbers([corner])[0] == 0 and np.all(counts % 0.5 == 0))
    # With a corner that names both axes, it is one however its counts are written.
    is_plain = len(_CORNER.findall(str(corner).casefold())) == 2 and has_classes
    if (is_plain or np.all(counts >= 0)) and (
        is_named or (is_bare and _is_even(top) and _is_even(side))
    ):
        return bool(is_named or is_blank(corner))
    return None


def _top(header: Header) -> Sequence[Sequence[Cell]]:
    return header.top if isinstance(header, SeriesHeader) else ()


def _rows(header: Header) -> list[Sequence[Cell]]:
    return [row for row in _top(header)[header.end :] if any(map(is_number, row[:9]))]


def _numbers(cells: Sequence[Cell]) -> Floats:
    found = (parse(x.replace(",", ".") if isinstance(x, str) else x, ".") for x in cells)
    return np.array(list(found), float)


def _is_even(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return len(steps) > 1 and bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.05))

"""Tables of counted cycles, which must not pass for a signal: spectra and rainflow matrices."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sweep.inputs.tables.layout import Header
from sweep.inputs.tables.numerals import Cell, is_blank, is_number, parse
from sweep.inputs.tables.series_layout import SeriesHeader
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn

_COUNT = re.compile(r"(?<![a-z])(counts?|cycles?|ni?|occurr\w*|repeats|anzahl|\w+spiele)(?![a-z])")
_SIZE = re.compile(r"range|amplitude|schwingbreite|(?<![a-z])(sa|amp|ampl|from|Δs|δσ|δs)(?![a-z])")
_LEVEL = re.compile(r"mean|mittel|m(ax|in)|ratio|(?<![a-z])(sm|to|r)(?![a-z])")
_FREQUENCY = re.compile(r"^f$|^freq|hz\b")
_CORNER = re.compile(r"range|mean|amp|from|\bto\b|von|nach|[/\\]")


def refuse_counted(name: str, header: Header, channel: int | None) -> None:
    """Given the channel, if one was chosen. A table with times is never passed here."""
    refuse_a_matrix(name, header)
    words = [label.text.casefold() for label in header.labels]
    side = [row[0] for row in _top(header)[header.end :] if row and is_number(row[0])]
    if channel and _FREQUENCY.search(words[0]) and len(side) > 9 and _is_even(side):
        warn(
            f"{name}: column {header.labels[0].text!r} looks like a frequency; a PSD or another "
            "spectrum over frequency is no signal, and its life would mean nothing"
        )
    counts = [k for k, text in enumerate(words) if _COUNT.search(re.sub(r"[\[(].*", "", text))]
    sizes = [k for k, text in enumerate(words) if _SIZE.search(text) and k not in counts]
    levels = [k for k, text in enumerate(words) if _LEVEL.search(text)]
    rows = [row for row in _top(header)[header.end :] if len(row) > max(counts, default=0)]
    # A rig's log numbers its cycles, where a spectrum says how many there are of each.
    counts = [k for k in counts if not _is_numbering([row[k] for row in rows if is_number(row[k])])]
    if counts and (sizes or len(levels) > 1) and channel in (None, *counts, *sizes, *levels):
        raise InputError(
            f"{name}: this is a spectrum, with a count in column {header.labels[counts[0]].text!r} "
            "for each cycle, and not a signal; as a load, give it as "
            + key_as("history", {"spectrum": {"file": Path(name).as_posix()}})
        )


def refuse_a_matrix(name: str, header: Header) -> None:
    """It has evenly spaced classes along its top and down its side, and counts between them."""
    rows = [row for row in _top(header) if sum(map(is_number, row[1:4])) > 1]
    if len(rows) < 3 or is_number(corner := rows[0][0]):
        return
    top, side = [x for x in rows[0][1:] if is_number(x)], [row[0] for row in rows[1:]]
    is_named = bool(_CORNER.search(str(corner).casefold()))
    if is_named or (is_blank(corner) and len(top) > 2 and _is_even(top) and _is_even(side)):
        counts = _numbers([x for row in rows[1:] for x in row[1:] if not is_blank(x)])
        if (_rises(top) or _rises(top[::-1])) and np.all(counts >= 0):
            halves = ", which may count half cycles" * bool(
                re.search("from|von", str(corner).casefold())
            )
            raise InputError(
                f"{name}: this is a rainflow matrix{halves}, and is not read; "
                "write a row of range, mean and count of whole cycles for each of its cells, and "
                f"give that as {key_as('history', {'spectrum': {'file': 'FILE'}})}"
            )


def _top(header: Header) -> Sequence[Sequence[Cell]]:
    return header.top if isinstance(header, SeriesHeader) else ()


def _numbers(cells: Sequence[Cell]) -> np.ndarray:
    found = (parse(x.replace(",", ".") if isinstance(x, str) else x, ".") for x in cells)
    return np.array(list(found), float)


def _rises(cells: Sequence[Cell]) -> bool:
    return len(cells) > 1 and bool(np.all(np.diff(_numbers(cells)) > 0))


def _is_numbering(cells: Sequence[Cell]) -> bool:
    steps = np.diff(_numbers(cells))
    return len(steps) > 1 and steps.min() >= 0 and len(set(steps[steps > 0].tolist())) == 1


def _is_even(cells: Sequence[Cell]) -> bool:
    steps = np.diff(_numbers(cells))
    return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.05))

"""A table's bad cells and rows."""

from collections.abc import Callable, Iterable
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from sweep.terms.errors import InputError

MOST_REPORTED = 500  # bad cells of one column


class BadRows(InputError):
    """`lines` are those to leave out; none where the cause is a whole column's."""

    lines: frozenset[int] = frozenset()

    @classmethod
    def of(cls, name: str, problems: Iterable[tuple[int, str]], more: set[int] | None) -> "BadRows":
        """One problem may stand for `more` lines than its own."""
        ordered = sorted(dict.fromkeys(problems), key=itemgetter(0))
        error = cls(*(f"{name}:{line}: {problem}" for line, problem in ordered))
        if more is not None:
            error.lines = frozenset(more.union(line for line, _ in ordered))
        return error


def failures_of(
    test: Callable[[float], object], values: NDArray[np.float64]
) -> tuple[dict[int, ValueError], int]:
    """What a test of an interval raises, by row; and how many values were tried."""
    failures: dict[int, ValueError] = {}
    looked_at = 0
    if any(_failure(test, end) for end in (np.fmin.reduce(values), np.fmax.reduce(values))):
        for row in map(int, np.flatnonzero(~np.isnan(values))):
            looked_at += 1
            if error := _failure(test, values[row]):
                failures[row] = error
                if len(failures) == MOST_REPORTED:
                    break
    return failures, looked_at


def _failure(test: Callable[[float], object], value: float) -> ValueError | None:
    try:
        if value == value:
            test(float(value))
    except ValueError as error:
        return error
    return None

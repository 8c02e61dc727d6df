"""A dear function of a stress x and a steady stress y, as a table that grows where it is asked.

The plane is cut into fixed cells. On each, the function is a Chebyshev series in ln |x| and y. A
cell is trusted only if its series has died away and all its nodes have the same flags; otherwise it
is halved. Where too few points would share a cell, as at a fatigue limit, the table says so.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from sweep.compiler.jit import Kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Exact = Callable[[Floats, Floats], Floats]  # from x and y to rows of values and of flags

UNTRUSTED = -1.0
_NODES = 17, 9  # along ln |x|, and along y
# Jumps in a cell show in its last terms. Where several cancel, the error is 40 times those.
_TAILS, _TOLERANCE = (4, 2), 1e-6
# In MPa. They widen towards small stresses, where ln life becomes a straight line.
_LN_EDGES = np.array([-746, -40, -12, -3, 1, 3, 5, 6, 7, 8, 10, 14, 24])
_STEPS = _LN_EDGES.searchsorted(np.arange(_LN_EDGES[0], _LN_EDGES[-1] + 1), "right")
_WIDTH = 256.0  # of y
_MOST_LINES, _MOST_HALVINGS = 24, 24
_AT_ONCE = 256


class Cell(NamedTuple):
    sign: float
    spans: tuple[tuple[float, float], ...]  # of ln |x|, and of y unless that is `level`
    level: float | None

    def half(self, axis: int, upper: bool) -> "Cell":
        low, high = self.spans[axis]
        span = ((low + high) / 2, high) if upper else (low, (low + high) / 2)
        return self._replace(spans=(*self.spans[:axis], span, *self.spans[axis + 1 :]))


class _Fit(NamedTuple):
    powers: Floats  # the coefficients of a polynomial over [−1, 1] on each axis
    flags: float
    roughest: int  # the axis to halve, if it is not trusted


class Table:
    """Threads may share one. What it gives depends on the arguments of that call alone.

    Where y varies, cells are cut along y + `tilt`·x. A cell is worth making for as many points as
    it has nodes, and `overhead` more.
    """

    def __init__(self, exact: Exact, tilt: float, overhead: int) -> None:
        self._exact, self._tilt, self._overhead = exact, tilt, overhead
        self._fits: dict[Cell, Future[_Fit]] = {}

    def __call__(self, x: Floats, y: Floats, calls: int = 1) -> Floats:
        """So many `calls` like this share the cost of a cell; half as many, that of its halves."""
        found = np.zeros((2, len(x)))
        found[1] = UNTRUSTED
        with np.errstate(divide="ignore", invalid="ignore"):
            places = np.stack([np.maximum(np.log(abs(x)), -745), y + self._tilt * x])
            pending = list(_roots(x, y, places))
        for k in range(_MOST_HALVINGS):
            odds = 2 if k else 1  # Where a cell has failed, so may its halves.
            worth = partial(self._worth, calls=max(calls >> k, 1))
            pending = [(cell, at) for cell, at in pending if len(at) >= odds * worth(cell)]
            fits, halves = self._fitted([cell for cell, _ in pending]), []
            for (cell, at), fit in zip(pending, fits, strict=True):
                if fit.flags == UNTRUSTED:
                    upper = places[fit.roughest, at] >= np.mean(cell.spans[fit.roughest])
                    halves += [(cell.half(fit.roughest, x), at[upper == x]) for x in (False, True)]
                else:
                    spans, work = np.resize(cell.spans, (2, 2)), np.empty((4, _AT_ONCE))
                    _evaluate(fit.powers, spans, places, at, found[0], work)
                    found[1, at] = fit.flags
            pending = halves
        return found

    def _worth(self, cell: Cell, calls: int) -> float:
        return math.prod(_NODES[: len(cell.spans)]) / calls + self._overhead

    def _fitted(self, cells: list[Cell]) -> list[_Fit]:
        """A thread first makes those that no other has begun."""
        for cell in cells:
            if self._fits.setdefault(cell, own := Future[_Fit]()) is own:
                try:
                    own.set_result(self._fit(cell))
                except BaseException as error:
                    self._fits.pop(cell).set_exception(error)
                    raise
        return [self._fits[cell].result() for cell in cells]

    def _fit(self, cell: Cell) -> _Fit:
        u, *rest = (
            np.interp(chebyshev.chebpts2(n), [-1, 1], span)
            for n, span in zip(_NODES, cell.spans, strict=False)
        )
        x = cell.sign * np.exp(u)[:, None]
        x, y = np.broadcast_arrays(x, rest[0] - self._tilt * x if rest else np.array(cell.level))
        values, flags = self._exact(x.ravel(), y.ravel()).reshape(2, *x.shape)
        states = np.where(np.isfinite(values), 0, np.nan_to_num(values, nan=1)), flags
        changes = [
            sum((np.diff(s, axis=k) != 0).any(axis=k).mean() for s in states) for k in (0, 1)
        ]
        if any(changes):
            return _Fit(values, UNTRUSTED, int(changes[1] > changes[0]))
        if not np.isfinite(values[0, 0]):
            return _Fit(values[:1, :1].copy(), flags[0, 0], 0)
        series = _along_both(_to_series, values)
        tails = [abs(series[-_TAILS[0] :]).max(), abs(series[:, -_TAILS[1] :]).max() * bool(rest)]
        trusted = flags[0, 0] if max(tails) < _TOLERANCE else UNTRUSTED
        return _Fit(_along_both(_to_powers, series), trusted, int(tails[1] > tails[0]))


def _roots(x: Floats, y: Floats, places: Floats) -> Iterator[tuple[Cell, Indices]]:
    """The largest cells that have points, with those. A few values of y each get their own."""
    levels = y[:1] if y.min() == y.max() else np.unique(y)
    is_level = len(levels) <= _MOST_LINES
    lines = (
        levels.searchsorted(y if levels[1:].size else levels)
        if is_level
        else np.floor(places[1] / _WIDTH) + 64
    )
    steps = _STEPS[np.fmin(places[0] - _LN_EDGES[0], len(_STEPS) - 1).astype(np.intp)]
    is_known = (lines >= 0) & (lines < 128) & (steps < len(_LN_EDGES)) & np.isfinite(places[1])
    numbers = np.where(is_known, (lines * 16 + steps) * 3 + np.sign(x) + 1, 0).astype(np.int16)
    order, ends = numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()
    for number in np.flatnonzero(np.diff(ends)) + 1:
        line, step, sign = map(int, np.unravel_index(number, (128, 16, 3)))
        spans = (_LN_EDGES[step - 1], _LN_EDGES[step]), ((line - 64) * _WIDTH, (line - 63) * _WIDTH)
        cell = Cell(sign - 1, spans[:1], levels[line]) if is_level else Cell(sign - 1, spans, None)
        yield cell, order[ends[number - 1] : ends[number]]


def _along_both(matrix: Callable[[int], Floats], array: Floats) -> Floats:
    """Not by a matrix product, whose rounding depends on the number of threads."""
    across = np.einsum("ij,lj->il", array, matrix(array.shape[1]))
    return np.ascontiguousarray(np.einsum("ki,il->kl", matrix(len(array)), across))


@cache
def _to_series(n: int) -> Floats:
    points = chebyshev.chebpts2(n) if n > 1 else [0.0]
    return np.asarray(np.linalg.inv(chebyshev.chebvander(points, n - 1)))


@cache
def _to_powers(n: int) -> Floats:
    return np.transpose([np.pad(chebyshev.cheb2poly(x), (0, n))[:n] for x in np.eye(n)])


@Kernel
def _evaluate(
    powers: Floats, spans: Floats, places: Floats, at: Indices, found: Floats, work: Floats
) -> None:
    """By Horner's rule along each axis, for many points side by side."""
    u, v, total, inner = work[0], work[1], work[2], work[3]
    for start in range(0, at.size, _AT_ONCE):
        some = at[start : start + _AT_ONCE]
        for k in range(2):
            low, per_half = spans[k, 0], 2 / (spans[k, 1] - spans[k, 0])
            for i in range(some.size):
                work[k, i], total[i] = (places[k, some[i]] - low) * per_half - 1, 0.0
        for j in range(len(powers) - 1, -1, -1):
            inner[:] = 0.0
            for k in range(powers.shape[1] - 1, -1, -1):
                power = powers[j, k]
                for i in range(some.size):
                    inner[i] = inner[i] * v[i] + power
            for i in range(some.size):
                total[i] = total[i] * u[i] + inner[i]
        for i in range(some.size):
            found[some[i]] = total[i]

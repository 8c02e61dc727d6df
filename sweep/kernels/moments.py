"""Mergeable statistics of the finite numbers in a block: count, mean, M2, extremes, and bands.

A table has a column for each cell of each group, and the rows named below. Each kernel sums a piece
that fits in the cache, then merges it into the table by Chan, Golub and LeVeque's update.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.elementary import exp, larger, smaller
from sweep.compiler.jit import Kernel, inline, intrinsic

Floats = NDArray[np.float64]
Runs = NDArray[np.int64]  # three rows: a group, and the start and stop of some of its values

COUNT, MEAN, M2, LOWEST, HIGHEST, BEYOND = range(6)  # Row BEYOND + k counts |x| > bands[k].
_PIECE = 2048
_COLUMNS = 256


def empty_table(cells: int, bands: int) -> Floats:
    table = np.zeros((BEYOND + bands, cells))
    table[LOWEST], table[HIGHEST] = math.inf, -math.inf
    return table


_lowest, _highest = intrinsic("lowest"), intrinsic("highest")


@inline
def _square(x: float) -> float:
    return x * x  # numba's ** is slow to compile, as are its min and max.


@inline
def _merge(
    table: Floats, cell: int, count: float, mean: float, m2: float, low: float, high: float
) -> None:
    total = table[COUNT, cell] + count
    share = count / larger(total, 1.0)
    shift = mean - table[MEAN, cell]
    table[M2, cell] += m2 + shift * shift * table[COUNT, cell] * share
    table[MEAN, cell] += shift * share
    table[COUNT, cell] = total
    table[LOWEST, cell] = smaller(low, table[LOWEST, cell])
    table[HIGHEST, cell] = larger(high, table[HIGHEST, cell])


@Kernel
def merge_tables(table: Floats, other: Floats) -> None:
    """Add `other` into `table`."""
    for cell in range(table.shape[1]):
        count, mean, m2 = other[COUNT, cell], other[MEAN, cell], other[M2, cell]
        _merge(table, cell, count, mean, m2, other[LOWEST, cell], other[HIGHEST, cell])
        for row in range(BEYOND, table.shape[0]):
            table[row, cell] += other[row, cell]


@partial(Kernel, liberties=["reassoc"])
def add_rows(table: Floats, x: Floats, runs: Runs, bands: Floats) -> None:
    """Add row k of x to cell k of each run's group."""
    for row in range(x.shape[0]):
        for run in range(runs.shape[1]):
            cell, stop = runs[0, run] * x.shape[0] + row, runs[2, run]
            for start in range(runs[1, run], stop, _PIECE):
                piece = x[row][start : smaller(start + _PIECE, stop)]
                count, total, low, high, m2 = piece.size, 0.0, math.inf, -math.inf, 0.0
                first = piece[0]  # Sums about any one number lose at most a factor of count.
                for i in range(piece.size):
                    low, high = _lowest(low, piece[i]), _highest(high, piece[i])
                    total += piece[i] - first
                    m2 += _square(piece[i] - first)
                if m2 < math.inf:  # Every number counts, so one pass with no masks was enough.
                    mean, m2 = first + total / count, larger(m2 - total * total / count, 0.0)
                else:
                    count, total, low, high, m2 = 0, 0.0, math.inf, -math.inf, 0.0
                    for i in range(piece.size):
                        finite = abs(piece[i]) < math.inf
                        count += finite
                        total += piece[i] if finite else 0.0
                    mean = total / larger(count, 1)
                    for i in range(piece.size if count else 0):
                        value = piece[i] if abs(piece[i]) < math.inf else mean
                        low, high = _lowest(low, value), _highest(high, value)
                        m2 += _square(value - mean)
                _merge(table, cell, count, mean, m2, low, high)
                for k in range(bands.size):
                    beyond, band = 0, bands[k]
                    for i in range(piece.size if larger(high, -low) > band else 0):
                        beyond += abs(piece[i]) + 0.0 * piece[i] > band  # NaN unless finite
                    table[BEYOND + k, cell] += beyond


@Kernel
def add_mingled(
    table: Floats, x: Floats, of: NDArray[np.intp], bands: Floats, work: Floats
) -> None:
    """Add x[k, i] to cell k of group of[i]. `work` has six rows, and a column for each group."""
    count, total, m2, low, high, about = work[0], work[1], work[2], work[3], work[4], work[5]
    for row in range(x.shape[0]):
        for k in range(count.size):
            count[k], total[k], m2[k], low[k], high[k] = 0.0, 0.0, 0.0, math.inf, -math.inf
        for start in range(0, x.shape[1], 4 * _PIECE):
            piece, groups = x[row][start : start + 4 * _PIECE], of[start:]
            for i in range(piece.size):
                value, own = piece[i], np.uintp(groups[i])  # Unsigned, it needs no wrapping.
                if not low[own] <= value <= high[own]:  # which is rare
                    if not abs(value) < math.inf:
                        continue
                    about[own] = value if count[own] == 0 else about[own]
                    low[own], high[own] = smaller(value, low[own]), larger(value, high[own])
                step = value - about[own]
                count[own] += 1
                total[own] += step
                m2[own] += step * step
            for k in range(bands.size):
                for i in range(piece.size):
                    if bands[k] < abs(piece[i]) < math.inf:
                        table[BEYOND + k, groups[i] * x.shape[0] + row] += 1
            for k in range(count.size):
                if count[k] > 0:
                    step, cell = total[k] / count[k], k * x.shape[0] + row
                    spread = larger(m2[k] - total[k] * step, 0.0)
                    _merge(table, cell, count[k], about[k] + step, spread, low[k], high[k])
                    count[k], total[k], m2[k], about[k] = 0.0, 0.0, 0.0, table[MEAN, cell]


def add_columns(table: Floats, x: Floats, runs: Runs, bands: Floats) -> None:
    """Add column k of x to cell k of each run's group."""
    _add_columns(table, x, runs, bands, np.empty((BEYOND, _COLUMNS)))


@Kernel
def _add_columns(table: Floats, x: Floats, runs: Runs, bands: Floats, work: Floats) -> None:
    count, mean, m2, low, high = work[COUNT], work[MEAN], work[M2], work[LOWEST], work[HIGHEST]
    for run in range(runs.shape[1]):
        first, rows = runs[0, run] * x.shape[1], range(runs[1, run], runs[2, run])
        for start in range(0, x.shape[1], _COLUMNS):
            width = smaller(_COLUMNS, x.shape[1] - start)
            for i in range(width):
                count[i], mean[i], m2[i], low[i], high[i] = 0.0, 0.0, 0.0, math.inf, -math.inf
            for row in rows:
                piece = x[row][start:]
                for i in range(width):
                    value = piece[i]
                    finite = abs(value) < math.inf
                    count[i] += 1.0 if finite else 0.0
                    mean[i] += value if finite else 0.0
                    low[i] = smaller(value if finite else math.inf, low[i])
                    high[i] = larger(value if finite else -math.inf, high[i])
            for i in range(width):
                mean[i] /= larger(count[i], 1.0)
            for row in rows:
                piece = x[row][start:]
                for i in range(width):
                    m2[i] += _square(piece[i] - mean[i]) if abs(piece[i]) < math.inf else 0.0
                for k in range(bands.size):
                    beyond, band = table[BEYOND + k][first + start :], bands[k]
                    for i in range(width):
                        size = abs(piece[i])
                        beyond[i] += 1.0 if (size > band) & (size < math.inf) else 0.0
            for i in range(width):
                _merge(table, first + start + i, count[i], mean[i], m2[i], low[i], high[i])


@Kernel
def count_bits(
    counts: NDArray[np.int64], status: NDArray[np.uint8], patterns: NDArray[np.uint8]
) -> None:
    """Add to counts[k] the bytes with all the bits of patterns[k, 0] and none of patterns[k, 1]."""
    for start in range(0, status.size, 4 * _PIECE):
        piece, present = status[start : start + 4 * _PIECE], np.uint8(0)
        for i in range(piece.size):
            present = np.uint8(present | piece[i])
        for k in range(counts.size):
            count, wanted = np.uint16(0), patterns[k, 0]
            tested = np.uint8(wanted | patterns[k, 1])
            for i in range(piece.size if present & wanted == wanted else 0):
                count = np.uint16(count + (np.uint8(piece[i] & tested) == wanted))
            counts[k] += count


@Kernel
def exp_of_finite(x: Floats) -> None:
    """Replace each finite number by its exponential, and any other by NaN."""
    for i in range(x.size):
        x[i] = exp(x[i]) if abs(x[i]) < math.inf else math.nan

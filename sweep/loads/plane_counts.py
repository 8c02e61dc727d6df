"""Rainflow counting on many planes of a path of stress tensors, each with its loops' windows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.cells import unchecked
from sweep.compiler.elementary import larger, rough_log2, smaller
from sweep.compiler.jit import Kernel, inline
from sweep.loads import loops, rainflow
from sweep.loads.meshes import COMPONENTS
from sweep.loads.rainflow import Floats, Positions

# Of the normal stress, as in `Loops`; and of the shear, with the normal stress's middle as `mean`.
NORMAL_COLUMNS = ("amplitude", "mean", "count", "approach", "parent", "cell")
SHEAR_COLUMNS = ("amplitude", "mean", "count", "reach", *COMPONENTS)
_AMPLITUDE, _MEAN, COUNT, _REACH, _CENTRE = range(5)

# Merged loops are classed by their size, within 9 %, and by their mean.
_PER_OCTAVE, _SIZES, _MEANS = 8, 42, 6
MOST_MERGED = _SIZES * _MEANS

# An open reversal: its height, its sample, and the extremes from there to the next reversal.
_HEIGHT, _SAMPLE, _TOP, _BOTTOM, _WIDEST, _NARROWEST, _ENTRY = range(7)

_turning_points, _pair = inline(rainflow.turning_points), inline(rainflow.pair)
_in_sequence = inline(loops.in_sequence)


class Counts(NamedTuple):
    """The loops of all planes lie end to end. Each has at least one row."""

    table: Floats  # as (column, row)
    first: NDArray[np.int64]
    length: NDArray[np.int64]
    largest: NDArray[np.int64]  # the row of the loop of greatest range


def most_rows(samples: int, *, merged: bool) -> int:
    return min(samples // 2 + 1, MOST_MERGED) if merged else samples // 2 + 1


def count_planes(
    paths: Floats,
    poisson: Floats,
    sites: NDArray[np.intp],
    frames: Floats,
    *,
    shear: bool,
    merged: bool,
) -> Counts:
    """`paths` are (site, component, sample), and each plane has one of the `sites` and `frames`.

    Where they are many, `merged` loops stand for all, within a few per cent of the damage.
    """
    samples, columns = paths.shape[-1], len(SHEAR_COLUMNS if shear else NORMAL_COLUMNS)
    rows = len(sites) * most_rows(samples, merged=merged) + samples // 2 + 1
    table, spans = np.empty((columns, rows)), np.empty((3, len(sites)), np.int64)
    work = np.empty((3, samples + 3)), np.empty((merged * MOST_MERGED, columns))
    frames = np.ascontiguousarray(frames)
    if shear:
        stack = np.empty((samples + 3, _ENTRY))
        _count_shear(paths, poisson, sites, frames, table, spans, *work, stack)
    else:
        whole = (np.empty(shape, np.int32) for shape in [(3, samples + 2), *[(samples, 3)] * 2])
        _count_normal(paths, sites, frames, table, spans, *work, *whole)
    return Counts(table, *spans)


@inline
def _project(path: Floats, a: Any, b: Any, factor: float, of_trace: float, out: Floats) -> None:
    """factor·(a·σ·b) + of_trace·tr σ at each sample."""
    xx, yy = factor * a[0] * b[0] + of_trace, factor * a[1] * b[1] + of_trace
    zz, xy = factor * a[2] * b[2] + of_trace, factor * (a[0] * b[1] + a[1] * b[0])
    yz, zx = factor * (a[1] * b[2] + a[2] * b[1]), factor * (a[2] * b[0] + a[0] * b[2])
    for i in range(path.shape[1]):
        along = xx * path[0, i] + yy * path[1, i] + zz * path[2, i]
        out[i] = along + (xy * path[3, i] + yz * path[4, i] + zx * path[5, i])


@inline
def _highest(signal: Floats) -> int:
    place, top = 0, signal[0]
    for i in range(signal.size):
        if signal[i] > top:
            place, top = i, signal[i]
    return place


@Kernel
def _count_normal(
    paths: Floats,
    sites: NDArray[np.intp],
    frames: Floats,
    table: Floats,
    spans: NDArray[np.int64],
    signals: Floats,
    classes: Floats,
    whole: Positions,
    tips: Positions,
    places: Positions,
) -> None:
    samples, start = paths.shape[2], 0
    for k in range(sites.size):
        normal, stress, levels = frames[k, :, 2], signals[0, :samples], signals[1]
        _project(paths[sites[k]], normal, normal, 1.0, 0.0, stress)
        found = _turning_points(stress, _highest(stress), whole[0, : samples + 1], levels)
        count = _pair(levels[:found], False, tips, places, whole[1], signals[2])
        if count:
            _in_sequence(levels[:found], tips[:count], places, whole[1], whole[2], table, start)
        else:
            table[:, start], count = 0.0, 1
            table[_MEAN, start] = stress[0]
        spans[2, k] = start + _highest(table[_AMPLITUDE, start : start + count])
        if count > len(classes) > 0:
            count, spans[2, k] = _merge(table, start, count, spans[2, k], 0.0, classes[:, :_REACH])
        spans[0, k], spans[1, k] = start, count
        start += count


@Kernel
def _count_shear(
    paths: Floats,
    poisson: Floats,
    sites: NDArray[np.intp],
    frames: Floats,
    table: Floats,
    spans: NDArray[np.int64],
    signals: Floats,
    classes: Floats,
    stack: Floats,
) -> None:
    samples, start = paths.shape[2], 0
    for k in range(sites.size):
        path, nu, normal = paths[sites[k]], poisson[sites[k]], frames[k, :, 2]
        _project(path, frames[k, :, 0], normal, 1.0, 0.0, signals[0])
        _project(path, normal, normal, 1.0, 0.0, signals[1])
        _project(path, normal, normal, 1.0 + nu, -nu, signals[2])
        _stand_in_for_shear(signals[0, :samples], signals[2])
        count = _windows(path, signals, _highest(signals[0, :samples]), stack, table, start) - start
        spans[2, k] = start + _highest(table[_AMPLITUDE, start : start + count])
        if count > len(classes) > 0:
            count, spans[2, k] = _merge(table, start, count, spans[2, k], 0.35, classes)
        spans[0, k], spans[1, k] = start, count
        start += count


@inline
def _stand_in_for_shear(shear: Floats, strain: Floats) -> None:
    """Where it is only rounding, a trace of the strain gives the loops that nearby planes have."""
    for i in range(shear.size):
        if abs(shear[i] - shear[0]) > 1e-9 * abs(strain[i] - strain[0]):
            return
    for i in range(shear.size):
        shear[i] = 2.0**-100 * strain[i]


@inline
def _windows(
    path: Floats, signals: Floats, peak: int, stack: Floats, table: Floats, row: int
) -> Any:
    """The three-point rule, sample by sample: a window ends at a sample, and not at a reversal.

    It goes once round from the highest peak, and returns the next free row.
    """
    samples, first_row, open_ = path.shape[1], row, unchecked(stack)
    shear, stress, strain = signals[0], signals[1], signals[2]
    last, at, sense, bar = 2 * _ENTRY, np.uint64(peak), -1.0, np.inf  # `bar` closes a loop.
    open_[_HEIGHT] = open_[_ENTRY + _HEIGHT] = np.inf
    open_[last + _HEIGHT], open_[last + _SAMPLE], height = shear[at], peak, -shear[at]
    top = bottom = stress[at]
    widest = narrowest = strain[at]
    for step in range(peak + 1, peak + 1 + samples):
        before, at = at, np.uint64(step - samples if step >= samples else step)
        if sense * shear[at] < height:
            open_[last + _TOP], open_[last + _BOTTOM] = top, bottom
            open_[last + _WIDEST], open_[last + _NARROWEST] = widest, narrowest
            bar, last, sense = open_[last + _HEIGHT], last + _ENTRY, -sense
            open_[last + _HEIGHT], open_[last + _SAMPLE] = height, np.int64(before)
            top = bottom = stress[before]
            widest = narrowest = strain[before]
        height = sense * shear[at]
        top, bottom = larger(top, stress[at]), smaller(bottom, stress[at])
        widest, narrowest = larger(widest, strain[at]), smaller(narrowest, strain[at])
        while height >= bar:
            tip, other = last - _ENTRY, last
            top, bottom = larger(top, open_[tip + _TOP]), smaller(bottom, open_[tip + _BOTTOM])
            widest = larger(widest, open_[tip + _WIDEST])
            narrowest = smaller(narrowest, open_[tip + _NARROWEST])
            ends = np.int64(open_[tip + _SAMPLE]), np.int64(open_[other + _SAMPLE])
            sizes = bar + open_[other + _HEIGHT], top + bottom, widest - narrowest
            _write(table, np.uint64(row), sizes, path, np.uint64(ends[0]), np.uint64(ends[1]))
            row, last = row + 1, last - 2 * _ENTRY
            top, bottom = larger(top, open_[last + _TOP]), smaller(bottom, open_[last + _BOTTOM])
            widest = larger(widest, open_[last + _WIDEST])
            narrowest = smaller(narrowest, open_[last + _NARROWEST])
            bar = open_[last - _ENTRY + _HEIGHT]
    if row > first_row:
        return row
    _write(table, row, (0.0, top + bottom, widest - narrowest), path, at, at)
    return row + 1


@inline
def _write(table: Floats, row: Any, doubled: Any, path: Floats, tip: Any, other: Any) -> None:
    table[_AMPLITUDE, row], table[_MEAN, row] = 0.5 * doubled[0], 0.5 * doubled[1]
    table[COUNT, row], table[_REACH, row] = 1.0, 0.5 * doubled[2]
    for j in range(6):
        table[_CENTRE + j, row] = 0.5 * (path[j, tip] + path[j, other])


@inline
def _merge(table: Floats, start: int, count: int, largest: int, weight: float, classes: Any) -> Any:
    """Put the average of each class in the place of these rows. Returns their number and largest.

    A loop's size is its amplitude, and `weight` times its reach.
    """
    size = table[_AMPLITUDE, largest] + weight * table[_REACH, largest]
    low = high = table[_MEAN, start]
    for mean in table[_MEAN, start : start + count]:
        low, high = smaller(low, mean), larger(high, mean)
    per_size, per_mean = 1 / size, _MEANS / larger(high - low, 1e-9 * size)
    classes[:] = 0.0
    for k in range(start, start + count):
        row = np.uint64(k)  # An index with no sign needs no test for one.
        share = (table[_AMPLITUDE, row] + weight * table[_REACH, row]) * per_size
        down = 1 - _PER_OCTAVE * rough_log2(np.float32(larger(share, 1e-9)))
        across = smaller(larger((table[_MEAN, row] - low) * per_mean, 0.0), _MEANS - 1.0)
        own = int(smaller(larger(down, 1.0), _SIZES - 1.0)) * _MEANS + int(across)
        sums = classes[np.uint64(0 if k == largest else own)]
        for j in range(sums.size):
            sums[j] += table[j, row]
    end = start
    for sums in classes:
        if sums[COUNT]:
            for j in range(sums.size):
                table[j, end] = sums[j] / (1.0 if j == COUNT else sums[COUNT])
            end += 1
    return end - start, start

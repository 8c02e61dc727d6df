"""Mergeable quantiles: exact counts in bins of equal width in ln.

A sketch is two rows: sorted keys (a cell and a bin), and their counts. Only occupied bins take
room, and merging adds counts, so a result never depends on how the points were divided.
"""

import math
import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.elementary import larger, smaller
from sweep.compiler.jit import Kernel

Sketch = NDArray[np.int64]

BIN_WIDTH = 0.0019  # A bin's middle is within 0.1 % of every value in it.
USUAL_BINS = 2**14  # per cell: these span 13 decades
_BITS = 20
_ZERO = 2 ** (_BITS - 1)  # the bin of ln = 0. The end bins, beyond any float, hold the infinities.
_scratch = threading.local()  # Fresh pages for each block would cost more than the counting.


def empty_sketch() -> Sketch:
    return np.empty((2, 0), np.int64)


def sketch_of(
    ln_values: NDArray[np.float64], first_cell: int = 0, *, finite: bool = False
) -> Sketch:
    """Of an array with a row for each cell. NaN is left out; with `finite`, ±inf too."""
    if not hasattr(_scratch, "counts"):
        _scratch.counts, _scratch.found = np.zeros(2**_BITS, np.int32), empty_sketch()
    if _scratch.found.shape[1] < ln_values.size:
        _scratch.found = np.empty((2, ln_values.size), np.int64)
    found = _scratch.found
    size = _count_bins(np.ascontiguousarray(ln_values), finite, _scratch.counts, found)
    found[0, :size] += first_cell << _BITS
    return found[:, np.argsort(found[0, :size], kind="stable")]


@Kernel
def _count_bins(
    ln_values: NDArray[np.float64], finite: int, counts: NDArray[np.int32], found: Sketch
) -> int:
    """Put an unsorted sketch into `found`, and give its size. `counts` is 0 before and after."""
    size = 0
    for cell in range(ln_values.shape[0]):
        first = size
        for x in ln_values[cell]:
            if abs(x) < math.inf or (x == x and not finite):
                place = larger(smaller(x * (1 / BIN_WIDTH), _ZERO - 1.0), 1.0 - _ZERO)
                at = int(place + (_ZERO + 0.5))
                if not counts[at]:
                    found[0, size] = at
                    size += 1
                counts[at] += 1
        for k in range(first, size):
            at = found[0, k]
            found[0, k], found[1, k], counts[at] = cell << _BITS | at, counts[at], 0
    return size


def merge_sketches(first: Sketch, second: Sketch) -> Sketch:
    if not first.size or not second.size:
        return first if first.size else second
    both = np.concatenate([first, second], axis=1)
    keys, counts = both[:, np.argsort(both[0], kind="stable")]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return np.stack([keys[starts], np.add.reduceat(counts, starts)])


def moved(sketch: Sketch, cells: NDArray[np.int64]) -> Sketch:
    """With cell k renumbered as cells[k], which must rise."""
    keys, counts = sketch
    return np.stack([cells[keys >> _BITS] << _BITS | keys & (2**_BITS - 1), counts])


def ln_quantiles(sketch: Sketch, cells: int, quantiles: Sequence[float]) -> NDArray[np.float64]:
    """For each cell, the least value with at least that share of the cell at or below it."""
    keys, counts = sketch
    running = np.concatenate([[0], counts.cumsum()])
    edges = running[np.searchsorted(keys, np.arange(cells + 1) << _BITS)]
    sizes = np.diff(edges)[:, None]
    ranks = np.ceil(sizes * np.array(quantiles) * (1 - 1e-15)).astype(np.int64)
    found = np.searchsorted(running, edges[:-1, None] + ranks) - 1
    bins = (np.append(keys, 0)[found] & (2**_BITS - 1)) - _ZERO
    ln_values = np.where(abs(bins) == _ZERO - 1, np.copysign(np.inf, bins), bins * BIN_WIDTH)
    return np.where(sizes > 0, ln_values, np.nan)

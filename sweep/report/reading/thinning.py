"""A large variable in blocks, each of which keeps its worst value."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.report.reading.slabs import pieces

Starts = Mapping[str, NDArray[np.intp]]  # where each block begins, along each dimension


def blocks(sizes: Mapping[str, int], most: int, named: Collection[str], longest: int) -> Starts:
    """At most so many in all. A dimension of names gives way only once the others are short."""
    counts = {dim: min(size, longest) for dim, size in sizes.items()}
    while math.prod(counts.values()) > max(most, 1):
        dim = max(counts, key=lambda d: (counts[d] > 1, counts[d] / (30 if d in named else 1)))
        counts[dim] = counts[dim] * 9 // 10
    return {dim: np.arange(n) * sizes[dim] // n for dim, n in counts.items()}


def worst_in(variable: Any, starts: Starts, worse: np.ufunc) -> NDArray[Any]:
    """A slab at a time. A dimension with no `starts` stays whole."""
    edges = [
        starts.get(dim, np.arange(n)) for dim, n in zip(variable.dims, variable.shape, strict=True)
    ]
    if (shape := tuple(map(len, edges))) == variable.shape:
        return np.asarray(variable.values)
    found, is_set = np.empty(shape, variable.dtype), np.zeros(shape, bool)
    for slab in pieces(variable):
        values, there = np.asarray(variable[slab]), []
        for axis, (own, piece) in enumerate(zip(edges, slab, strict=True)):
            first = own.searchsorted(piece.start, "right") - 1
            within = own[first : own.searchsorted(piece.start + values.shape[axis])]
            there.append(slice(first, first + len(within)))
            if len(within) < values.shape[axis]:
                values = _reduced(values, np.maximum(within - piece.start, 0), axis, worse)
        at = tuple(there)
        found[at], is_set[at] = np.where(is_set[at], worse(found[at], values), values), True
    return found


def _reduced(values: Any, starts: Any, axis: int, worse: np.ufunc) -> Any:
    """Across long rows, `reduceat` is many times slower than a loop."""
    if math.prod(values.shape[axis + 1 :]) < 100:
        return worse.reduceat(values, starts, axis)
    return np.stack([worse.reduce(x, axis) for x in np.split(values, starts[1:], axis)], axis)

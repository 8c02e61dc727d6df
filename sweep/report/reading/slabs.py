"""The lives or allowables themselves, read a slab at a time."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sweep.report.reading.description import Facts
from sweep.store.netcdf import chunk_shape, slabs
from sweep.terms.flags import EXCLUDED, NO_DAMAGE, NO_SOLUTION


class Entry(NamedTuple):
    position: dict[str, int]
    value: float
    status: int


def pieces(variable: Any, most: int = 2**21) -> Iterator[tuple[slice, ...]]:
    """Slabs that follow one another in the order of the flattened array."""
    return slabs(variable.shape, chunk_shape(variable.shape, most))


def position_at(index: Any, dims: Iterable[str], shape: tuple[int, ...]) -> dict[str, int]:
    """Along each dimension, of an index into the flattened array."""
    return dict(zip(dims, map(int, np.unravel_index(index, shape)), strict=True))


class Answers:
    """Each stored point's answer, or else one `statistic` of each cell.

    A cell has the flags of all its points, or none if those were not stored.
    """

    def __init__(self, facts: Facts, statistic: str | None = None) -> None:
        self.facts, self.per_point = facts, statistic is None
        self.statistic = statistic
        if statistic == "critical":
            self._values = facts.variables[f"critical_{facts.answer}"][..., 0]
        else:
            self._values = facts.variables[facts.answer + (f"_{statistic}" if statistic else "")]
        self.dims: tuple[str, ...] = self._values.dims
        self.shape: tuple[int, ...] = self._values.shape
        self.size = math.prod(self.shape)
        self.free = [dim for dim in self.dims if facts.extents[dim] > 1]

    def read(self, *, with_flags: bool = True) -> Iterator[tuple[int, Any, Any]]:
        """Flat slabs of the values and the flags, each with the index of its first."""
        status = self.facts.variables.get("status") if with_flags else None
        if status is not None and not self.per_point:
            status = self._flags_of_cells(status)
        start = 0
        for slab in pieces(self._values):
            values = np.asarray(self._values[slab], float).ravel()
            flags = np.zeros(values.size, np.uint8) if status is None else np.asarray(status[slab])
            flags = flags.ravel()
            if not self.per_point:  # A cell of nothing but infinite lives has no statistics.
                harmless = flags & (NO_DAMAGE | NO_SOLUTION | EXCLUDED) == NO_DAMAGE
                values = np.where(harmless & np.isnan(values), np.inf, values)
            yield start, values, flags
            start += values.size

    def _flags_of_cells(self, status: Any) -> Any:
        facts = self.facts
        grouped, names = facts.grouped if facts.by in self.dims else ("", None)
        dims = [dim for dim in status.dims if dim in (*self.dims, grouped)]
        flags = np.zeros([facts.sizes[dim] for dim in dims], np.uint8)
        over = tuple(k for k, dim in enumerate(status.dims) if dim not in dims)
        for slab in pieces(status):
            cells = tuple(piece for k, piece in enumerate(slab) if k not in over)
            flags[cells] |= np.bitwise_or.reduce(np.asarray(status[slab]), over)
        if not grouped:
            return flags
        flags = np.moveaxis(flags, dims.index(grouped), 0) if grouped in dims else flags[None]
        return np.array([np.bitwise_or.reduce(flags[names == x]) for x in facts.labels(facts.by)])

    def entry(self, index: int, value: float, status: int) -> Entry:
        return Entry(position_at(index, self.dims, self.shape), float(value), int(status))

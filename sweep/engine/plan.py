"""How a grid is cut up. The cut depends on the study alone, never on workers or shards.

A *block* is what one thread computes at a time. A *part* is one task, of one or more blocks. A
*group* is the run of consecutive parts that completes some statistics cells.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sweep.engine.quantiles import USUAL_BINS
from sweep.engine.study import Study
from sweep.terms.quantities import LOADS

Region = tuple[slice, ...]  # one slice for each dimension of the grid


@dataclass(frozen=True)
class Budget:
    block_points: int = 2**19
    block_work: int = 2**22  # in constant-amplitude lives, as are the sizes of parts
    block_cells: int = 2**17
    joined_cells: int = 2**13  # More take longer to join than to write apart.
    sketch_bins: int = 2**19
    part_points: int = 2**25  # a few tenths of a second
    part_bytes: int = 2**25
    least_part_points: int = 2**19
    least_parts: int = 128  # so that workers and shards finish together


BUDGET = Budget()
_LONG = 4096  # An axis this long makes vector loops and shared stages efficient.
# The dear stages are the notch solves, each along one load. This many of the other share each.
_SHARED = 48
_SHARING = 64  # points that share the counts of a load's cycles
SHORT_RUN = 48  # Fewer values of one group in a row are too few for a vector loop.
_CONTIGUOUS = 2**16  # HDF5 reads before it writes any run of bytes shorter than this.


def cut(length: int, pieces: int, index: int, offset: int = 0) -> slice:
    """One of some nearly equal pieces of an axis."""
    return slice(offset + index * length // pieces, offset + (index + 1) * length // pieces)


def cuts(length: int, pieces: int, offset: int = 0) -> list[slice]:
    return [cut(length, pieces, index, offset) for index in range(pieces)]


def _divided(lengths: Sequence[int], divisors: Sequence[int]) -> list[int]:
    """Rounded up."""
    return [-(-length // divisor) for length, divisor in zip(lengths, divisors, strict=True)]


def extent(region: Iterable[slice]) -> tuple[int, ...]:
    return tuple(piece.stop - piece.start for piece in region)


def within(block: Region, region: Region) -> Region:
    """Where a block lies in an array of the region."""
    pairs = zip(block, region, strict=True)
    return tuple(slice(own.start - whole.start, own.stop - whole.start) for own, whole in pairs)


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.reduced = [study.dims.index(dim) for dim in study.dims if dim in study.over]
        self.kept = [study.dims.index(dim) for dim in study.kept]
        self.choice_axes = [k for k, dim in enumerate(study.dims) if dim in study.model.choices]
        dim = study.loading.signal.dim  # Along it, points differ in the rows that they sum.
        self.rows_axis = study.dims.index(dim) if dim else None
        self.point_bytes = sum(np.dtype(study.dtype_of(name)).itemsize for name in study.variables)
        self.bins_per_cell = min(math.prod(study.shape[k] for k in self.reduced), USUAL_BINS)
        block, part = self._sizes(BUDGET)
        self.pieces = _divided(study.shape, part)
        self.part_shape = _divided(study.shape, self.pieces)
        self.block = [min(pair) for pair in zip(block, self.part_shape, strict=True)]
        self.parts = math.prod(self.pieces)
        self.group_size = math.prod(self.pieces[axis] for axis in self.reduced)

    @cached_property
    def seed(self) -> int:
        """Ties a saved record to this study, cut up in this way."""
        return (int(self.study.digest, 16) >> 2) ^ self.parts

    def _sizes(self, budget: Budget) -> tuple[list[int], list[int]]:
        """The largest block and the largest part, grown axis by axis in order of benefit."""
        study, shape = self.study, self.study.shape
        work = max(study.work)
        least_part = budget.block_work if study.sharing else budget.least_part_points
        part_points = min(
            max(study.points // budget.least_parts, least_part // work),
            budget.part_points // work,
            budget.part_bytes // max(self.point_bytes, 1),
        )
        block_points = min(budget.block_points, budget.block_work // work, part_points)
        size = [length if k in self.choice_axes else 1 for k, length in enumerate(shape)]

        most_cells = budget.block_cells
        if study.quantiles:
            most_cells = min(most_cells, budget.sketch_bins // self.bins_per_cell)
        most_cells //= study.groups

        def grow(axes: Iterable[int], most: int, points: int = block_points) -> None:
            for axis in axes:
                room = points * size[axis] // math.prod(size)
                if axis in self.kept:
                    cells = math.prod(size[k] for k in self.kept)
                    room = min(room, most_cells * size[axis] // cells)
                size[axis] = max(size[axis], min(shape[axis], most, room))

        backwards = range(len(shape) - 1, -1, -1)
        if (own := study.loading.signal.counts_along) is not None:  # whatever a point may cost
            sharing = [k for k in backwards if study.dims[k] not in own]
            grow(sharing, _SHARING, _SHARING * math.prod(size))
        grow([k for k in backwards if study.dims[k] in study.sharing], max(shape))
        if study.compare:  # A block without its baseline has to compute that as well.
            grow([study.dims.index(study.compare[0])], 32)
        if study.variables:
            for axis in backwards:
                grow([axis], _CONTIGUOUS // math.prod(size[axis + 1 :]))
                if size[axis] < shape[axis]:
                    break
        loads = [k for k in (*reversed(self.reduced), *backwards) if study.dims[k] in LOADS]
        if loads and loads[0] in self.reduced:
            grow(loads[:1], 8 * _SHARED)
            grow(loads, _SHARED)
        else:  # The statistics' long rows matter more.
            grow(loads[:1], _LONG)
            grow(loads, 4)
        grow(reversed(self.reduced), _LONG)
        grow(backwards, _LONG)
        grow([*reversed(self.reduced), *backwards], max(shape))
        block = size.copy()
        grow(reversed(self.reduced), max(shape), part_points)
        most_cells = min(most_cells, budget.joined_cells // study.groups)
        for axis in reversed(self.kept):  # A part costs a millisecond or two, however small.
            grow([axis], shape[axis], part_points)
            size[axis] -= size[axis] % block[axis] if size[axis] < shape[axis] else 0
        return block, size

    @cached_property
    def cells_last(self) -> bool:
        """Whether a block in memory is (reduced, kept) rather than (kept, reduced)."""
        sides = [[self.block[k] for k in axes] for axes in (self.kept, self.reduced)]
        kept, reduced = map(math.prod, sides)
        if min(kept, reduced) >= 256:  # Both are long.
            if self.study.variables:  # Keep the file's innermost axis.
                return self.kept[-1] > self.reduced[-1]
            kept, reduced = map(max, sides)
        return kept > reduced

    @cached_property
    def order(self) -> list[int]:
        """The axes of a block in memory, outermost first, ending on a long one if there is one."""

        def arrange(axes: Sequence[int]) -> list[int]:
            return sorted(axes, key=lambda k: (k not in self.choice_axes, min(self.block[k], 128)))

        kept, reduced = arrange(self.kept), arrange(self.reduced)
        if by := self.study.by:  # Outermost, its groups lie in long runs.
            others = [k for k in reduced if self.study.dims[k] != by.dim]
            if math.prod(self.block[k] for k in others) >= SHORT_RUN:
                reduced = [self.study.dims.index(by.dim), *others]
        return reduced + kept if self.cells_last else kept + reduced

    @cached_property
    def cell_order(self) -> list[int]:
        """The kept axes, in the order in which a tally has its cells."""
        return [axis for axis in self.order if axis in self.kept]

    def region(self, part: int) -> Region:
        """The points of a part. Parts are numbered with the reduced axes running fastest."""
        position = [0] * len(self.pieces)
        for axis in reversed(self.kept + self.reduced):
            part, position[axis] = divmod(part, self.pieces[axis])
        return self.region_at(position)

    def region_at(self, position: Sequence[int]) -> Region:
        return tuple(map(cut, self.study.shape, self.pieces, position))

    def points(self, part: int) -> int:
        return math.prod(extent(self.region(part)))

    def work(self, region: Region) -> int:
        """What a region costs, in constant-amplitude lives."""
        axis = self.rows_axis
        costs = self.study.work if axis is None else self.study.work[region[axis]]
        return math.prod(extent(region)) * sum(costs) // len(costs)

    @cached_property
    def total_work(self) -> int:
        return self.work(tuple(slice(0, length) for length in self.study.shape))

    def share_done(self, parts: int) -> float:
        """The share of the work that is in the first so many parts."""
        if len(set(self.study.work)) == 1 or not parts:
            return parts / self.parts
        return float(self._work_so_far[parts - 1] / self._work_so_far[-1])

    @cached_property
    def _work_so_far(self) -> NDArray[np.float64]:
        axis, order = self.rows_axis or 0, self.kept + self.reduced
        pieces = cuts(self.study.shape[axis], self.pieces[axis])
        costs = np.array([sum(self.study.work[piece]) for piece in pieces], float)
        along = costs.reshape([-1 if k == axis else 1 for k in order])
        return np.broadcast_to(along, [self.pieces[k] for k in order]).cumsum()

    def cells(self, region: Region) -> Region:
        """The statistics cells that a region feeds."""
        return tuple(region[axis] for axis in self.kept)

    def in_statistics(self, region: Region) -> Region:
        """Where those cells lie in a statistic, for all groups."""
        return (slice(None),) * bool(self.study.by) + self.cells(region)

    def blocks(self, region: Region) -> Iterator[Region]:
        lengths, starts = extent(region), (whole.start for whole in region)
        return itertools.product(*map(cuts, lengths, _divided(lengths, self.block), starts))

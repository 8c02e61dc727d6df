"""A block's values by group. They lie in the plan's order; with no groups, all are in group 0."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sweep.engine.plan import Plan, Region, extent
from sweep.kernels.moments import Floats, Runs

_SHORT = 48  # A run of fewer values costs more to start than to sort into a longer one.


def in_runs(plan: Plan, block: Region, values: Floats) -> tuple[Floats, Runs]:
    """The values, sorted by group if that pays; and the runs of one group among each cell's."""
    per_cell = math.prod(extent(block[axis] for axis in plan.reduced))
    if (by := plan.study.by) is None:
        return values, np.array([[0], [0], [per_cell]])
    axis = plan.study.dims.index(by.dim)
    of, place = by.of[block[axis]], plan.order.index(axis)
    inner = math.prod(extent(block[k] for k in plan.order[place + 1 :] if k in plan.reduced))
    sizes = np.bincount(of)
    changes = np.flatnonzero(of[1:] != of[:-1]) + 1
    if len(changes) < np.count_nonzero(sizes) or len(of) * inner >= _SHORT * len(changes):
        groups, edges = of[[0, *changes]], np.concatenate([[0], changes, [len(of)]])
    else:
        values = values.take(_order(of), place, mode="clip")
        groups, edges = np.flatnonzero(sizes), np.append(0, sizes[sizes > 0].cumsum())
    edges = np.arange(0, per_cell, len(of) * inner)[:, None] + edges * inner
    return values, np.array(np.broadcast_arrays(groups, edges[:, :-1], edges[:, 1:])).reshape(3, -1)


def apart(plan: Plan, block: Region, values: Floats) -> Iterator[tuple[int, Floats]]:
    """Each group that the block has, in order, with its values."""
    if (by := plan.study.by) is None:
        yield 0, values
        return
    axis = plan.study.dims.index(by.dim)
    of = by.of[block[axis]]
    for group, members in enumerate(np.split(_order(of), np.bincount(of).cumsum())):
        if len(members):
            yield group, values.take(members, plan.order.index(axis), mode="clip")


def _order(of: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.argsort(of.astype(np.int16), kind="stable")  # which takes linear time

"""A block's values by group. They lie in the plan's order; with no groups, all are in group 0."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sweep.engine.plan import SHORT_RUN, Plan, Region, extent
from sweep.kernels import moments
from sweep.kernels.moments import Floats, Runs


def by_cell(plan: Plan, values: Floats, cells: int) -> Floats:
    """With a row for each cell."""
    return values.reshape(-1, cells).T if plan.cells_last else values.reshape(cells, -1)


def add_moments(plan: Plan, table: Floats, block: Region, values: Floats, bands: Floats) -> None:
    cells = table.shape[1] // plan.study.groups
    runs = np.array([[0], [0], [per_cell := values.size // cells]])
    if by := plan.study.by:
        axis = plan.study.dims.index(by.dim)
        of, place = by.of[block[axis]], plan.order.index(axis)
        inner = math.prod(extent(block[k] for k in plan.order[place + 1 :] if k in plan.reduced))
        if len(of) * inner < SHORT_RUN * np.count_nonzero(of[1:] != of[:-1]):
            if not plan.cells_last:
                if per_cell > len(of):
                    of = np.resize(of.repeat(inner), per_cell)
                work = np.empty((6, plan.study.groups))
                moments.add_mingled(table, by_cell(plan, values, cells), of, bands, work)
                return
            order = _order(of)
            values, of = values.take(order, place, mode="clip"), of[order]
        runs = _runs(of, inner, per_cell)
    if plan.cells_last:
        moments.add_columns(table, by_cell(plan, values, cells).T, runs, bands)
    else:
        moments.add_rows(table, by_cell(plan, values, cells), runs, bands)


def _runs(of: NDArray[np.intp], inner: int, per_cell: int) -> Runs:
    """A cell's values go through `of` again and again, with `inner` of them at each position."""
    edges = np.concatenate([[0], np.flatnonzero(of[1:] != of[:-1]) + 1, [len(of)]])
    places = np.arange(0, per_cell, len(of) * inner)[:, None] + edges * inner
    runs = np.broadcast_arrays(of[edges[:-1]], places[:, :-1], places[:, 1:])
    return np.array(runs).reshape(3, -1)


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

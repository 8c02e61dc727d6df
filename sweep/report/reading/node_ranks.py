"""A field's critical nodes: those with the lowest answers in each cell of the statistics."""

import math
from typing import Any, NamedTuple

import numpy as np

from sweep.engine.critical import RANKS, empty_ranking, merge_rankings, ranking_of
from sweep.report.reading.description import Facts
from sweep.report.reading.slabs import pieces, position_at
from sweep.terms.flags import EXCLUDED

OF_A_NODE = ("x", "y", "z", "biaxiality")
_UNSOLVED = -math.inf


class Critical(NamedTuple):
    """Arrays of (the cells' dimensions, rank), worst first."""

    dims: tuple[str, ...]
    nodes: Any  # positions along `node`; -1 where none is left
    values: Any  # NaN for no solution

    @property
    def severity(self) -> Any:
        """For each cell, a number that is least for the worst, and NaN if no node counts."""
        first = self.values[..., 0]
        return np.where(self.nodes[..., 0] < 0, np.nan, np.where(np.isnan(first), _UNSOLVED, first))

    def __bool__(self) -> bool:
        """Whether any node counts."""
        return bool((self.nodes[..., 0] >= 0).any())

    @property
    def worst_cell(self) -> tuple[int, ...]:
        severity = self.severity
        index = np.argmax(severity == np.nanmin(severity))
        return tuple(map(int, np.unravel_index(index, severity.shape)))


def critical_nodes(facts: Facts) -> Critical | None:
    """None if there is no field, or if only statistics of other nodes than these are left."""
    if not facts.has_nodes:
        return None
    variables, answer = facts.variables, facts.answer
    whole = all(facts.sizes.get(dim, 1) == facts.summarised[dim] for dim in facts.over)
    if whole and "critical_node" in variables and "rank" in variables["critical_node"].dims:
        numbers, values = variables["critical_node"], variables[f"critical_{answer}"].values
        positions = np.searchsorted(np.ravel(variables["node"].values), numbers.values)
        return Critical(numbers.dims[:-1], np.where(numbers.values < 0, -1, positions), values)
    if answer in variables:
        return _ranked(facts, variables[answer], variables["status"])
    return None if "node" in facts.over else _ranked(facts, variables[f"{answer}_min"], None)


def _ranked(facts: Facts, variable: Any, status: Any) -> Critical:
    """As the engine ranks them, a slab at a time."""
    dims = variable.dims
    kept = [k for k, dim in enumerate(dims) if dim != "node" and dim not in facts.over]
    node = [k for k, dim in enumerate(dims) if dim == "node"]
    others = tuple(k for k in range(len(dims)) if k not in kept + node)
    shape = [variable.shape[k] for k in kept]
    cells = np.arange(math.prod(shape)).reshape(shape)
    ranking = empty_ranking(cells.size)
    for slab in pieces(variable):
        values = np.asarray(variable[slab], float)
        if status is not None:
            values = np.where(np.isnan(values), _UNSOLVED, values)
            values = np.where(np.asarray(status[slab]) & EXCLUDED, np.nan, values)
        values = np.fmin.reduce(values, others, keepdims=True).transpose([*kept, *node, *others])
        rows = np.ravel(cells[tuple(slab[k] for k in kept)])
        found = ranking_of(values.reshape(len(rows), -1), slab[node[0]].start if node else 0)
        ranking[:, rows] = merge_rankings(ranking[:, rows], found)
    values, nodes = ranking.reshape(2, *shape, RANKS)
    return Critical(
        tuple(dims[k] for k in kept),
        np.where(np.isnan(values), -1, nodes).astype(int),
        np.where(values == _UNSOLVED, np.nan, values),
    )


def critical_position(facts: Facts) -> dict[str, int]:
    """The worst point of a field, along each dimension for which the result can tell."""
    if not (critical := critical_nodes(facts)):
        return {}
    cell = critical.worst_cell
    position = dict(zip(critical.dims, cell, strict=True), node=int(critical.nodes[cell][0]))
    if facts.sizes.keys() - position.keys() and facts.answer in facts.variables:
        there = tuple(
            slice(position[dim], position[dim] + 1) if dim in position else slice(None)
            for dim in facts.sizes
        )
        values, status = (np.asarray(facts.variables[k][there]) for k in (facts.answer, "status"))
        worst = np.argmin(np.where(status & EXCLUDED, np.inf, values))  # NaN is least.
        position = position_at(worst, facts.sizes, values.shape) | position
    return {dim: position[dim] for dim in facts.sizes if dim in position}


def of_nodes(facts: Facts, positions: Any) -> dict[str, Any]:
    """The number of each of these nodes, its place where that is known, and its biaxiality."""
    names = [name for name in ("node", *OF_A_NODE) if name in facts.variables]
    return {name: np.ravel(facts.variables[name].values)[positions] for name in names}

"""A field's hot spots: the nodes that are worse than all their neighbours."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sweep.engine.critical import RANKS
from sweep.loads.meshes import Mesh
from sweep.loads.nodes import stored_mesh
from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import Critical
from sweep.terms.flags import EXCLUDED

_MOST_POINTS = 20_000_000  # that are read for this
# Without cells, a node's neighbours are the nearest. A short table is of chosen nodes instead.
_NEAREST, _LEAST_CLOUD, _MOST_SOUGHT = 26, 100, 5000
_found = WeakKeyDictionary[Facts, Critical]()  # A report asks twice.


def hot_spots(facts: Facts, critical: Critical) -> Critical:
    """With them in the place of the worst cell's ranking, if the nodes' places are known."""
    if facts not in _found:
        _found[facts] = _sought(facts, critical)
    return _found[facts]


def _sought(facts: Facts, critical: Critical) -> Critical:
    mesh, cell = stored_mesh(facts.variables), critical.worst_cell
    if mesh is None or not (mesh.cell_ends.size or len(mesh.nodes) >= _LEAST_CLOUD):
        return critical
    values, ranked = _at_nodes(facts, critical), critical.nodes[cell] >= 0
    first = critical.nodes[cell][ranked]
    values[first] = critical.values[cell][ranked]
    rest = np.setdiff1d(np.flatnonzero(values < math.inf), first, assume_unique=True)
    order = np.append(first, rest[values[rest].argsort(kind="stable")])
    rows = mesh.rows_of(np.ravel(facts.variables["node"].values)[order])
    ranks = np.full(len(mesh.nodes), len(rows))
    ranks[rows] = np.arange(len(rows))
    is_spot = (_in_cells if mesh.cell_ends.size else _in_a_cloud)(mesh, ranks, rows)
    spots = order[np.flatnonzero(is_spot)[:RANKS]]
    nodes, answers = critical.nodes.copy(), critical.values.copy()
    nodes[cell] = -1
    nodes[cell][: len(spots)], answers[cell][: len(spots)] = spots, values[spots]
    return Critical(critical.dims, nodes, answers)


def _at_nodes(facts: Facts, critical: Critical) -> Any:
    """Each node's least answer in the worst cell: NaN for no solution, and infinite if unknown."""
    position = dict(zip(critical.dims, critical.worst_cell, strict=True))
    unknown = np.full(facts.sizes["node"], math.inf)
    name = facts.answer if facts.answer in facts.variables else f"{facts.answer}_min"
    variable = facts.variables[name]
    sizes = dict(zip(variable.dims, variable.shape, strict=True))
    points = math.prod(size for dim, size in sizes.items() if dim not in position)
    if "node" not in sizes or points > _MOST_POINTS:
        return unknown
    there = tuple(
        slice(position[dim], position[dim] + 1) if dim in position else slice(None) for dim in sizes
    )
    values = np.asarray(variable[there], float)
    if name == facts.answer:
        values = np.where(np.asarray(facts.variables["status"][there]) & EXCLUDED, math.inf, values)
    return np.moveaxis(values, variable.dims.index("node"), 0).reshape(len(unknown), -1).min(axis=1)


def _in_cells(mesh: Mesh, ranks: Any, rows: Any) -> Any:
    sizes = np.diff(mesh.cell_ends, prepend=0)
    at_corners = ranks[mesh.cell_points]
    least = np.minimum.reduceat(at_corners, (mesh.cell_ends - sizes)[sizes > 0])
    is_spot = np.ones(len(ranks), bool)
    is_spot[mesh.cell_points[at_corners > np.repeat(least, sizes[sizes > 0])]] = False
    return is_spot[rows]


def _in_a_cloud(mesh: Mesh, ranks: Any, rows: Any) -> Any:
    from scipy.spatial import KDTree

    rows, tree = rows[:_MOST_SOUGHT], KDTree(mesh.points, compact_nodes=False, balanced_tree=False)
    return ranks[tree.query(mesh.points[rows], 1 + _NEAREST)[1]].min(axis=1) >= ranks[rows]

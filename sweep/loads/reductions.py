"""A stress field reduced to what a uniaxial model takes: for each node, a few candidate planes.

The varying tensor is reduced once, and never each instant's total, which would hide reversed
torsion and make a steady shear look like a load. A node's life is that of its worst plane.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.array_function import ArrayFunction
from sweep.compiler.graph import Value, where
from sweep.loads.meshes import AS_MATRIX, Stresses
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import COINCIDE, Tensor, deviators, principals
from sweep.terms.advice import key_as

# For each reduction: the varying stress, and any steady one, as (plane, node). The first plane has
# the largest varying stress.
Reduced = Mapping[str, tuple[Floats, ...]]
_MOST_DOUBTED, _LEAST_SHEAR = 2000, 10.0  # rows, and MPa
_MOST_SUSPECTS = 4  # by each measure


class Plane(NamedTuple):
    """The stress on it is `varying` times the signal, and `steady`."""

    varying: Value
    steady: Value | None = None


def on_principal_planes(varying: Tensor, steady: Tensor | None) -> tuple[Plane, Plane]:
    """The greatest and the least principal stress, each with the steady normal stress there."""
    found = principals(varying, steady)
    first, second = found.on_planes or (None, None)
    return Plane(found.greatest, first), Plane(found.least, second)


def signed_mises(varying: Tensor, steady: Tensor | None) -> tuple[Plane, Plane]:
    """Von Mises' stress, with the sign of the principal of largest magnitude; both, in a tie."""

    def signed(tensor: Tensor) -> tuple[Value, Value]:
        found = principals(tensor)
        lead, near = found.greatest + found.least, COINCIDE * found.size
        higher, lower = where(lead >= -near, 1, -1), where(lead > near, 1, -1)
        return higher * found.von_mises, lower * found.von_mises

    held = signed(steady)[0] if steady else None
    higher, lower = signed(varying)
    return Plane(higher, held), Plane(lower, held)


REDUCTIONS: dict[str, Callable[[Tensor, Tensor | None], tuple[Plane, Plane]]] = {
    "principal": on_principal_planes,
    "signed-mises": signed_mises,
}


@cache
def _reducer(name: str) -> ArrayFunction:
    def outputs(x: Mapping[str, Value]) -> list[Value]:
        values = list(x.values())
        varying, steady = Tensor(*values[:6]), Tensor(*values[6:]) if values[6:] else None
        one, other = REDUCTIONS[name](varying, steady)
        swap = abs(other.varying) > abs(one.varying)
        pairs = [(a, b) for a, b in zip(one, other, strict=True) if a is not None and b is not None]
        ordered = [where(swap, *pair) for a, b in pairs for pair in ((b, a), (a, b))]
        return [principals(varying).biaxiality, *ordered]

    return ArrayFunction(outputs, ["float64"] * 5)


def planes_of(
    varying: Stresses, steady: Floats | None, reductions: Collection[str], *, in_order: bool
) -> tuple[NDArray[np.int64], Floats, Reduced]:
    """The nodes in rising order, their biaxiality, and their planes.

    `steady` has a tensor for each row of `varying`. `in_order` says that life is sure to fall as
    either stress grows.
    """
    columns = [*varying.tensors.T, *(() if steady is None else steady.T)]
    planes, nodes = {}, varying.nodes
    for name in reductions or ["principal"]:
        biaxiality, *rows = _reducer(name)({str(k): x for k, x in enumerate(columns)})
        if reductions:
            planes[name] = tuple(np.stack(rows[k : k + 2]) for k in range(0, len(rows), 2))
    if np.all(nodes[1:] > nodes[:-1]):
        return nodes, biaxiality, planes
    order = np.lexsort((-abs(rows[0]), nodes))
    firsts = order[np.flatnonzero(np.diff(nodes[order], prepend=nodes.min() - 1))]
    repeated = len(firsts) < len(nodes)
    planes = {
        name: _by_node(nodes, arrays, in_order) if repeated else tuple(x[:, firsts] for x in arrays)
        for name, arrays in planes.items()
    }
    return nodes[firsts], biaxiality[firsts], planes


def _by_node(
    nodes: NDArray[np.int64], arrays: tuple[Floats, ...], in_order: bool
) -> tuple[Floats, ...]:
    """Gather each node's planes from all its rows, less those that cannot be the worst.

    Where lives are in order, a plane cannot be if another has a varying stress of the same sign
    that is no smaller, and a steady stress that is no lower. Otherwise only a twin can go.
    """
    owners = np.tile(np.unique(nodes, return_inverse=True)[1], 2)
    varying, *steady = flat = [array.ravel() for array in arrays]
    groups = 2 * owners + (varying < 0)
    ranks = np.unique(steady[0], return_inverse=True)[1] if steady else np.zeros_like(groups)
    order = np.lexsort((-ranks, -abs(varying), groups))
    heights = groups[order] * (ranks.max() + 1) + ranks[order]
    if in_order:
        kept = order[np.diff(np.maximum.accumulate(heights), prepend=-1) > 0]
    else:
        kept = order[np.diff([heights, varying[order]], prepend=-1).any(axis=0)]
    kept = kept[np.lexsort((-abs(varying[kept]), owners[kept]))]
    counts = np.bincount(owners[kept])
    # A node with fewer planes than another repeats its last.
    within_node = np.minimum(np.arange(counts.max())[:, None], counts - 1)
    table = kept[counts.cumsum() - counts + within_node]
    return tuple(values[table] for values in flat)


def steady_shear_doubts(
    varying: Stresses, steady: Floats, reductions: Collection[str]
) -> Iterator[str]:
    """Where a reduction loses a steady shear, among the most highly loaded rows."""
    size = np.maximum(varying.tensors.max(axis=1), -varying.tensors.min(axis=1))
    rows = np.flatnonzero(size >= size.max() / 2)
    rows = rows[np.argsort(-size[rows], kind="stable")[:_MOST_DOUBTED]]
    moving, held = (x[rows][:, AS_MATRIX] for x in (varying.tensors, steady))
    values, directions = np.linalg.eigh(moving)
    normal = directions[np.arange(len(rows)), :, abs(values).argmax(axis=1)]
    across = np.linalg.norm(np.cross(np.einsum("nij,nj->ni", held, normal), normal), axis=1)
    least, _, greatest = np.linalg.eigvalsh(held).T
    shears = {
        "principal": (
            across * (across > np.maximum(greatest, -least) / 4),
            "which multiaxial: principal ignores, so the life there may be too long; compare "
            + key_as("multiaxial", "brown-miller"),
        ),
        "signed-mises": (
            (greatest - least) / 2 * ((greatest < -least) & (greatest > -least / 2)),
            "which multiaxial: signed-mises takes for a compressive mean; a little more tension "
            "would turn its sign, so the life there may be far too long; compare "
            + key_as("multiaxial", "brown-miller"),
        ),
    }
    for shear, fate in (shears[name] for name in reductions if name in shears):
        if (doubted := np.flatnonzero(shear > _LEAST_SHEAR)).size:
            node, amount = varying.nodes[rows[doubted[0]]], shear[doubted[0]]
            yield f"node {node} has a steady shear of {amount:.3g} MPa, {fate}"


def has_shear(varying: Floats, steady: Floats | None) -> NDArray[np.bool_]:
    """Whether a row has more of it, varying or steady, than goes with its largest normal stress."""
    least, _, greatest = np.linalg.eigvalsh(varying[:, AS_MATRIX]).T
    normal, moving = np.maximum(greatest, -least), deviators(varying.T)
    held = 0 * moving if steady is None else deviators(steady.T)
    along = (held * moving).sum(axis=0) / np.maximum(np.square(moving).sum(axis=0), 1e-300)
    across = np.linalg.norm(held - along * moving, axis=0)
    return np.asarray(np.maximum(greatest - least - normal, across) > 0.05 * normal)


def suspect_rows(varying: Floats, steady: Floats | None) -> NDArray[np.intp]:
    """Those with the largest normal stress, and of those that have shear the largest; or none."""
    rows = _highest(np.linalg.norm(deviators(varying.T), axis=0), _MOST_DOUBTED)
    least, _, greatest = np.linalg.eigvalsh(varying[rows][:, AS_MATRIX]).T
    normal, held = np.maximum(greatest, -least), None if steady is None else steady[rows]
    sheared = has_shear(varying[rows], held)
    spans = [(greatest - least) * sheared]
    if held is not None:
        spans += [spans[0] + 0.5 * np.linalg.norm(deviators(held.T), axis=0) * sheared]
    if spans[-1].max() <= 0.7 * normal.max():
        return rows[:0]
    return rows[np.unique([_highest(score, _MOST_SUSPECTS) for score in (normal, *spans)])]


def _highest(values: Floats, count: int) -> NDArray[np.intp]:
    return np.argpartition(-values, min(count, len(values)) - 1)[:count]

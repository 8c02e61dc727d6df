"""A stress field reduced to what a uniaxial model takes: for each node, a few candidate planes.

The varying tensor is reduced once, and never each instant's total, which would hide reversed
torsion and make a steady shear look like a load. A node's life is that of its worst plane.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.array_function import ArrayFunction
from sweep.compiler.graph import Value, given, where
from sweep.loads.meshes import Mesh, Stresses
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import COINCIDE, Tensor, principals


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
        return where(lead >= -near, 1, -1) * found.von_mises, where(
            lead > near, 1, -1
        ) * found.von_mises

    held = signed(steady)[0] if steady else None
    higher, lower = signed(varying)
    return Plane(higher, held), Plane(lower, held)


REDUCTIONS: dict[str, Callable[[Tensor, Tensor | None], tuple[Plane, Plane]]] = {
    "principal": on_principal_planes,
    "signed-mises": signed_mises,
}


@dataclass(frozen=True, eq=False)
class Field:
    nodes: NDArray[np.int64]  # in rising order
    biaxiality: Floats
    # For each reduction: the varying stress, and any steady one, as (plane, node). The first
    # plane has the largest varying stress.
    planes: Mapping[str, tuple[Floats, ...]]
    mesh: Mesh | None = None
    config: Mapping[str, Any] = field(default_factory=dict)  # its entry in the resolved config

    @property
    def has_steady_load(self) -> bool:
        return any(len(arrays) > 1 for arrays in self.planes.values())

    def lazy(self, along: Callable[[Floats], Value] = given) -> dict[str, list[Plane]]:
        return {
            name: [Plane(*map(along, plane)) for plane in zip(*arrays, strict=True)]
            for name, arrays in self.planes.items()
        }

    def places(self) -> Floats | None:
        """A row of x, y, z for each node."""
        return self.mesh.points[self.mesh.rows_of(self.nodes)] if self.mesh else None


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


def field_of(varying: Stresses, steady: Floats | None, reductions: Collection[str]) -> Field:
    """`steady` has a tensor for each row of `varying`."""
    columns = [*varying.tensors.T, *(() if steady is None else steady.T)]
    planes, nodes = {}, varying.nodes
    for name in reductions:
        biaxiality, *rows = _reducer(name).results({str(k): x for k, x in enumerate(columns)})
        planes[name] = tuple(np.stack(rows[k : k + 2]) for k in range(0, len(rows), 2))
    if not np.all(nodes[1:] > nodes[:-1]):
        order = np.lexsort((-abs(rows[0]), nodes))
        firsts = order[np.flatnonzero(np.diff(nodes[order], prepend=nodes.min() - 1))]
        repeated = len(firsts) < len(nodes)
        planes = {
            name: _by_node(nodes, *arrays) if repeated else tuple(x[:, firsts] for x in arrays)
            for name, arrays in planes.items()
        }
        nodes, biaxiality = nodes[firsts], biaxiality[firsts]
    return Field(nodes, biaxiality, planes, varying.mesh)


def _by_node(nodes: NDArray[np.int64], *arrays: Floats) -> tuple[Floats, ...]:
    """Gather each node's planes from all its rows, less those that cannot be the worst.

    A plane cannot be if another has a varying stress of the same sign that is no smaller, and a
    steady stress that is no lower.
    """
    owners = np.tile(np.unique(nodes, return_inverse=True)[1], 2)
    varying, *steady = flat = [array.ravel() for array in arrays]
    groups = 2 * owners + (varying < 0)
    ranks = np.unique(steady[0], return_inverse=True)[1] if steady else np.zeros_like(groups)
    order = np.lexsort((-ranks, -abs(varying), groups))
    heights = groups[order] * (ranks.max() + 1) + ranks[order]
    kept = order[np.diff(np.maximum.accumulate(heights), prepend=-1) > 0]
    kept = kept[np.lexsort((-abs(varying[kept]), owners[kept]))]
    counts = np.bincount(owners[kept])
    # A node with fewer planes than another repeats its last.
    table = kept[
        counts.cumsum() - counts + np.minimum(np.arange(counts.max())[:, None], counts - 1)
    ]
    return tuple(values[table] for values in flat)

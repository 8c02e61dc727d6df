"""An FE result as a reader gives it: stress tensors at nodes, and the mesh if the file has one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_NODES = 10_000_000
COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")
AS_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]


@dataclass(frozen=True, eq=False)
class Mesh:
    """As VTK has it. A table with coordinates gives points and no cells."""

    nodes: NDArray[np.int64]  # each point's number
    points: NDArray[np.float64]  # a row of x, y, z for each
    cell_types: NDArray[np.uint8]
    cell_ends: NDArray[np.int64]  # where each cell's run of `cell_points` ends
    cell_points: NDArray[np.int64]  # rows of `points`, in VTK's order for the cell's type

    def rows_of(self, nodes: NDArray[np.int64]) -> NDArray[np.int64]:
        """Where the nodes with these numbers are in `points`."""
        order = np.argsort(self.nodes, kind="stable")
        if np.all(np.diff(self.nodes[order]) == 1):  # as is usual, and far quicker
            return order[nodes - self.nodes[order[0]]]
        return order[np.searchsorted(self.nodes, nodes, sorter=order)]


@dataclass(frozen=True, eq=False)
class Stresses:
    nodes: NDArray[np.int64]  # each row's node, which may come again for another element or face
    tensors: NDArray[np.float64]  # a finite row of COMPONENTS for each, in MPa
    mesh: Mesh | None = None
    has_directions: bool = True  # False where the file gives only principal or von Mises stresses
    imaginary: NDArray[np.float64] | None = None  # of a harmonic result, like `tensors`

    def where(self, rows: Any) -> "Stresses":
        other = None if self.imaginary is None else self.imaginary[rows]
        return replace(self, nodes=self.nodes[rows], tensors=self.tensors[rows], imaginary=other)

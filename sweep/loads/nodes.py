"""The nodes of a part, over which a load is spread."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from sweep.loads.candidates import Candidate
from sweep.loads.kind import Kind, Known, Setting, Written
from sweep.loads.meshes import Mesh
from sweep.loads.rainflow import Floats
from sweep.loads.several import named_loads
from sweep.terms.errors import InputError, warn

_MESH = {
    "nodes": (("mesh_point",), "number of the node"),
    "points": (("mesh_point", "mesh_axis"), "x, y and z, in the mesh's own unit"),
    "cell_types": (("mesh_cell",), "VTK's type of the cell"),
    "cell_ends": (("mesh_cell",), "where the cell's run of mesh_cell_points ends"),
    "cell_points": (("mesh_corner",), "positions along mesh_point, from 0"),
}


class Nodes(Kind):
    """Of several loads, which have their own stresses at each."""

    key, dim, is_spatial = "loads", "node", True
    checked: ClassVar[tuple[str, ...]] = ("Kt",)

    def __init__(self, nodes: NDArray[np.int64], biaxiality: Floats, mesh: Mesh | None) -> None:
        self.labels, self.biaxiality, self.mesh = nodes, biaxiality, mesh

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return any("field" in entry for entry in named_loads(grid))

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        pass

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return {}

    def check_values(self, values: Mapping[str, Any]) -> None:
        if set(values.get("notch_sensitivity", ())) - {"full"}:
            reason = "which has no Kt to reduce"
            raise InputError(f"notch_sensitivity does not apply to a field, {reason}")
        if np.any(np.not_equal(values.get("Kt", 1), 1)):
            warn("a field already holds its notches, and Kt multiplies it again")

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        return True

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        return earlier

    def at_nodes(self, positions: NDArray[np.intp]) -> "Nodes":
        return Nodes(self.labels[positions], self.biaxiality[positions], self.mesh)

    def variables(self) -> Iterator[Known]:
        meaning = "second largest principal of the varying stress over the largest, by magnitude"
        yield Known("biaxiality", ("node",), self.biaxiality, meaning)
        if mesh := self.mesh:
            for axis, values in zip("xyz", mesh.points[mesh.rows_of(self.labels)].T, strict=True):
                yield Known(axis, ("node",), values, f"{axis}, in the mesh's own unit", "")
            for name, values in vars(mesh).items():
                if values.size:
                    dims, meaning = _MESH[name]
                    yield Known(f"mesh_{name}", dims, values, meaning, "1" * (name != "points"))

    @classmethod
    def stored(
        cls, variables: Mapping[Any, Any], config: Any = None, mpa_per_unit: float = 1
    ) -> Self:
        nodes, biaxiality = (np.ravel(variables[name].values) for name in ("node", "biaxiality"))
        return cls(nodes, biaxiality, stored_mesh(variables) if config else None)


def stored_mesh(variables: Mapping[Any, Any]) -> Mesh | None:
    """The whole mesh, whichever nodes are selected."""
    if "mesh_points" not in variables:
        return None
    stored = {name: variables.get(f"mesh_{name}") for name in _MESH}
    empty: Any = np.empty(0, np.int64)
    return Mesh(**{name: empty if x is None else x.values for name, x in stored.items()})

"""A field: an FE result that spreads a cycle or a history over the nodes of a part."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from sweep.loads.candidates import Candidate
from sweep.loads.cycles import stress_keys
from sweep.loads.kind import Kind, Known, Setting
from sweep.loads.meshes import Mesh
from sweep.loads.planes import REDUCTIONS, Planes
from sweep.loads.rainflow import Floats
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, ModelWarning, warn

NEARLY_UNIAXIAL = 0.2
_PRUNED = "principal_planes_pruned"
_STEPS = ("elastic stress at a load of 1 (MPa)", "steady elastic stress (MPa)")
_PARTS = {"varying": "stress for a signal of 1", "steady": "steady stress"}
_MESH = {
    "nodes": (("mesh_point",), "number of the node"),
    "points": (("mesh_point", "mesh_axis"), "x, y and z, in the mesh's own unit"),
    "cell_types": (("mesh_cell",), "VTK's type of the cell"),
    "cell_ends": (("mesh_cell",), "where the cell's run of mesh_cell_points ends"),
    "cell_points": (("mesh_corner",), "positions along mesh_point, from 0"),
}


def _name(reduction: str, part: str) -> str:
    return f"{reduction.replace('-', '_')}_{part}"


def biaxiality_doubt(which: str, ratio: float, what: str) -> str:
    state = "shear" if ratio < 0 else "equal stress in two directions"
    return (
        f"stress at {which} is not uniaxial: its biaxiality of {ratio:.2f} is towards {state}. "
        f"A uniaxial rule is doubtful there, and the {what} may be too high; "
        f"compare {key_as('multiaxial', list(REDUCTIONS))}"
    )


class Field(Kind):
    key, dim, is_spatial = "field", "node", True
    own_keys = ("multiaxial",)
    choices: ClassVar = {"multiaxial": REDUCTIONS}

    def __init__(
        self,
        nodes: NDArray[np.int64],
        biaxiality: Floats,
        planes: Planes,
        mesh: Mesh | None = None,
        config: Any = None,
        is_pruned: bool = False,
    ) -> None:
        self.labels, self.biaxiality, self.planes = nodes, biaxiality, planes
        self.mesh, self.config, self.is_pruned = mesh, config, is_pruned
        self.branches = max(len(arrays[0]) for arrays in planes.values())
        self.gains = [varying for varying, *steady in planes.values() if not steady]

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        if stresses := sorted(stress_keys(keys)):
            raise InputError(
                f"a field gives the stresses, so the load is given by {', '.join(stresses)} "
                f"twice; use R and scale, and for a preload {key_as('steady', {'step': 1})}"
            )

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return {"multiaxial": "principal", "scale": 1.0}

    def check_values(self, values: Mapping[str, Any]) -> None:
        if set(values.get("notch_sensitivity", ())) - {"full"}:
            reason = "which has no Kt to reduce"
            raise InputError(f"notch_sensitivity does not apply to a field, {reason}")
        if np.any(np.greater_equal(values.get("R", 0), 1)):
            raise InputError("under a field the cycle goes from 1 to R, so R must be below 1")
        if np.any(np.not_equal(values.get("Kt", 1), 1)):
            warn("a field already holds its notches, and Kt multiplies it again")

    def warn_of_critical(self, position: int) -> None:
        if abs(ratio := self.biaxiality[position]) > NEARLY_UNIAXIAL:
            which = f"the critical node {self.labels[position]}"
            warn(f"the {biaxiality_doubt(which, ratio, 'answer')}", ModelWarning)

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        return bool(self.gains)

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        """One for each plane."""
        found = []
        for signal in earlier:
            for plane in zip(*self.planes[at.choices["multiaxial"]], strict=True):
                varying, *steady = stresses = [at.along(self.dim, array) for array in plane]
                steps = dict(zip(_STEPS, stresses, strict=False))
                there = replace(signal.times(varying), steps=steps)
                found.append(there.plus(*steady) if steady else there)
                if found[-1].largest.fully_reversed:  # A sign is nothing, and the first is largest.
                    break
        return found

    def variables(self) -> Iterator[Known]:
        meaning = "second largest principal of the varying stress over the largest, by magnitude"
        yield Known("biaxiality", ("node",), self.biaxiality, meaning)
        for reduction, arrays in self.planes.items():
            dims = (_name(reduction, "plane"), "node")
            for (part, meaning), values in zip(_PARTS.items(), arrays, strict=False):
                name = _name(reduction, part)
                yield Known(name, dims, values, f"{meaning}, on each plane", "MPa")
        if self.is_pruned:
            yield Known(_PRUNED, (), 1, "planes that cannot be the worst in this grid are left out")
        if mesh := self.mesh:
            for axis, values in zip("xyz", mesh.points[mesh.rows_of(self.labels)].T, strict=True):
                yield Known(axis, ("node",), values, f"{axis}, in the mesh's own unit", "")
            for name, values in vars(mesh).items():
                if values.size:
                    yield Known(
                        f"mesh_{name}",
                        _MESH[name][0],
                        values,
                        _MESH[name][1],
                        "" if name == "points" else "1",
                    )

    @classmethod
    def stored(
        cls, variables: Mapping[Any, Any], config: Any = None, mpa_per_unit: float = 1
    ) -> Self:
        nodes, biaxiality = (np.ravel(variables[name].values) for name in ("node", "biaxiality"))
        planes: dict[str, tuple[Floats, ...]] = {}
        for reduction in REDUCTIONS:
            names = [name for part in _PARTS if (name := _name(reduction, part)) in variables]
            arrays = (variables[name].values.reshape(-1, len(nodes)) for name in names)
            planes |= {reduction: tuple(x * mpa_per_unit for x in arrays)} if names else {}
        mesh = stored_mesh(variables) if config else None
        return cls(nodes, biaxiality, planes, mesh, config, _PRUNED in variables)


def stored_mesh(variables: Mapping[Any, Any]) -> Mesh | None:
    """The whole mesh, whichever nodes are selected."""
    if "mesh_points" not in variables:
        return None
    stored = {name: variables.get(f"mesh_{name}") for name in _MESH}
    empty: Any = np.empty(0, np.int64)
    return Mesh(**{name: empty if x is None else x.values for name, x in stored.items()})

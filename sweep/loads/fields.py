"""A field: an FE result that spreads a cycle or a history over the nodes of a part."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import given
from sweep.loads.candidates import Candidate
from sweep.loads.criteria import CRITERIA
from sweep.loads.cycles import stress_keys
from sweep.loads.histories import Block
from sweep.loads.kind import Known, Setting, Written
from sweep.loads.load_cases import LoadCase, LoadCases, on_nodes
from sweep.loads.loops import MOST_SKETCHED
from sweep.loads.meshes import Mesh
from sweep.loads.nodes import Nodes
from sweep.loads.planes import IN_CLOSED_FORM, NO_STRESS, InProportion, Planes, Waves, refuse_mises
from sweep.loads.rainflow import Floats
from sweep.loads.reductions import REDUCTIONS, Reduced
from sweep.loads.several import named_loads
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, ModelWarning, warn

NEARLY_UNIAXIAL = 0.2
_PRUNED = "principal_planes_pruned"
_STEPS = ("elastic stress at a load of 1 (MPa)", "steady elastic stress (MPa)")
_PARTS = {"varying": "stress for a signal of 1", "steady": "steady stress"}


def _name(reduction: str, part: str) -> str:
    return f"{reduction.replace('-', '_')}_{part}"


def biaxiality_doubt(which: str, ratio: float, what: str) -> str:
    state = "shear" if ratio < 0 else "equal stress in two directions"
    return (
        f"stress at {which} is not uniaxial: its biaxiality of {ratio:.2f} is towards {state}. "
        f"A uniaxial rule is doubtful there, and the {what} may be too high; "
        f"compare {key_as('multiaxial', ['principal', 'brown-miller'])}"
    )


class Field(Nodes):
    """It has `planes` for each reduction that is chosen, and its `tensors` if any criterion is."""

    key = "field"
    own_keys = ("multiaxial",)
    choices: ClassVar = {"multiaxial": (*REDUCTIONS, *CRITERIA)}
    checked = ("Kt", "R", "offset")
    suspects: "Field | None" = None  # its nodes that a shear criterion may find far worse

    def __init__(
        self,
        nodes: NDArray[np.int64],
        biaxiality: Floats,
        mesh: Mesh | None,
        planes: Reduced,
        tensors: LoadCases | None = None,
        config: Any = None,
        is_pruned: bool = False,
    ) -> None:
        super().__init__(nodes, biaxiality, mesh)
        self.planes, self.tensors, self.config, self.is_pruned = planes, tensors, config, is_pruned
        if tensors:
            self._rows, self.is_uniaxial = tensors.rows(nodes), False
            self.branches = len(self._rows) * IN_CLOSED_FORM.trials
        else:
            self.branches = max(len(arrays[0]) for arrays in planes.values())

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return cls.key in grid and not named_loads(grid)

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
        super().check_values(values)
        if np.any(np.greater_equal(values.get("R", 0), 1)):
            raise InputError("under a field the cycle goes from 1 to R, so R must be below 1")
        if "history" in values:
            refuse_mises(values)
        if self.tensors and np.any(values.get("offset", 0)):
            raise InputError(
                "offset has no direction, which this multiaxial criterion needs; give the steady "
                f"load as a field, with {key_as('steady', {'step': 1})}"
            )

    def cost(self, rows: int) -> int:
        """Planes are tried under a sketch of the rows."""
        if not self.tensors:
            return super().cost(rows)
        return super().cost(min(rows, MOST_SKETCHED)) + len(self._rows) * rows

    def most_loaded(self) -> int:
        sizes = np.square(self.tensors.swings()).sum(axis=1)[self._rows] if self.tensors else [[0]]
        return int(np.max(sizes, axis=0).argmax())

    def warn_of_critical(self, position: int) -> None:
        if self.planes and abs(ratio := self.biaxiality[position]) > NEARLY_UNIAXIAL:
            which = f"the critical node {self.labels[position]}"
            warn(f"the {biaxiality_doubt(which, ratio, 'answer')}", ModelWarning)

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        if self.tensors:
            return self.tensors.cases[0].steady is None
        return all(len(arrays) == 1 for arrays in self.planes.values())

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        """One for each plane; or under a criterion, for each row that a node has."""
        (signal,), name, found = earlier, at.choices["multiaxial"], list[Candidate]()
        if self.tensors and name in CRITERIA:
            return [
                _by_criterion(signal, self.tensors.cases[0].at(rows), at) for rows in self._rows
            ]
        for plane in zip(*self.planes[name], strict=True):
            varying, *steady = stresses = [at.along(self.dim, array) for array in plane]
            steps = dict(zip(_STEPS, stresses, strict=False))
            there = replace(signal.times(varying), steps=steps)
            found.append(there.plus(*steady) if steady else there)
            if found[-1].largest.fully_reversed:  # A sign is nothing, and the first is largest.
                break
        return found

    def variables(self) -> Iterator[Known]:
        yield from super().variables()
        for reduction, arrays in self.planes.items():
            dims = (_name(reduction, "plane"), "node")
            for (part, meaning), values in zip(_PARTS.items(), arrays, strict=False):
                name = _name(reduction, part)
                yield Known(name, dims, values, f"{meaning}, on each plane", "MPa")
        if self.is_pruned:
            yield Known(_PRUNED, (), 1, "planes that cannot be the worst in this grid are left out")
        yield from self.tensors.variables() if self.tensors else ()

    @classmethod
    def stored(
        cls, variables: Mapping[Any, Any], config: Any = None, mpa_per_unit: float = 1
    ) -> Self:
        at, planes, tensors = Nodes.stored(variables, config), dict[str, Any](), None
        for reduction in REDUCTIONS:
            names = [name for part in _PARTS if (name := _name(reduction, part)) in variables]
            arrays = (variables[name].values.reshape(-1, len(at.labels)) for name in names)
            planes |= {reduction: tuple(x * mpa_per_unit for x in arrays)} if names else {}
        if "loads_node" in variables:
            tensors = LoadCases.stored(variables, mpa_per_unit, whole=False)
        return cls(at.labels, at.biaxiality, at.mesh, planes, tensors, config, _PRUNED in variables)


def _by_criterion(signal: Candidate, case: LoadCase, at: Setting) -> Planes:
    stress, own = on_nodes(at, case.arrays["stress"]), dict[str, Any](is_local=True)
    own |= {"criterion": CRITERIA[at.choices["multiaxial"]], "m": at.m, "notch": at.notch}
    if case.steady is not None:
        own |= {"held": (on_nodes(at, case.steady),), "steady": given(1.0)}
    if isinstance(signal, Block) and signal.sketch:
        own |= {"signal": signal, "sketch": signal.sketch(), "terms": (NO_STRESS, stress)}
        return InProportion(can_merge=own["criterion"].counts_shear or not at.remembers, **own)
    cycle = signal.largest
    return Waves(terms=(stress.times(cycle.Sm), stress.times(cycle.Sa), NO_STRESS), **own)

"""Several named loads on one part: sines of one frequency, or channels and steps."""

import copy
import math
from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import given, where
from sweep.loads.candidates import Candidate, product
from sweep.loads.criteria import CRITERIA
from sweep.loads.cycles import load_keys
from sweep.loads.histories import Histories
from sweep.loads.kind import Known, Setting, Written
from sweep.loads.load_cases import LoadCase, LoadCases, on_nodes
from sweep.loads.paths import Paths, effort_for
from sweep.loads.planes import (
    NO_STRESS,
    ByCriterion,
    Numbers,
    Planes,
    Waves,
    lagging,
    refuse_mises,
    total,
)
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import Tensor
from sweep.terms.errors import InputError

_IN_TIME = ("steps", "files")


def named_loads(grid: Written) -> list[Mapping[str, Any]]:
    """Their entries. A field that has its own course in time is such a load."""
    if "loads" in grid:
        entries = grid["loads"].values() if isinstance(grid["loads"], Mapping) else ()
        return [entry for entry in entries if isinstance(entry, Mapping)] or [{}]
    return [grid] * _field_has(grid, *_IN_TIME, "frequency")


def _field_has(entry: Mapping[str, Any], *keys: str) -> bool:
    return isinstance(field := entry.get("field"), Mapping) and any(key in field for key in keys)


def summed(tensors: list[Tensor]) -> Tensor:
    return reduce(lambda one, other: one.plus(1, other), tensors) if tensors else NO_STRESS


class Several(ByCriterion):
    key = "loads"
    own_keys: ClassVar[tuple[str, ...]] = ("multiaxial",)

    def __init__(
        self, loads: LoadCases, nodes: NDArray[np.int64], seconds: float = math.nan
    ) -> None:
        self.loads, self.seconds, self._rows = loads, [seconds], loads.rows(nodes)
        self.branches *= len(self._rows)

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        others = ("history", "field") if "loads" in keys else ("history",)
        if present := [*load_keys(keys), *(key for key in others if key in keys)]:
            owner = "loads take" if "loads" in keys else "a field with steps or a frequency takes"
            raise InputError(
                f"{owner} the place of {', '.join(present)}; under loads, give each load its own "
                "field or stress, and its own history, R or steady: true"
            )

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return {"multiaxial": next(iter(CRITERIA)), "scale": 1.0}

    def members(self, keys: Collection[str]) -> dict[str, list[str]]:
        return {case.name: [f"{case.name}_scale"] for case in self.loads.cases}

    def most_loaded(self) -> int:
        return int(np.square(self.loads.swings()).sum(axis=1)[self._rows].max(axis=0).argmax())

    def at_nodes(self, positions: NDArray[np.intp]) -> Self:
        narrowed = copy.copy(self)
        narrowed._rows = self._rows[:, positions]
        return narrowed

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        """One for each row that a node has."""
        found = []
        for rows in self._rows:
            held = [
                on_nodes(at, case.steady[rows], at.x.get(f"{case.name}_scale"))
                for case in self.loads.cases
                if case.steady is not None
            ]
            criterion, is_local = CRITERIA[at.choices["multiaxial"]], self.loads.nodes is not None
            own = {"criterion": criterion, "m": at.m, "notch": at.notch, "is_local": is_local}
            steady = given(1.0) if held else None
            found.append(replace(self._varying(at, rows, own), held=(summed(held),), steady=steady))
        return list(found)

    @abstractmethod
    def _varying(self, at: Setting, rows: NDArray[np.intp], own: dict[str, Any]) -> Planes: ...

    def variables(self) -> Iterator[Known]:
        yield from self.loads.variables()
        if not math.isnan(self.seconds[0]):
            yield Known("duration", (), self.seconds[0], "duration of one repeat", "s")

    @classmethod
    def stored(
        cls, variables: Mapping[Any, Any], config: Any = None, mpa_per_unit: float = 1
    ) -> Self:
        nodes: Any = np.ravel(variables["node"].values) if "node" in variables else None
        seconds = float(variables["duration"].values) if "duration" in variables else math.nan
        return cls(LoadCases.stored(variables, mpa_per_unit, whole=False), nodes, seconds)


class Sines(Several):
    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return bool(named_loads(grid)) and not Channels.is_in(grid)

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        ratios = (values.get(f"{case.name}_R", -1) for case in self.loads.cases)
        is_held = any(case.steady is not None for case in self.loads.cases)
        return not is_held and all(np.isscalar(R) and R == -1 for R in ratios)

    def _varying(self, at: Setting, rows: NDArray[np.intp], own: dict[str, Any]) -> Planes:
        terms = []
        for case in self.loads.cases:
            if case.stress is None:
                continue
            scale, R = at.x.get(f"{case.name}_scale"), at.x.get(f"{case.name}_R", given(-1.0))
            real, half = on_nodes(at, case.stress[rows]), product(scale, 0.5 * (1 - R))
            other = NO_STRESS if case.imaginary is None else on_nodes(at, case.imaginary[rows])
            cos, sin = lagging(at.x.get(f"{case.name}_phase"), half, given(0.0))
            mean = real.times(product(scale, 0.5 * (1 + R)))
            terms.append(
                (mean, real.times(cos).plus(-sin, other), real.times(sin).plus(cos, other))
            )
        return Waves(terms=tuple(summed(list(alike)) for alike in zip(*terms, strict=True)), **own)


class Channels(Several):
    """They are summed sample by sample, and only then counted."""

    own_keys = ("multiaxial", "damage_sum", "miner")
    life_unit, life_words, meanings = "repeats", "repeats of the loads", Histories.meanings

    def __init__(
        self, loads: LoadCases, nodes: NDArray[np.int64], seconds: float = math.nan
    ) -> None:
        super().__init__(loads, nodes, seconds)
        self.moving = [case for case in loads.cases if case.samples]
        self.rows = [self.moving[0].samples]
        self.counts_along = ("node", "poisson", *(f"{case.name}_scale" for case in self.moving))

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return any("history" in x or _field_has(x, *_IN_TIME) for x in named_loads(grid))

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return super().defaults(keys, solve_for) | {"damage_sum": 1.0, "miner": "haibach"}

    def check_values(self, values: Mapping[str, Any]) -> None:
        super().check_values(values)
        refuse_mises(values)

    def paths(self, site: Numbers) -> Floats:
        """What varies at some rows, as (row, component, sample)."""
        rows = site["row"].astype(int)
        paths = np.zeros((len(rows), 6, self.rows[0]))
        for case in self.moving:
            paths += _path(case, rows, np.reshape(site.get(f"{case.name}_scale", 1), (-1, 1, 1)))
        return paths

    def _varying(self, at: Setting, rows: NDArray[np.intp], own: dict[str, Any]) -> Planes:
        scales = {key: at.x[key] for case in self.moving if (key := f"{case.name}_scale") in at.x}
        criterion, samples = own["criterion"], self.rows[0]
        own |= {"site": {"row": at.along("node", rows), **scales}, "terms": (NO_STRESS,)}
        if scales:  # A count takes NaN for no load, which would pass for no damage.
            own["gain"] = where(total(list(scales.values())) <= math.inf, 1, math.nan)
        if not own["is_local"]:  # The nominal cycle is about the middle of each channel.
            signals = np.array([case.signal for case in self.moving])
            middles = (signals.max(axis=1) + signals.min(axis=1)) / 2
            terms = [
                on_nodes(at, c.arrays["stress"], scales.get(f"{c.name}_scale")) for c in self.moving
            ]
            centre = summed(list(map(Tensor.times, terms, middles.tolist())))
            own |= {"terms": (centre, *terms), "signals": signals - middles[:, None]}
        can_merge = criterion.counts_shear or not at.remembers
        effort = effort_for(criterion, samples)
        return Paths(paths=self.paths, samples=samples, effort=effort, can_merge=can_merge, **own)


def _path(case: LoadCase, rows: NDArray[np.intp], scales: Floats) -> Floats:
    if case.steps is not None:
        return case.steps[rows] * scales
    return case.arrays["stress"][rows, :, None] * scales * case.arrays["signal"]

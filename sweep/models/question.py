"""From a grid's inputs to its answer: a life, or the amplitude or scale that gives one."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from sweep.compiler.graph import Operand, Value, first_known, given, log, where
from sweep.kernels.solver import at_precision
from sweep.loads.candidates import Candidate, Load
from sweep.loads.cycles import in_mpa
from sweep.loads.kind import Setting
from sweep.loads.loading import Loading
from sweep.loads.planes import Planes
from sweep.materials.properties import Properties
from sweep.models.allowable import SEARCHES, Allowable
from sweep.models.base import Model, Response, Selection
from sweep.models.damage import Damage
from sweep.models.part import OF_THE_PART, Part, part_of
from sweep.models.tables import LEAST_ROWS, Tables
from sweep.models.verdict import Limits, Verdict, above_strength, judge_life, without_nominal_yield
from sweep.models.worst_plane import WorstPlane
from sweep.terms.flags import NOMINAL_YIELD
from sweep.terms.quantities import PROPERTIES

HARMLESS = 2000.0  # A plane's rank is ln of its answer, or about this for an infinite life.


class Outcome(NamedTuple):
    """Of one candidate, or at each point of the worst."""

    rank: Value  # The least is the worst.
    candidate: Operand  # its number
    ln_answer: Value
    load: Load  # the nominal envelope
    response: Response
    frame: Sequence[Value] = ()  # of the plane that a search found, row by row


def only(_: str, data: Any) -> Value:
    """Of a dimension that has one label."""
    return given(np.reshape(data, ()))


class Question:
    """It asks for the life, or for the `Sa` or `scale` that gives the inputs' `target_life`.

    `along` puts the load's own data on a dimension. `factors` multiply properties and inputs, and
    the factor `load` multiplies every stress. A load or a limit given over Su stays relative to
    the Su that was not multiplied.
    """

    def __init__(
        self,
        model: type[Model],
        m: Properties,
        inputs: Mapping[str, Value],
        loading: Loading,
        along: Callable[[str, Any], Value] = only,
        *,
        factors: Mapping[str, Value] = {},
        solve_for: str = "life",
        precision: str = "exact",
    ) -> None:
        self._loading, self._along, self._solve_for = loading, along, solve_for
        self._precision = precision
        self._factors, self._Su = factors, m.Su
        self._x = x = in_mpa(inputs, m.Su)
        x |= {key: x[key] * f for key, f in self._factors.items() if key in x.keys() - PROPERTIES}
        varied = {key: getattr(m, key) * f for key, f in self._factors.items() if key in PROPERTIES}
        self._m = m.replace(varied) if varied else m
        self.model = model(self._m)
        # Selections share these, and whatever is computed from them.
        self._above_strength = cache(lambda load: above_strength(load.Sa, load.Smax, self._m.Su))
        self._part = cache(lambda *chosen: part_of(self.model.m, x, dict(chosen)))
        self._candidates, self._tables = cache(self._made), dict[Any, Tables]()

    @cached_property
    def hours(self) -> Value:
        """Of one repeat."""
        return self._along(self._loading.signal.dim, np.divide(self._loading.signal.seconds, 3600))

    def part(self, selection: Selection) -> Part:
        return self._part(*((key, selection[key]) for key in OF_THE_PART if key in selection))

    def candidates(self, selection: Selection) -> list[Candidate]:
        """With an amplitude or a scale of 1, where that is to be found."""
        own = ((key, selection[key]) for kind in self._loading.parts for key in kind.choices)
        return self._candidates(self.part(selection), *own)

    def _made(self, part: Part, *choices: tuple[str, str]) -> list[Candidate]:
        x = self._x
        conditions: dict[str, Any] = {key: x[key] for key in ("Kp", "T") if key in x}
        notch = Load(Kt=part.Kf, Kt_shear=part.Kf_shear, surface=part.surface, **conditions)
        asked = self._solve_for, self.model.remembers
        found = self._loading.candidates(
            Setting(x, self._m, dict(choices), notch, self._along, *asked)
        )
        if "scale" in x:
            found = [load.times(x["scale"]) for load in found]
        if "load" in self._factors:
            found = [load.magnified(self._factors["load"]) for load in found]
        return found

    def damage(self, selection: Selection, model: Model | None = None) -> Damage:
        return Damage(model or self.model, selection, self._x.get("damage_sum", given(1.0)))

    def _respond(self, damage: Damage, load: Candidate) -> Response:
        rows = max((table.longest for table in load.tables), default=0)
        with at_precision(self._precision):
            if self._precision == "exact" or rows < LEAST_ROWS or not load.is_one_signal:
                return damage.respond(load)
            own = {key for kind in self._loading.parts for key in kind.choices}
            key = tuple(item for item in damage.selection.items() if item[0] not in own)
            if key not in self._tables:
                apart = self.damage(damage.selection, type(self.model)(self._m))
                self._tables[key] = Tables(apart, load, is_local=self._loading.is_local)
            return self._tables[key].respond(damage, load)

    def _outcomes(
        self, damage: Damage, loads: list[Candidate], *, exact: bool = False
    ) -> Iterator[Outcome]:
        if isinstance(loads[0], Planes):
            for k, load in enumerate(loads):
                yield self._on_worst_plane(damage, load)._replace(candidate=k)  # type: ignore[arg-type]
        elif search := SEARCHES.get(self._solve_for):  # It needs a smooth function, so it is exact.
            hours = self._x.get("target_hours")
            target = self._x["target_life"] if hours is None else hours / self.hours
            yield from (_at(one, k, target) for k, one in enumerate(search(damage, loads, target)))
        else:
            for k, load in enumerate(loads):
                response = damage.respond(load) if exact else self._respond(damage, load)
                rank = first_known(response.ln_life, -math.inf)  # No solution is shortest.
                yield Outcome(rank, k, response.ln_life, load.nominal, response)

    def search(self, damage: Damage, planes: Planes) -> WorstPlane:
        """It is exact at any precision, since a small error could send it to another plane."""

        def rank(load: Candidate) -> Value:
            (found,) = self._outcomes(damage, [load], exact=True)
            if self._solve_for != "life":
                return log(first_known(found.rank, 0))
            # Few planes may do damage, and those that do none must show the way to them.
            endless = found.rank >= math.inf
            return where(endless, HARMLESS - damage.ln_nearness(load, endless), found.rank)

        def outputs(load: Candidate) -> list[Value]:
            (found,) = self._outcomes(damage, [load], exact=True)
            cycle, response = found.load, found.response
            values = found.rank, found.ln_answer, cycle.Sa, cycle.Smax, cycle.Sm, response.ln_life
            local = (response.local[name] for name in self.model.local_variables)
            return [*values, given(response.flags), *local]

        return WorstPlane(planes, rank, outputs)

    def _on_worst_plane(self, damage: Damage, planes: Planes) -> Outcome:
        if planes.criterion.on_plane is None:
            (found,) = self._outcomes(damage, [planes.on({})])
        else:
            search = self.search(damage, planes)
            rank, ln_answer, Sa, Smax, Sm, ln_life, flags, *values = search.values
            local = dict(zip(self.model.local_variables, values, strict=True))
            response = Response(ln_life, flags, local, self._loading.signal.life_unit != "cycles")
            load = replace(planes.notch, Sa=Sa, Smax=Smax, Sm=Sm)
            found = Outcome(rank, 0, ln_answer, load, response, search.frame)
        yields = self.model.yield_share(found.load, damage.selection) >= 1  # by von Mises
        flags = without_nominal_yield(found.response).flags + yields * NOMINAL_YIELD
        return found._replace(response=replace(found.response, flags=flags))

    def answer(self, selection: Selection, keep: Limits | None = None) -> tuple[Verdict, Outcome]:
        worst = _worst(list(self._outcomes(self.damage(selection), self.candidates(selection))))
        _, _, ln_answer, load, response, _ = worst
        if self._loading.is_local:  # Its stresses are local, so there is no nominal one to judge.
            response = without_nominal_yield(response)
        elif self._m.some_have("Su"):
            response = replace(response, flags=response.flags + self._above_strength(load))
        verdict = judge_life(response, load, keep or {}, self._Su, ln_answer)
        if self._solve_for != "life":
            ranked = where(verdict.ranked > -math.inf, ln_answer, verdict.ranked)
            verdict = Verdict(ln_answer, verdict.status, ranked)
        return verdict, worst


def _at(allowable: Allowable, candidate: int, target_life: Value) -> Outcome:
    """Where there is no allowable, the load and the response are NaN and unflagged."""
    size, rank, load, response = allowable
    found, cycle = size <= math.inf, load.nominal
    mask = where(found, 1, math.nan)
    ln_life = where(size >= math.inf, math.inf, log(target_life)) * mask
    local = {name: value * mask for name, value in response.local.items()}
    response = replace(response, ln_life=ln_life, flags=response.flags * found, local=local)
    return Outcome(rank, candidate, log(size), cycle.times(mask, positive=True), response)


def _worst(outcomes: list[Outcome]) -> Outcome:
    """By halves: a chain of hundreds would be too deep for the compiler."""
    if half := len(outcomes) // 2:
        return _worse(_worst(outcomes[:half]), _worst(outcomes[half:]))
    return outcomes[0]


def _worse(one: Outcome, other: Outcome) -> Outcome:
    pick = partial(where, is_worse := other.rank < one.rank)
    response = other.response.where(is_worse, one.response)
    stresses: dict[str, Any] = {
        key: pick(getattr(other.load, key), getattr(one.load, key)) for key in ("Sa", "Smax", "Sm")
    }
    rank, candidate, ln_answer = map(pick, other[:3], one[:3])
    frame = list(map(pick, other.frame, one.frame))
    return Outcome(rank, candidate, ln_answer, replace(one.load, **stresses), response, frame)

"""From a grid's inputs to its answer: a life, or the amplitude or scale that gives one."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from sweep.compiler.graph import Operand, Value, first_known, given, log, where
from sweep.kernels.chebyshev import Reach, Table
from sweep.kernels.solver import at_precision
from sweep.loads.candidates import Candidate, Load
from sweep.loads.cycles import in_mpa
from sweep.loads.kind import Setting
from sweep.loads.loading import Loading
from sweep.materials.properties import Properties
from sweep.models.allowable import SEARCHES, Allowable
from sweep.models.base import Model, Response, Selection
from sweep.models.damage import Damage
from sweep.models.part import Part, part_of
from sweep.models.verdict import Limits, Verdict, above_strength, judge_life, without_nominal_yield
from sweep.terms.quantities import PROPERTIES


class Outcome(NamedTuple):
    """Of one candidate, or at each point of the worst."""

    rank: Value  # The least is the worst.
    candidate: Operand  # its number
    ln_answer: Value
    load: Load  # the envelope
    response: Response


class Question:
    """It asks for the life, or for the `Sa` or `scale` that gives the inputs' `target_life`.

    `along` puts the load's own data on a dimension. `factors` multiply properties and inputs, and
    the factor `load` multiplies every stress. A load or a limit given over Su stays relative to
    the Su that was not multiplied. With the `reach` of the candidates' gains, a sum over rows
    comes from a table.
    """

    def __init__(
        self,
        model: type[Model],
        m: Properties,
        inputs: Mapping[str, Value],
        loading: Loading,
        along: Callable[[str, Any], Value] = lambda _, data: given(np.reshape(data, ())),
        *,
        factors: Mapping[str, Value] = {},
        solve_for: str = "life",
        precision: str = "exact",
        reach: Reach | None = None,
    ) -> None:
        self._loading, self._along, self._solve_for = loading, along, solve_for
        self._precision, self._reach = precision, reach
        self._factors, self._Su = factors, m.Su
        self._x = x = in_mpa(inputs, m.Su)
        x |= {key: x[key] * f for key, f in self._factors.items() if key in x.keys() - PROPERTIES}
        varied = {key: getattr(m, key) * f for key, f in self._factors.items() if key in PROPERTIES}
        self._m = m.replace(varied) if varied else m
        self.model = model(self._m)
        # Selections share these, and whatever is computed from them.
        self._above_strength = cache(lambda load: above_strength(load.Sa, load.Smax, self._m.Su))
        self._part = cache(partial(part_of, self.model.m, x))
        self._candidates, self._tables = cache(self._made), dict[Any, Table]()

    def part(self, selection: Selection) -> Part:
        sensitivity = selection.get("notch_sensitivity", "full")
        return self._part(sensitivity, selection.get("finish", "polished"))

    def candidates(self, selection: Selection) -> list[Candidate]:
        """With an amplitude or a scale of 1, where that is to be found."""
        own = ((key, selection[key]) for kind in self._loading.parts for key in kind.choices)
        return self._candidates(self.part(selection), *own)

    def _made(self, part: Part, *choices: tuple[str, str]) -> list[Candidate]:
        x, mean = dict(self._x), None
        if self._solve_for == "Sa":  # The mean stays as Sa grows, but `scale` takes both.
            x["Sa"], mean = given(1.0), x.pop("Sm", None)
        notch = Load(Kt=part.Kf, surface=part.surface, **{k: x[k] for k in ("Kp", "T") if k in x})
        found = self._loading.candidates(Setting(x, self._m, dict(choices), notch, self._along))
        if "scale" in x:
            found = [load.times(x["scale"]) for load in found]
        if mean is not None:
            found = [load.plus(mean * x["scale"] if "scale" in x else mean) for load in found]
        if "load" in self._factors:
            found = [load.magnified(self._factors["load"]) for load in found]
        return found

    def damage(self, selection: Selection, model: Model | None = None) -> Damage:
        return Damage(model or self.model, selection, self._x.get("damage_sum", given(1.0)))

    def _table(self, load: Candidate, selection: Selection) -> Table | None:
        if self._reach is None:
            return None
        own = {key for kind in self._loading.parts for key in kind.choices}
        key = tuple(item for item in selection.items() if item[0] not in own)
        if key not in self._tables:
            with at_precision("exact"):  # A model of its own, so that it shares no coarser step.
                damage = self.damage(selection, type(self.model)(self._m))
                self._tables[key] = damage.tabulated(load, self._reach)
        return self._tables[key]

    def _outcomes(self, selection: Selection) -> Iterator[Outcome]:
        damage, loads = self.damage(selection), self.candidates(selection)
        if search := SEARCHES.get(self._solve_for):  # It needs a smooth function, so it is exact.
            target = self._x["target_life"]
            yield from (_at(one, k, target) for k, one in enumerate(search(damage, loads, target)))
            return
        for k, load in enumerate(loads):
            with at_precision(self._precision):
                response = damage.respond(load, self._table(load, selection))
            rank = first_known(response.ln_life, -math.inf)  # No solution is shortest.
            yield Outcome(rank, k, response.ln_life, load.envelope, response)

    def answer(self, selection: Selection, keep: Limits | None = None) -> tuple[Verdict, Outcome]:
        worst = _worst(list(self._outcomes(selection)))
        _, _, ln_answer, load, response = worst
        if self._loading.places:  # Its stresses are local, so there is no nominal one to judge.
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
    found, cycle = size <= math.inf, load.envelope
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
    pick = partial(where, other.rank < one.rank)
    a, b = other.response, one.response
    local = {key: pick(a.local[key], x) for key, x in b.local.items()}
    response = Response(pick(a.ln_life, b.ln_life), pick(a.flags, b.flags), local, b.repeats)
    stresses: dict[str, Any] = {
        key: pick(getattr(other.load, key), getattr(one.load, key)) for key in ("Sa", "Smax", "Sm")
    }
    rank, candidate, ln_answer = map(pick, other[:3], one[:3])
    return Outcome(rank, candidate, ln_answer, replace(one.load, **stresses), response)

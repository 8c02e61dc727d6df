"""From a grid's inputs to its answer: a life, or the amplitude or scale that gives one."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial, reduce
from typing import NamedTuple

from sweep.compiler.graph import Value, given, log, where
from sweep.kernels.chebyshev import Reach, Table
from sweep.kernels.solver import at_precision
from sweep.loads.cycles import Load, nominal_load
from sweep.loads.fields import Plane
from sweep.loads.histories import Loops
from sweep.materials.properties import Properties
from sweep.models.allowable import allowable_amplitude, allowable_scale
from sweep.models.base import Model, Response, Selection
from sweep.models.damage import ScaledHistory
from sweep.models.part import Part, part_of
from sweep.models.verdict import (
    Limits,
    Verdict,
    above_strength,
    judge_life,
    outside,
    shorter,
    without_nominal_yield,
)
from sweep.terms.quantities import LOADS, PROPERTIES

_SCALED_BY_LOAD = {*LOADS, "offset"} - {"R"}


class Answer(NamedTuple):
    verdict: Verdict
    load: Load  # Under a history, the cycle between its extremes.
    response: Response


class Question:
    """It asks for the life, or for the `Sa` or `scale` that gives the inputs' `target_life`.

    `factors` multiply properties and inputs, and the factor `load` multiplies every stress. A
    load or a limit given over Su stays relative to the Su that was not multiplied. Under a field,
    `planes` are the nodes' for each value of `multiaxial`. With the `reach` of what multiplies
    the signal, a history's life comes from a table.
    """

    def __init__(
        self,
        model: type[Model],
        m: Properties,
        inputs: Mapping[str, Value],
        *,
        factors: Mapping[str, Value] | None = None,
        solve_for: str = "life",
        loops: Loops | None = None,
        planes: Mapping[str, Sequence[Plane]] | None = None,
        precision: str = "exact",
        reach: Reach | None = None,
    ) -> None:
        self._factors, self._Su = factors or {}, m.Su
        self._solve_for, self._loops, self._planes = solve_for, loops, planes
        # A search for an allowable needs a smooth function.
        self._precision = precision if solve_for == "life" else "exact"
        self._inputs = self._scattered(inputs)
        varied = {key: getattr(m, key) * f for key, f in self._factors.items() if key in PROPERTIES}
        self._m = m.replace(varied) if varied else m
        self.model = model(self._m)
        # Selections share these, and whatever is computed from them.
        self._above_strength = cache(lambda load: above_strength(load.Sa, load.Smax, self._m.Su))
        self._part = cache(partial(part_of, self.model.m, self._inputs))
        self._cycle = cache(self._scaled_cycle)
        self._history = cache(self._scaled_history)
        self._reach, self._table = reach, cache(self._tabulated)

    def _scattered(self, inputs: Mapping[str, Value]) -> dict[str, Value]:
        scattered = dict(inputs)
        for key in inputs.keys() - PROPERTIES.keys():
            if (name := key.removesuffix("_over_Su")) in self._factors:
                scattered[key] *= self._factors[name]
            if key in _SCALED_BY_LOAD and "load" in self._factors:
                scattered[key] *= self._factors["load"]
        return scattered

    def part(self, selection: Selection) -> Part:
        return self._part(
            selection.get("notch_sensitivity", "full"), selection.get("finish", "polished")
        )

    def history(
        self, scale: Value | None, selection: Selection, plane: Plane | None = None
    ) -> ScaledHistory:
        return self._history(scale, self.part(selection), plane)

    def _load(self, inputs: Mapping[str, Value], part: Part) -> Load:
        return replace(nominal_load(inputs, self._Su), Kt=part.Kf, surface=part.surface)

    def _on(self, plane: Plane | None, scale: Value | None) -> tuple[Value | None, Value | None]:
        """What multiplies the cycle or the signal, and the steady stress that is then added."""
        varying, steady = plane or (None, None)
        # The inputs of a plain cycle have the factor on the load already.
        factor = self._factors.get("load") if plane or self._loops else None
        return _product(scale, factor, varying), None if steady is None else _product(
            factor, steady
        )

    def _scaled_cycle(self, scale: Value | None, part: Part, plane: Plane | None) -> Load:
        unit = {"Sa": (1 - self._inputs["R"]) * 0.5} if plane else {}  # It peaks at 1.
        load, (scale, steady) = self._load(self._inputs | unit, part), self._on(plane, scale)
        load = load if scale is None else load.times(scale)
        return load if steady is None else load.plus(steady)

    def _scaled_history(
        self, scale: Value | None, part: Part, plane: Plane | None
    ) -> ScaledHistory:
        assert self._loops is not None
        x, (scale, steady) = self._inputs, self._on(plane, scale)
        offset, damage_sum = x.get("offset", given(0.0)), x.get("damage_sum", given(1.0))
        scale, offset = (
            given(1.0) if scale is None else scale,
            offset if steady is None else offset + steady,
        )
        return ScaledHistory(
            self._loops, scale, offset, damage_sum, self._load({**x, "Sa": scale}, part)
        )

    def respond_on(
        self, plane: Plane | None, scale: Value | None, selection: Selection
    ) -> tuple[Load, Response]:
        if self._loops is None:
            load = self._cycle(scale, self.part(selection), plane)
            return load, self.model.respond(load, selection)
        history = self.history(scale, selection, plane)
        table = self._table(*(item for item in selection.items() if item[0] != "multiaxial"))
        return history.envelope, history.respond(self.model, selection, table)

    def _tabulated(self, *choices: tuple[str, str]) -> Table | None:
        if self._reach is None:
            return None
        with at_precision("exact"):  # A model of its own, so that it shares no coarser step.
            model, selection = type(self.model)(self._m), dict(choices)
            return self.history(None, selection).tabulated(model, selection, self._reach)

    def _respond(self, scale: Value | None, selection: Selection) -> tuple[Load, Response]:
        """Under a field, on the plane of shortest life."""
        if not self._planes:
            return self.respond_on(None, scale, selection)
        first, *others = self._planes[selection["multiaxial"]]
        worst = self.respond_on(first, scale, selection)
        if worst[0].fully_reversed:  # Then a stress's sign is nothing, and the first is largest.
            return worst
        return reduce(shorter, (self.respond_on(p, scale, selection) for p in others), worst)

    def _with_amplitude(self, part: Part, Sa: Value) -> Load:
        load = self._load(self._inputs | self._scattered({"Sa": Sa}), part)
        return load.times(self._inputs["scale"]) if "scale" in self._inputs else load

    def _judge(
        self, response: Response, load: Load, keep: Limits | None, allowable: Value | None = None
    ) -> Verdict:
        if self._planes:  # A field's stresses are local, so there is no nominal one to judge.
            response = without_nominal_yield(response)
        elif self._m.some_have("Su"):
            response = replace(response, flags=response.flags + self._above_strength(load))
        return judge_life(response, load, outside(keep or {}, response, load, self._Su, allowable))

    def answer(self, selection: Selection, keep: Limits | None = None) -> Answer:
        if self._solve_for == "life":
            with at_precision(self._precision):
                load, response = self._respond(self._inputs.get("scale"), selection)
            return Answer(self._judge(response, load, keep), load, response)
        target = self._inputs["target_life"]
        if self._solve_for == "Sa":
            load_at = partial(self._with_amplitude, self.part(selection))
            found = allowable_amplitude(self.model, selection, load_at, target)
        else:
            found = allowable_scale(self.model, selection, self._respond, target)
        allowable, load, response = found
        _, status, ranked = self._judge(response, load, keep, allowable)
        ln_answer = log(allowable)
        verdict = Verdict(ln_answer, status, where(ranked > -math.inf, ln_answer, ranked))
        return Answer(verdict, load, response)


def _product(*factors: Value | None) -> Value | None:
    known = [factor for factor in factors if factor is not None]
    return reduce(operator.mul, known) if known else None

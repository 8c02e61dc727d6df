"""From a grid's inputs to its answer: a life, or an allowable amplitude."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sweep.kernels.graph import Value, log, where
from sweep.materials.properties import Properties
from sweep.models.allowable import allowable_amplitude
from sweep.models.base import Model, Response, Selection
from sweep.models.loads import Load, nominal_load
from sweep.models.verdict import Limits, Verdict, judge_life, outside
from sweep.quantities import LOADS, PROPERTIES


class Answer(NamedTuple):
    verdict: Verdict
    load: Load
    response: Response


class Question:
    """It asks for the allowable amplitude if the inputs have a `target_life`.

    `factors` multiply properties and inputs, and the factor `load` multiplies every stress. A
    load or a limit given over Su stays relative to the Su that was not multiplied.
    """

    def __init__(
        self,
        model: type[Model],
        m: Properties,
        inputs: Mapping[str, Value],
        factors: Mapping[str, Value] | None = None,
    ) -> None:
        self._inputs, self._factors, self._Su = inputs, factors or {}, m.Su
        varied = {key: getattr(m, key) * f for key, f in self._factors.items() if key in PROPERTIES}
        self.model = model(m.replace(varied) if varied else m)
        self._given_load = None if "target_life" in inputs else self._load(inputs)

    def _load(self, inputs: Mapping[str, Value]) -> Load:
        scaled = dict(inputs)
        for key in inputs:
            for name in key.removesuffix("_over_Su"), *["load"] * (key in LOADS and key != "R"):
                if name in self._factors:
                    scaled[key] *= self._factors[name]
        return nominal_load(scaled, self._Su)

    def answer(self, selection: Selection, keep: Limits | None = None) -> Answer:
        if self._given_load:
            load, response = self._given_load, self.model.respond(self._given_load, selection)
            return Answer(
                judge_life(response, load, outside(keep or {}, response, load, self._Su)),
                load,
                response,
            )
        Sa, load, response = allowable_amplitude(
            self.model,
            selection,
            lambda Sa: self._load({**self._inputs, "Sa": Sa}),
            self._inputs["target_life"],
        )
        _, status, ranked = judge_life(
            response, load, outside(keep or {}, response, load, self._Su, Sa)
        )
        ln_Sa = log(Sa)
        return Answer(
            Verdict(ln_Sa, status, where(ranked > -math.inf, ln_Sa, ranked)), load, response
        )

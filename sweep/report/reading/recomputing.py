"""One point of a result, put to the models again from what the file holds."""

import math
from collections.abc import Mapping
from functools import cached_property

import xarray as xr

from sweep.compiler.graph import Operand, exp, given
from sweep.compiler.program import compute
from sweep.loads.cycles import Load
from sweep.loads.fields import Plane
from sweep.loads.histories import History
from sweep.loads.rainflow import Floats
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.models.base import Response
from sweep.models.catalogue import MODELS, selections_of
from sweep.models.damage import ScaledHistory
from sweep.models.question import Question
from sweep.report.reading.description import Facts
from sweep.store.fields import stored_field
from sweep.terms.quantities import INPUTS

_PAST_A_JUMP = 1e-9


def numbers(values: Mapping[str, Operand]) -> dict[str, float]:
    computed = compute(list(map(given, values.values())), ())
    return dict(zip(values, map(float, computed), strict=True))


class Place:
    """`ds` has one value of all but the modelling choices. Those not `chosen` take their first.

    It computes in MPa, whatever the unit of `ds`.
    """

    def __init__(self, ds: xr.Dataset, history: History | None, chosen: Mapping[str, str]) -> None:
        self._ds, self.history = ds, history
        self.facts = facts = Facts(ds)
        self._shown = {str(key): float(ds[key]) for key in ds.coords if key in INPUTS}
        self.inputs = {key: facts.for_models(key, value) for key, value in self._shown.items()}
        self._names = {key: facts.labels(key)[0] for key in facts.choices} | dict(chosen)
        one_of_each = {key: [name] for key, name in self._names.items()}
        (self.selection,) = selections_of(one_of_each, facts.config["grid"])
        name = ds.material.item()
        material = Material(
            **next(m for m in facts.config["grid"]["material"] if m["name"] == name)
        )
        inputs = {key: given(value) for key, value in self.inputs.items()}
        planes = self._planes() if facts.has_field else {}
        self.question = Question(
            MODELS[facts.config["model"]],
            Properties([material], inputs),
            inputs,
            solve_for=facts.solve_for,
            loops=history.loops if history else None,
            planes=planes,
        )
        self._answer = self.question.answer(self.selection)
        ln_answer, status, _ = self._answer.verdict
        ln_life = self._answer.response.ln_life
        found = numbers({"answer": exp(ln_answer), "life": exp(ln_life), "status": status})
        self.life, self.status = found["life"], int(found["status"])
        self.scale = found["answer"] if facts.solve_for == "scale" else self.inputs.get("scale", 1)
        self.plane = min(*planes.values(), key=self._ln_life_on) if planes else None
        if history and facts.solve_for == "scale":  # A target within a jump in life is exceeded.
            ln_life = self._scaled.respond(self.question.model, self.selection).ln_life
            self.life = numbers({"life": exp(ln_life)})["life"]

    def _planes(self) -> dict[str, list[Plane]]:
        field = stored_field(self._ds, self.selection["multiaxial"])
        return field.lazy(lambda stress: given(stress.item() * self.facts.mpa_per_unit))

    def _ln_life_on(self, plane: Plane) -> float:
        """No solution is shortest. At an allowable scale that is a jump, both may be infinite."""
        scale = self.scale * (1 + _PAST_A_JUMP if self.facts.solve_for == "scale" else 1)
        _, response = self.question.respond_on(plane, given(scale), self.selection)
        ln_life = numbers({"ln": response.ln_life})["ln"]
        return -math.inf if math.isnan(ln_life) else ln_life

    def describe(self, without: str | None = None) -> str:
        names = [key for key in ("material", "history", "case", "node") if key in self._ds.coords]
        settings = {key: self._ds[key].item() for key in names} | self._shown | self._names
        text = ", ".join(
            self.facts.setting(key, value) for key, value in settings.items() if key != without
        )
        return text + (", without scatter" if "sample" in self._ds.coords else "")

    @property
    def lives(self) -> dict[str, float]:
        """The life in each unit that it is known in."""
        lives = {self.facts.unit("life"): self.life}
        if (hours := self.facts.hours_per_repeat(())) is not None:
            lives["hours"] = self.life * hours.item()
        return lives

    @cached_property
    def _scaled(self) -> ScaledHistory:
        return self.question.history(given(self.scale), self.selection, self.plane)

    @property
    def cycle(self) -> tuple[Load, Response]:
        """The constant cycle, or a history's largest loop, and the response to it alone."""
        if not self.history:
            return self._answer.load, self._answer.response
        load = self._scaled.largest
        return load, self.question.model.respond(load, self.selection)

    def each_loop(self) -> dict[str, Floats]:
        """Every loop's nominal range and count, its damage in a repeat, and its local response."""
        assert self.history
        loops = self.history.loops
        scale = numbers({"scale": self._scaled.scale})["scale"]
        if math.isinf(scale):  # No scale does damage, so no loop has a range to show.
            scale = math.nan
        nominal = {"range": 2 * abs(scale) * loops.amplitude, "count": loops.count}
        return nominal | self._scaled.each_loop(self.question.model, self.selection)

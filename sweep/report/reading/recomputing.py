"""One point of a result, put to the models again from what the file holds."""

import math
from collections.abc import Mapping
from typing import Any

import xarray as xr

from sweep.compiler.graph import exp, given
from sweep.compiler.program import numbers
from sweep.loads.loading import Loading
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.models.catalogue import MODELS, selections_of
from sweep.models.question import Question
from sweep.report.reading.description import Facts
from sweep.terms.quantities import INPUTS


class Place:
    """`ds` has one value of all but the modelling choices. Those not `chosen` take their first.

    It computes in MPa, whatever the unit of `ds`.
    """

    def __init__(self, ds: xr.Dataset, chosen: Mapping[str, str] = {}) -> None:
        self._ds = ds
        self.facts = facts = Facts(ds)
        self._shown = {str(key): float(ds[key]) for key in ds.coords if key in INPUTS}
        self.inputs = {key: facts.for_models(key, value) for key, value in self._shown.items()}
        self._names = {key: facts.labels(key)[0] for key in facts.choices} | dict(chosen)
        one_of_each = {key: [name] for key, name in self._names.items()}
        (self.selection,) = selections_of(one_of_each, facts.config["grid"])
        self._material = Material(**facts.materials[0])
        self._loading = Loading(
            tuple(kind.stored(ds.variables, None, facts.mpa_per_unit) for kind in facts.kinds)
        )
        self.question = self.asked(solve_for=facts.solve_for)
        verdict, worst = self.question.answer(self.selection)
        found = numbers(
            {"answer": exp(verdict.ln_answer), "status": verdict.status, "k": worst.candidate}
        )
        self.answer, self.status = found["answer"], int(found["status"])
        # The worst candidate, under any allowable load; of an infinite one, nothing can be shown.
        self.load = self.question.candidates(self.selection)[int(found["k"])]
        self.damage, self.life = self.question.damage(self.selection), self.answer
        if facts.solve_for != "life":  # A target within a jump in life is exceeded.
            self.load = self.load.grown(given(self.answer + 0 * self.answer))
            if self.answer < math.inf:
                self.life = numbers({"life": exp(self.damage.respond(self.load).ln_life)})["life"]

    def asked(self, solve_for: str = "life", **changes: Any) -> Question:
        """The same question, or one of other inputs. An input of None is left out."""
        inputs = {key: given(x) for key, x in (self.inputs | changes).items() if x is not None}
        m = Properties([self._material], inputs)
        return Question(MODELS[self.facts.model], m, inputs, self._loading, solve_for=solve_for)

    def describe(self, without: str | None = None) -> str:
        named = "material", self.facts.kinds[0].dim, "case", "node"
        settings = {
            key: self._ds[key].item()
            for key in named
            if key in self._ds.coords and key != self.facts.by
        }
        settings |= self._shown | self._names
        text = ", ".join(self.facts.setting(k, settings[k]) for k in settings if k != without)
        return text + (", without scatter" if "sample" in self._ds.coords else "")

    @property
    def lives(self) -> dict[str, float]:
        """The life in each unit that it is known in."""
        lives = {self.facts.unit("life"): self.life}
        if (hours := self.facts.hours_per_repeat(())) is not None:
            lives["hours"] = self.life * hours.item()
        return lives

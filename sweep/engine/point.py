"""One point of a study, put to the models by itself, so as to say why its answer is what it is."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sweep.compiler.graph import Value, exp, given
from sweep.compiler.program import compute, numbers
from sweep.engine.study import Study
from sweep.loads.candidates import Candidate
from sweep.loads.loading import Loading
from sweep.loads.planes import Planes
from sweep.loads.rainflow import Floats
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.models.base import Model, Selection
from sweep.models.catalogue import selections_of
from sweep.models.damage import Damage
from sweep.models.question import Question, only
from sweep.terms.quantities import INPUTS


class Found(NamedTuple):
    answer: float
    status: int
    candidate: int
    frame: Floats  # of the worst plane; empty if there was no search


@dataclass(eq=False)
class Point:
    """It has no scatter, and all its stresses are in MPa."""

    model: type[Model]
    material: Material
    inputs: Mapping[str, float]
    loading: Loading
    selection: Selection
    solve_for: str
    along: Callable[[str, Any], Value] = only

    def asked(self, solve_for: str = "life", **changes: Any) -> Question:
        """The same question, or one of other inputs. An input of None is left out."""
        inputs = {key: given(x) for key, x in {**self.inputs, **changes}.items() if x is not None}
        m = Properties([self.material], inputs)
        return Question(self.model, m, inputs, self.loading, self.along, solve_for=solve_for)

    def but(self, **changes: Any) -> "Point":
        """With other choices or inputs."""
        chosen = {key: x for key, x in changes.items() if key not in INPUTS}
        inputs = {**self.inputs, **{key: changes[key] for key in changes.keys() - chosen}}
        fixed = self.model, self.material, inputs, self.loading, {**self.selection, **chosen}
        return Point(*fixed, self.solve_for, self.along)

    @cached_property
    def question(self) -> Question:
        return self.asked(self.solve_for)

    @cached_property
    def damage(self) -> Damage:
        return self.question.damage(self.selection)

    @cached_property
    def found(self) -> Found:
        verdict, worst = self.question.answer(self.selection)
        values = [exp(verdict.ln_answer), verdict.status, given(worst.candidate), *worst.frame]
        answer, status, candidate, *frame = map(float, compute(values, ()))
        return Found(answer, int(status), int(candidate), np.reshape(frame, (-1, 3)))

    @property
    def answer(self) -> float:
        return self.found.answer

    @property
    def status(self) -> int:
        return self.found.status

    @cached_property
    def planes(self) -> Planes | None:
        """The worst candidate, if it stands for many planes."""
        loads = self.question.candidates(self.selection)
        worst = loads[self.found.candidate if loads[1:] else 0]
        return worst if isinstance(worst, Planes) else None

    @cached_property
    def path(self) -> Floats:
        """Of its `planes`: the local elastic stress, under any finite allowable load."""
        assert self.planes
        is_allowable = self.solve_for != "life" and math.isfinite(self.answer)
        return (self.planes.grown(given(self.answer)) if is_allowable else self.planes).path()

    @cached_property
    def load(self) -> Candidate:
        """On the worst plane, under any allowable load. Of an infinite one, nothing is shown."""
        load = self.question.candidates(self.selection)[self.found.candidate]
        if self.planes and self.found.frame.size:
            load = self.question.search(self.damage, self.planes).candidate(self.found.frame)
        elif self.planes:
            load = self.planes.on({})
        return (
            load if self.solve_for == "life" else load.grown(given(self.answer + 0 * self.answer))
        )

    @cached_property
    def life(self) -> float:
        """A target within a jump in life is exceeded."""
        if self.solve_for == "life" or not self.answer < math.inf:
            return self.answer
        return numbers({"life": exp(self.damage.respond(self.load).ln_life)})["life"]


def point_of(study: Study, position: Mapping[str, int]) -> Point:
    """It takes the first of any dimension that the position lacks."""

    def at(dim: str, data: Any) -> Any:
        return np.ravel(data)[position.get(dim, 0)]

    values = {**study.fixed, **{dim: at(dim, labels) for dim, labels in study.axes.items()}}
    values |= {key: at("case", column) for key, column in study.cases.items()}
    chosen = {key: [name] for key, name in values.items() if key in study.model.choices}
    (selection,) = selections_of(chosen, study.config["grid"])
    of = study.material_of
    material = study.materials[position.get("material", 0) if of is None else at("case", of)]
    inputs = {key: float(value) for key, value in values.items() if key in INPUTS}
    asked = study.model, material, inputs, study.loading, selection, study.solve_for
    return Point(*asked, lambda dim, data: given(at(dim, data)))

"""A study as lazy values: for each combination of choices, what is to be computed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.compiler.graph import Value, exp, given, ingredients
from sweep.engine.study import Study
from sweep.materials.properties import Properties
from sweep.models.question import Question
from sweep.terms.quantities import INPUTS, LOADS

_ALWAYS_USED = {*LOADS, "Kt", "offset"}


class Equations:
    def __init__(
        self, study: Study, arrays: Mapping[str, Value] = {}, dims: Sequence[str] | None = None
    ) -> None:
        """`arrays` are further inputs. `dims` may leave out dimensions that have one label."""
        self._study, self._dims = study, study.dims if dims is None else dims
        self._inputs = (
            {key: given(value) for key, value in study.fixed.items() if key in INPUTS}
            | {key: self._along(key, labels) for key, labels in study.axes.items() if key in INPUTS}
            | {key: self._along("case", column) for key, column in study.cases.items()}
            | dict(arrays)
        )
        scatter, samples = study.scatter, study.axes.get("sample", ())
        self._factors = scatter.factors(self._along("sample", samples)) if scatter else {}

    def _along(self, dim: str, data: ArrayLike) -> Value:
        shape = [-1 if other == dim else 1 for other in self._dims]
        return given(np.reshape(data, shape if np.size(data) > 1 else ()))

    def _along_materials(self, numbers: NDArray[np.float64]) -> Value:
        of = self._study.material_of
        return self._along(self._study.material_dim, numbers if of is None else numbers[of])

    def question(self) -> Question:
        study = self._study
        return Question(
            study.model,
            Properties(study.materials, self._inputs, self._along_materials),
            self._inputs,
            study.loading,
            self._along,
            factors=self._factors,
            solve_for=study.solve_for,
            precision=study.precision,
        )

    def values(self) -> Iterator[dict[str, Value]]:
        """For each of the study's selections: `ranked`, `status` and every per-point variable."""
        study, question = self._study, self.question()
        for selection in study.selections():
            verdict, worst = question.answer(selection, study.keep)
            ln_life = worst.response.ln_life
            answers = {"life": exp(ln_life), study.answer: exp(verdict.ln_answer)}
            answers["life_hours"] = answers["life"] * question.hours
            yield {**verdict._asdict(), **worst.response.local, **answers, "ln_life": ln_life}

    def unused(self) -> list[tuple[str, str]]:
        """(The config's section, the key) of each input that no chosen model's life depends on."""
        suspects = {("grid", k): v for k, v in self._inputs.items() if k not in _ALWAYS_USED}
        suspects |= {("scatter", key): factor for key, factor in self._factors.items()}
        selections = list(self.values()) if suspects else []
        used = ingredients(values["status"] for values in selections)
        # Su always bears on a flag, but whoever varies it expects the lives to vary.
        in_lives = ingredients(values["ln_life"] for values in selections)
        return [
            (section, key)
            for (section, key), value in suspects.items()
            if value not in (in_lives if key == "Su" and value.axes else used)
        ]

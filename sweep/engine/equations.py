"""A study as lazy values: for each combination of choices, what is to be computed."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from sweep.compiler.graph import Value, exp, given, ingredients
from sweep.engine.study import Study
from sweep.kernels.chebyshev import Reach
from sweep.materials.properties import Properties
from sweep.models.question import Question
from sweep.terms.quantities import INPUTS, LOADS


class Equations:
    def __init__(self, study: Study) -> None:
        def along(dim: str, data: ArrayLike) -> Value:
            return given(np.reshape(data, [-1 if other == dim else 1 for other in study.dims]))

        self._study = study
        self._inputs = (
            {key: given(value) for key, value in study.fixed.items() if key in INPUTS}
            | {key: along(key, labels) for key, labels in study.axes.items() if key in INPUTS}
            | {key: along("case", column) for key, column in study.cases.items()}
        )
        self._planes = study.field.lazy(partial(along, "node")) if study.field else None
        scatter = study.scatter
        self._factors = scatter.factors(along("sample", study.axes["sample"])) if scatter else {}

    def _reach(self) -> Reach | None:
        study = self._study
        if not (study.field and study.is_tabulated):
            return None
        stresses = [varying for (varying,) in study.field.planes.values()]
        scales = {**study.fixed, **study.axes, **study.cases}.get("scale", 1)
        return Reach.of(study.shape, stresses, np.ravel(scales))

    def under(self, history: int, *, tables: bool = True) -> Iterator[dict[str, Value]]:
        """For each of the study's selections: `ranked`, `status` and every per-point variable."""
        study = self._study
        m = Properties(study.materials, self._inputs, study.dims[::-1].index("material"))
        loops = study.histories[history].loops if study.histories else None
        question = Question(
            study.model,
            m,
            self._inputs,
            factors=self._factors,
            solve_for=study.solve_for,
            loops=loops,
            planes=self._planes,
            precision=study.precision,
            reach=self._reach() if tables else None,
        )
        for selection in study.selections():
            verdict, _, response = question.answer(selection, study.keep)
            answers = {study.answer: exp(verdict.ln_answer), "ln_life": response.ln_life}
            yield {**verdict._asdict(), **response.local, **answers}

    def unused(self) -> list[tuple[str, str]]:
        """(The config's section, the key) of each input that no chosen model's life depends on."""
        suspects = {("grid", k): v for k, v in self._inputs.items() if k not in LOADS and k != "Kt"}
        suspects |= {("scatter", key): factor for key, factor in self._factors.items()}
        selections = list(self.under(0, tables=False)) if suspects else []
        used = ingredients(values["status"] for values in selections)
        # Su always bears on a flag, but whoever varies it expects the lives to vary.
        in_lives = ingredients(values["ln_life"] for values in selections)
        return [
            (section, key)
            for (section, key), value in suspects.items()
            if value not in (in_lives if key == "Su" and value.axes else used)
        ]

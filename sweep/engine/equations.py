"""A study as lazy values: for each combination of choices, what is to be computed."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from sweep.engine.study import Study
from sweep.kernels.graph import Value, exp, given, ingredients
from sweep.materials.properties import Properties
from sweep.models.loads import nominal_load
from sweep.models.verdict import judge_life, outside
from sweep.quantities import INPUTS, LOADS


def _inputs(study: Study) -> dict[str, Value]:
    """The grid's numbers, each along its own axis."""

    def along(dim: str, data: ArrayLike) -> Value:
        return given(np.reshape(data, [-1 if other == dim else 1 for other in study.dims]))

    return (
        {key: given(value) for key, value in study.fixed.items() if key in INPUTS}
        | {key: along(key, labels) for key, labels in study.axes.items() if key in INPUTS}
        | {key: along("case", column) for key, column in study.cases.items()}
    )


def equations(study: Study) -> Iterator[dict[str, Value]]:
    """For each of the study's selections: `ranked`, `status` and every per-point variable."""
    return _equations(study, _inputs(study))


def unused_inputs(study: Study) -> list[str]:
    """The properties and conditions on the grid that no chosen model reads."""
    inputs = _inputs(study)
    suspects = [key for key in inputs if key not in LOADS and key != "Kt"]
    if not suspects:
        return []
    used = ingredients(values["status"] for values in _equations(study, inputs))
    return [key for key in suspects if inputs[key] not in used]


def _equations(study: Study, inputs: dict[str, Value]) -> Iterator[dict[str, Value]]:
    m = Properties(study.materials, inputs, study.dims[::-1].index("material"))
    model, load = study.model(m), nominal_load(inputs, m.Su)
    for selection in study.selections():
        response = model.respond(load, selection)
        verdict = judge_life(response, load, outside(study.keep, response, load, m.Su))
        yield {**verdict._asdict(), **response.local, study.answer: exp(verdict.ln_answer)}

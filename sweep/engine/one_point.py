"""What would move the answer of a study of one point."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.program import compute, numbers
from sweep.engine.direct import evaluate
from sweep.engine.equations import Equations
from sweep.engine.study import Study
from sweep.materials.material import known_properties
from sweep.materials.properties import Properties
from sweep.terms.errors import InputError, held_warnings
from sweep.terms.quantities import INPUTS, PROPERTIES

_STEP = 1e-5  # in ln x
_NUDGES = np.exp([-_STEP, 0, _STEP])
_ROUNDING = 1e-8  # A slope below this is the solvers' rounding.
_CORNER = 0.01  # Slopes to the left and right that differ by this share have no common value.


def shared_settings(study: Study) -> dict[str, Any]:
    """Each key that has one value at every point, in the grid's order."""
    columns = {**study.axes, **study.cases}
    single = {key: values.item() for key, values in columns.items() if len(values) == 1}
    single |= {"material": study.materials[0].name} if len(study.materials) == 1 else {}
    single |= study.fixed
    return {key: single[key] for key in (*study.config["grid"], *study.cases) if key in single}


def has_cycle(study: Study) -> bool:
    """Whether the stresses make a cycle, as Smin above Smax does not."""
    load = Equations(study).question().candidates(next(study.selections()))[0].envelope
    return not np.isnan(compute([load.Sa + load.Smax], ())[0])


def part_factors(study: Study) -> dict[str, float]:
    """Kf and each factor on strength."""
    return numbers(Equations(study).question().part(next(study.selections())).steps)


def _with_axis(study: Study, dim: str, labels: Any) -> Study:
    """A study of one point, with this as its only axis of any length."""
    axes = {"material": np.array([study.materials[0].name]), dim: np.array(labels)}
    fixed = {key: value for key, value in shared_settings(study).items() if key not in axes}
    return replace(study, axes=axes, fixed=fixed, cases={}, material_of=None)


class Alternatives(NamedTuple):
    answers: dict[str, tuple[float, int]]  # each correction's answer and status
    lacking: dict[str, list[str]]  # what each of the rest needs


def other_corrections(study: Study) -> Alternatives:
    model, (material,), (selection,) = study.model, study.materials, study.selections()
    supplied = shared_settings(study)
    needs = {}
    for name in model.choices["mean_stress"]:
        if name != selection["mean_stress"]:
            shortfalls = model.shortfalls(selection | {"mean_stress": name}, material, supplied)
            needs[name] = list(dict.fromkeys(need for need, _ in shortfalls))
    answers = {}
    if possible := [name for name in needs if not needs[name]]:
        found = evaluate(_with_axis(study, "mean_stress", possible))
        pairs = zip(found[study.answer].flat, found["status"].flat, strict=True)
        answers = {name: (float(a), int(s)) for name, (a, s) in zip(possible, pairs, strict=True)}
    return Alternatives(answers, {name: lacks for name, lacks in needs.items() if lacks})


def sensitivities(study: Study) -> dict[str, float]:
    """d ln answer / d ln x at a study's one point, largest first; NaN at a corner or a jump.

    It has every input, and those of the material's numbers that the answer depends on.
    """
    settings = shared_settings(study := replace(study, precision="exact"))  # for small steps
    inputs = {key: value for key, value in settings.items() if key in INPUTS}
    inputs.pop("survival", None)  # One per cent more of it may pass 1.
    if study.loading.has_no_mean(settings) and settings["mean_stress"] == "none":
        inputs.pop("R", None)  # Here "none" may only stand in for a default that lacks a property.
    m = Properties(study.materials, {})  # with the defaults that the models take
    properties = numbers({key: getattr(m, key) for key in PROPERTIES})
    known = {key: value for key, value in properties.items() if not math.isnan(value)}
    slopes = _number_slopes(study, known | inputs) | _curve_slopes(study)
    kept = [key for key, slope in slopes.items() if key in inputs or not abs(slope) < _ROUNDING]
    kept.sort(key=lambda key: -round(abs(np.nan_to_num(slopes[key])), 6))
    return {key: slopes[key] for key in kept}


def _number_slopes(study: Study, known: dict[str, float]) -> dict[str, float]:
    """Each number is nudged in three load cases of its own."""
    cases = {
        key: np.concatenate([value * (_NUDGES if k == key else np.ones(3)) for k in known])
        for key, value in known.items()
    }
    nudged = replace(_with_axis(study, "case", range(3 * len(known))), cases=cases)
    answers = evaluate(nudged)[study.answer].reshape(-1, 3)
    return dict(zip(known, map(_slope, answers), strict=True))


def _curve_slopes(study: Study) -> dict[str, float]:
    """No grid key reaches a curve's parameters, so each is nudged in three materials."""
    (material,), slopes = study.materials, {}
    if "environment" in study.fixed:  # It replaces a class's whole curve.
        return {}
    curve = known_properties(material).get("sn_curve", {})
    for key, value in curve.items():
        if not isinstance(value, float):
            continue
        try:
            with held_warnings():  # The material has had its warnings.
                three = [replace(material, sn_curve=curve | {key: value * f}) for f in _NUDGES]
        except InputError:  # The parameter is at its limit.
            slopes[f"sn_curve.{key}"] = math.nan
            continue
        nudged = replace(_with_axis(study, "material", range(3)), materials=tuple(three))
        slopes[f"sn_curve.{key}"] = _slope(evaluate(nudged)[study.answer].ravel())
    return slopes


def _slope(answers: NDArray[np.float64]) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        left, right = map(float, np.diff(np.log(answers)) / _STEP)
    slope = (left + right) / 2
    smooth = math.isfinite(slope) and abs(right - left) <= _CORNER * (abs(slope) + 0.1)
    return slope if smooth else math.nan

"""The models as functions of numbers and arrays, through the same kernels as a sweep."""

import math
from collections.abc import Mapping
from typing import Any

from sweep.broadcasting import broadcast
from sweep.errors import InputError, unknown
from sweep.kernels.graph import Value, exp, given, log, where
from sweep.materials import library
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.models.base import Model, Selection, describe_shortfalls
from sweep.models.catalogue import MODELS
from sweep.models.loads import check_pair, has_no_mean
from sweep.models.notch import RULES, signed_stress
from sweep.models.question import Question
from sweep.models.strain_life import Cycle, StrainLife, ln_life
from sweep.models.stress_life import StressLife
from sweep.quantities import LOADS, PROPERTIES

Inputs = Mapping[str, Value]


def notch_stress(
    m: Material | str,
    elastic_stress: Any,
    *,
    notch: str = "neuber",
    constants: str = "experimental",
    **inputs: Any,
) -> Any:
    """The local stress in MPa for the elastic stress Kt·S, of either sign.

    Other keywords are `Kp`, and material properties to use in place of the material's.
    """
    selection = _select(StrainLife, constants=constants, notch=notch)
    material = _suitable(m, StrainLife, selection, inputs, ["Kp"])

    return broadcast(
        _notch_stress, material, selection, {"elastic_stress": elastic_stress, **inputs}, "sigma"
    )


def _notch_stress(m: Properties, x: Inputs, selection: Selection) -> Value:
    curve = StrainLife(m).constants(selection["constants"]).cyclic_curve()
    rule = RULES[selection["notch"]].equation
    return signed_stress(rule, curve, x["elastic_stress"], x.get("Kp", given(math.nan)))


def life_from_strain(
    m: Material | str,
    eps_a: Any,
    sigma_m: Any = 0.0,
    *,
    mean_stress: str = "modified-morrow",
    constants: str = "experimental",
    **inputs: Any,
) -> Any:
    """The life in cycles at a local strain amplitude and a local mean stress in MPa.

    Where a correction needs the stress amplitude, it comes from the cyclic curve. Other keywords
    are material properties to use in place of the material's.
    """
    selection = _select(StrainLife, constants=constants, mean_stress=mean_stress)
    material = _suitable(m, StrainLife, selection, inputs, [])

    return broadcast(
        _life_from_strain,
        material,
        selection,
        {"eps_a": eps_a, "sigma_m": sigma_m, **inputs},
        "life",
    )


def _life_from_strain(m: Properties, x: Inputs, selection: Selection) -> Value:
    k = StrainLife(m).constants(selection["constants"])
    cycle = Cycle(k.cyclic_curve().stress(x["eps_a"]), x["eps_a"], x["sigma_m"])
    return exp(ln_life(k, cycle, m, selection["mean_stress"]))


def life(m: Material | str, *, model: str = "strain-life", **grid: Any) -> Any:
    """The life in cycles of a notched part: inf for no damage, NaN for no solution.

    The keywords are the keys of a config's grid: `Kt`, a load pair such as `Sa` and `Smax`, the
    model's choices, and material properties to use in place of the material's.
    """
    return _whole_chain(m, model, grid, [*LOADS, "Kt", "Kp", "T"], "life")


def allowable_stress(
    m: Material | str, target_life: Any, *, model: str = "strain-life", **grid: Any
) -> Any:
    """The nominal amplitude Sa in MPa that gives a life in cycles; NaN where no load does.

    The keywords are those of `life`, with `R` or `Sm` for the load. With neither, R = -1.
    """
    keywords = [*LOADS, "Kt", "Kp", "T", "target_life"]
    return _whole_chain(m, model, {"target_life": target_life, **grid}, keywords, "Sa_allowable")


def _answer(m: Properties, x: Inputs, selection: Selection) -> Value:
    return exp(Question(MODELS[selection["model"]], m, x).answer(selection).verdict.ln_answer)


def strain_from_life(
    m: Material | str, life: Any, *, constants: str = "experimental", **inputs: Any
) -> Any:
    """The amplitude on the material's strain-life curve, at zero mean, for a life in cycles."""
    selection = _select(StrainLife, constants=constants, mean_stress="none")
    material = _suitable(m, StrainLife, selection, inputs, [])
    return broadcast(_strain_from_life, material, selection, {"life": life, **inputs}, "eps_a")


def _strain_from_life(m: Properties, x: Inputs, selection: Selection) -> Value:
    return StrainLife(m).constants(selection["constants"]).strain(log(x["life"]))


def life_from_stress(m: Material | str, sigma_a: Any, **inputs: Any) -> Any:
    """The life in cycles on the material's S-N curve, at a fully reversed amplitude in MPa.

    Other keywords are `T` in kelvin, and material properties to use in place of the material's.
    """
    return life(m, model="stress-life", mean_stress="none", Sa=sigma_a, Kt=1.0, **inputs)


def stress_from_life(m: Material | str, life: Any, **inputs: Any) -> Any:
    """The amplitude in MPa on the material's S-N curve, for a life in cycles.

    Past a knee or a trough it is the fatigue limit. Keywords are as for `life_from_stress`.
    """
    material = _suitable(m, StressLife, {}, inputs, ["T"])
    return broadcast(_stress_from_life, material, {}, {"life": life, **inputs}, "sigma_a")


def _stress_from_life(m: Properties, x: Inputs, selection: Selection) -> Value:
    sigma = StressLife(m).curves(x.get("T", given(math.nan))).amplitude(log(x["life"]))
    return where(sigma >= 0, sigma, math.nan)


def szala_psi(alternating: Material | str, pulsating: Material | str, life: Any) -> Any:
    """Szala's mean-stress sensitivity ψ(N) = 2·σ₋₁(N)/Smax₀(N) − 1.

    The first material's curve gives the amplitude at R = −1. The second's gives the *maximum*
    stress at R = 0.
    """
    return 2 * stress_from_life(alternating, life) / stress_from_life(pulsating, life) - 1


def _select(kind: type[Model], **names: object) -> dict[str, str]:
    return {key: kind.choose(key, name) for key, name in names.items()}


def _whole_chain(
    m: Material | str, model: str, grid: dict[str, Any], keywords: list[str], name: str
) -> Any:
    if model not in MODELS:
        raise InputError(unknown("model", model, MODELS))
    kind, material = MODELS[model], _material(m)
    selection = _select(kind, **{key: grid.get(key, name) for key, name in kind.defaults().items()})
    inputs = {key: value for key, value in grid.items() if key not in selection}
    if "mean_stress" not in grid and has_no_mean(inputs):
        selection["mean_stress"] = kind.default_without_mean(selection, [material], inputs)
    _suitable(material, kind, selection, inputs, keywords)
    check_pair(inputs)
    return broadcast(_answer, material, {"model": model, **selection}, inputs, name)


def _material(m: Material | str) -> Material:
    return m if isinstance(m, Material) else library.material(m)


def _suitable(
    m: Material | str,
    kind: type[Model],
    selection: Mapping[str, str],
    inputs: Mapping[str, Any],
    keywords: list[str],
) -> Material:
    """The material, once it and the keywords are known to suit the selection."""
    material = _material(m)
    known = [*keywords, *PROPERTIES]
    problems = [unknown("keyword", key, [*known, *selection]) for key in inputs if key not in known]
    problems += describe_shortfalls(material, list(kind.shortfalls(selection, material, inputs)))
    if problems:
        raise InputError(*problems)
    return material

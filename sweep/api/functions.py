"""The models as functions of numbers and arrays, through the same kernels as a sweep."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.api.asking import life
from sweep.api.broadcasting import at_hand, broadcast
from sweep.compiler.graph import Value, exp, given, log, where
from sweep.config.grid import GRID_KEYS
from sweep.inputs.documents import Problems, from_python
from sweep.kernels.solver import PRECISIONS, at_precision
from sweep.loads.candidates import Load, Surface
from sweep.loads.cycles import in_mpa, load_keys, nominal_load
from sweep.loads.rainflow import as_signal, count
from sweep.materials import library
from sweep.materials.entries import weld_materials
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.models.base import Model, Selection, describe_shortfalls
from sweep.models.catalogue import choose
from sweep.models.notch import RULES, signed_stress
from sweep.models.part_checks import check_curve, check_part
from sweep.models.strain_life import Cycle, StrainLife, ln_life
from sweep.models.stress_life import StressLife
from sweep.models.survival import deviations, ln_margin
from sweep.models.verdict import above_strength
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.flags import EXTRAPOLATED, NO_DAMAGE
from sweep.terms.quantities import PROPERTIES

if TYPE_CHECKING:
    import pandas as pd

Inputs = Mapping[str, Value]
Flagged = tuple[Value, Value]  # an answer, and its flags

# Those that describe a notched part and its load.
_PART_KEYS = {"model", *GRID_KEYS} - {"material", "T", "Kp", *PROPERTIES}


def _select(**names: object) -> dict[str, str]:
    return {key: choose(StrainLife, key, name) for key, name in names.items()}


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
    selection = _select(constants=constants, notch=notch)
    material = _suitable(m, StrainLife, selection, inputs, ["Kp"])
    check_part(at_hand(inputs, ["Kp"]) | {"notch": [selection["notch"]]})
    numbers = {"elastic_stress": elastic_stress, **inputs}
    return broadcast(_notch_stress, material, selection, numbers, "sigma")


def _notch_stress(m: Properties, x: Inputs, selection: Selection) -> Flagged:
    k = StrainLife(m).constants(selection["constants"])
    rule = RULES[selection["notch"]].equation
    sigma = signed_stress(rule, k.cyclic_curve(), x["elastic_stress"], x.get("Kp", given(math.nan)))
    return sigma, _extrapolated(k.out_of_range)


def _extrapolated(outside: Value | None) -> Value:
    return given(0.0) if outside is None else where(outside, EXTRAPOLATED, 0)


def life_from_strain(
    m: Material | str,
    eps_a: Any,
    sigma_m: Any = 0.0,
    *,
    sigma_max: Any = None,
    mean_stress: str | Mapping[str, str] | None = None,
    precision: str = "exact",
    constants: str = "experimental",
    **inputs: Any,
) -> Any:
    """The life in cycles at a local strain amplitude and a local mean stress in MPa.

    `mean_stress` is modified Morrow by default. Where a correction needs the stress amplitude, it
    comes from the cyclic curve. Or give a measured `sigma_max` for SWT, which needs no such curve.
    Other keywords are material properties to use in place of the material's.
    """
    default = "modified-morrow" if sigma_max is None else "swt"
    selection = _select(constants=constants, mean_stress=mean_stress or default)
    has_mean = not (np.isscalar(sigma_m) and sigma_m == 0)
    local, needed = {"sigma_m": sigma_m}, selection
    if sigma_max is not None:
        if selection["mean_stress"] != "swt" or has_mean:
            raise InputError("sigma_max is for mean_stress='swt', and takes the place of sigma_m")
        local, needed = {"sigma_max": sigma_max}, selection | {"mean_stress": "modified-morrow"}
    elif selection["mean_stress"] == "none" and has_mean:
        warn("mean_stress='none' does not use sigma_m, so it changes nothing")
    elif "eps_max" in selection["mean_stress"]:
        raise InputError("life_from_strain does not know eps_max; use sweep.life")
    material = _suitable(m, StrainLife, needed, inputs, [])
    if precision not in PRECISIONS:
        raise InputError(unknown("precision", precision, PRECISIONS))
    choices, numbers = selection | {"precision": precision}, {"eps_a": eps_a, **local, **inputs}
    return broadcast(_life_from_strain, material, choices, numbers, "life")


def _life_from_strain(m: Properties, x: Inputs, selection: Selection) -> Flagged:
    k = StrainLife(m).constants(selection["constants"])
    if "sigma_max" in x:  # SWT sees only the sum of the amplitude and the mean.
        cycle = Cycle(given(0.0), x["eps_a"], x["sigma_max"])
    else:
        cycle = Cycle(k.cyclic_curve().stress(x["eps_a"]), x["eps_a"], x["sigma_m"])
    with at_precision(selection["precision"]):
        ln_N = ln_life(k, cycle, m, selection["mean_stress"])
    N, outside = exp(ln_N + ln_margin(m, deviations(m, x))), k.extrapolated(ln_N)
    if outside is None:
        return N, given(0.0)
    return N, _extrapolated(outside) + (math.inf <= N) * NO_DAMAGE


def strain_from_life(
    m: Material | str, life: Any, *, constants: str = "experimental", **inputs: Any
) -> Any:
    """The amplitude on the material's strain-life curve, at zero mean, for a life in cycles."""
    selection = _select(constants=constants, mean_stress="none")
    material = _suitable(m, StrainLife, selection, inputs, [])
    return broadcast(_strain_from_life, material, selection, {"life": life, **inputs}, "eps_a")


def _strain_from_life(m: Properties, x: Inputs, selection: Selection) -> Flagged:
    k = StrainLife(m).constants(selection["constants"])
    ln_N = log(x["life"]) - ln_margin(m, deviations(m, x))
    return k.strain(ln_N), _extrapolated(k.extrapolated(ln_N))


def life_from_stress(m: Material | str, sigma_a: Any, **inputs: Any) -> Any:
    """The life in cycles on the material's S-N curve, at a fully reversed amplitude in MPa.

    Other keywords are `T` in kelvin, and material properties to use in place of the material's.
    """
    keys = [key for key in inputs if key in _PART_KEYS]
    if keys and not _says_no_mean(m, sigma_a, inputs, keys):
        raise InputError(
            f"life_from_stress reads the S-N curve at zero mean and no notch, so it cannot use "
            f"{', '.join(keys)}; call sweep.life(m, model='stress-life', Sa=..., ...)"
        )
    return life(_material(m), model="stress-life", mean_stress="none", Sa=sigma_a, Kt=1.0, **inputs)


def _says_no_mean(m: Material | str, sigma_a: Any, inputs: dict[str, Any], keys: list[str]) -> bool:
    """Whether these of the keywords only confirm a fully reversed load, as R=-1 does."""
    if len(keys) != 1 or not load_keys(keys) or keys[0].startswith("Sa"):
        return False
    used = (*keys, "Su") if keys[0].endswith("_over_Su") else keys
    load = {key: inputs[key] for key in used if key in inputs}
    mean = broadcast(_mean_over_amplitude, _material(m), {}, {"Sa": sigma_a, **load}, "mean")
    return not np.any(abs(mean) > 1e-12)


def _mean_over_amplitude(m: Properties, x: Inputs, selection: Selection) -> Flagged:
    load = nominal_load(in_mpa(x, m.Su))
    return load.Sm / load.Sa, given(0.0)


def stress_from_life(m: Material | str, life: Any, **inputs: Any) -> Any:
    """The amplitude in MPa on the material's S-N curve, for a life in cycles.

    Past a knee or a trough it is the fatigue limit. Keywords are as for `life_from_stress`.
    """
    material = _suitable(m, StressLife, {}, inputs, ["T"])
    return broadcast(_stress_from_life, material, {}, {"life": life, **inputs}, "sigma_a")


def _stress_from_life(m: Properties, x: Inputs, selection: Selection) -> Flagged:
    model, T, ln_N = StressLife(m), x.get("T", given(math.nan)), log(x["life"])
    specimen = Load(T=T, surface=Surface(deviations=(z := deviations(m, x))))
    sigma = model.on_part(specimen, {}).amplitude(ln_N)
    outside = model.extrapolated(ln_N - ln_margin(m, z), T)
    flags = _extrapolated(outside) + above_strength(sigma, sigma, m.Su)
    return where(sigma >= 0, sigma, math.nan), flags


def szala_psi(alternating: Material | str, pulsating: Material | str, life: Any) -> Any:
    """Szala's mean-stress sensitivity ψ(N) = 2·σ₋₁(N)/Smax₀(N) − 1.

    The first material's curve gives the amplitude at R = −1. The second's gives the *maximum*
    stress at R = 0.
    """
    return 2 * stress_from_life(alternating, life) / stress_from_life(pulsating, life) - 1


def rainflow(signal: Any, residue: str = "repeat") -> "pd.DataFrame":
    """A signal's loops: `range`, `mean`, `count`, and the positions `start` and `end`.

    With `repeat` the signal is a block that repeats, so every loop closes. With `half` it is
    counted once through, with half cycles, as in ASTM E1049.
    """
    import pandas as pd

    return pd.DataFrame(count(as_signal(signal), residue).table(), copy=False)


def equivalent_load(signal: Any, slope: Any, cycles: Any, residue: str = "repeat") -> Any:
    """The range that does a signal's damage in so many cycles: (Σ n·range^slope/cycles)^(1/slope).

    `slope` and `cycles` broadcast, and `residue` is as for `rainflow`.
    """
    for name, values in ("slope", slope), ("cycles", cycles):
        if not np.all(np.isfinite(values) & np.greater(values, 0)):
            raise InputError(
                f"{name} must be above 0" + "; give m, as in N = C/S^m" * (name == "slope")
            )
    sums = count(as_signal(signal), residue).norms(np.ravel(slope)).reshape(np.shape(slope))
    return sums[()] / np.power(cycles, np.divide(1, slope))


def _material(m: Material | str | Mapping[str, Any]) -> Material:
    if isinstance(m, Mapping) and "weld" in m:
        welds = weld_materials(from_python(m, "material"), problems := Problems())
        problems.raise_any()
        if len(welds) > 1:
            raise InputError("a function takes one weld class at a time")
        return welds[0]
    return m if isinstance(m, Material) else library.material(str(m))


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
    problems = [
        f"this function cannot use {key}; sweep.life and sweep.allowable_stress take it"
        if key in _PART_KEYS
        else unknown("keyword", key, [*known, *selection])
        for key in inputs
        if key not in known
    ]
    problems += describe_shortfalls(material, list(kind.shortfalls(selection, material, inputs)))
    if problems:
        raise InputError(*problems)
    check_curve(material)
    kind.warn_of_families([selection], [material])
    return material

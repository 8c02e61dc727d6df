"""From a polished specimen to a part: how much of Kt counts, and a factor k on fatigue strength.

Lengths are in mm, Rz is in µm, and `log10` is the sources' log.
"""

import functools
import math
import operator
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sweep.compiler.graph import Value, first_known, given, maximum, minimum, sqrt, where
from sweep.loads.candidates import Surface
from sweep.loads.loading import KINDS
from sweep.materials.material import Material, group, is_light_alloy, is_weld, metal
from sweep.materials.properties import Properties
from sweep.models.base import Choice, Refusal, Selection
from sweep.models.curve_forms import log10
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, ModelWarning, warn


class Factor(NamedTuple):
    value: Value
    outside: Value  # not 0 outside the range that its rule was made for


def peterson(m: Properties, radius: Value) -> Factor:
    """q = 1/(1 + a/r), where a is 0.0254·(2070/Su)^1.8 for steel and 0.51 for aluminium."""
    is_steel = m.each(lambda material: metal(material) == "steel")
    a = first_known(m.peterson_length, where(is_steel, 0.0254 * (2070 / m.Su) ** 1.8, 0.51))
    too_soft = is_steel & (m.Su < 550) & _is_unknown(m.peterson_length)
    return Factor(1 / (1 + a / radius), too_soft | _is_a_crack(radius, a))


def neuber(m: Properties, radius: Value) -> Factor:
    """q = 1/(1 + √(β/r)), where log β = (134 − Su)/586 for steel."""
    beta = first_known(m.neuber_length, 10 ** ((134 - m.Su) / 586))
    too_hard = (m.Su > 1520) & _is_unknown(m.neuber_length)
    return Factor(1 / (1 + sqrt(beta / radius)), too_hard | _is_a_crack(radius, beta))


def _is_unknown(value: Value) -> Value:
    return 1 - (value <= math.inf)


def _is_a_crack(radius: Value, length: Value) -> Value:
    """Both rules give Kf → 1 as r → 0, which is unsafe. Here q has fallen to a half."""
    return radius < length


def _sensitivity(rule: Callable[..., Factor], length: str, *tabled: str) -> Choice[Any]:
    """It needs the material's length, unless it is of a `tabled` metal or a steel of known Su."""
    needs = {"steel": (f"Su or {length}",), **dict.fromkeys(tabled, ())}
    other = (f"{length} or family: {' or '.join(needs)}",)
    return Choice(rule, ("radius",), needs_of=lambda one: needs.get(metal(one) or "", other))


SENSITIVITIES: dict[str, Choice[Callable[[Properties, Value], Factor] | None]] = {
    "full": Choice(None),
    "peterson": _sensitivity(peterson, "peterson_length", "aluminium"),
    "neuber": _sensitivity(neuber, "neuber_length"),
}


def _finish(a: float, b: float) -> Choice[Callable[[Properties], Factor] | None]:
    """Shigley's a·Su^b, for steels."""
    return Choice(
        lambda m: Factor(minimum(a * m.Su**b, 1), m.each(is_light_alloy)), ("Su",), for_steels=True
    )


FINISHES: dict[str, Choice[Callable[[Properties], Factor] | None]] = {
    "polished": Choice(None),
    "ground": _finish(1.58, -0.085),
    "machined": _finish(4.51, -0.265),
    "hot-rolled": _finish(57.7, -0.718),
    "as-forged": _finish(272, -0.995),
}


class Fkm(NamedTuple):
    """The FKM guideline's constants for one group of metals."""

    aR: float
    Su_min: float
    aM: float
    bM: float


FKM = {
    "steel": Fkm(0.22, 400, 0.35, -0.10),
    "aluminium": Fkm(0.22, 133, 1.0, -0.04),
    "cast steel": Fkm(0.20, 400, 0.35, 0.05),
    "nodular iron": Fkm(0.16, 400, 0.35, 0.08),
    "cast aluminium": Fkm(0.20, 133, 1.0, 0.20),
}


def fkm_constant(m: Properties, name: str) -> Value:
    return m.each(lambda material: getattr(FKM.get(group(material) or ""), name, None))


def roughness(m: Properties, Rz: Value) -> Factor:
    """FKM's 1 − aR·log Rz·log(2·Su/Su_min), and at most 1."""
    strength = maximum(log10(2 * m.Su / fkm_constant(m, "Su_min")), 0)
    return Factor(1 - fkm_constant(m, "aR") * maximum(log10(Rz), 0) * strength, given(0.0))


def size(m: Properties, d: Value) -> Factor:
    """Shigley's factor for a round bar in bending."""
    return Factor(where(d <= 51, 1.24 * d**-0.107, 1.51 * d**-0.157), (d < 2.79) | (d > 254))


# The numbers of the grid that give a factor.
FACTORS: dict[str, Callable[[Properties, Value], Factor]] = {
    "Rz": roughness,
    "diameter": size,
    "strength_factor": lambda m, k: Factor(k, given(0.0)),
}

# A field, which has every choice, comes last.
_OF_LOADS = {key: names for kind in KINDS for key, names in kind.choices.items()}
# The choices that both models have. Each model says what a rule for factors means in it.
CHOICES: dict[str, Mapping[str, Choice[Any]]] = {
    "notch_sensitivity": SENSITIVITIES,
    "finish": FINISHES,
    **{key: dict.fromkeys(names, Choice(None)) for key, names in _OF_LOADS.items()},
    "factor_rule": {"tilt": Choice("tilt"), "uniform": Choice("uniform")},
    "compressive_mean": {
        "credit": Choice(lambda sigma_m: sigma_m),
        "ignore": Choice(lambda sigma_m: maximum(sigma_m, 0)),
    },
}


@dataclass(frozen=True, eq=False)
class Part:
    Kf: Value  # which takes Kt's place
    Kf_shear: Value
    surface: Surface
    steps: Mapping[str, Value]  # each factor that is in use, by its name


def part_of(m: Properties, x: Mapping[str, Value], sensitivity: str, finish: str) -> Part:
    Kf, Kf_shear, outside = x.get("Kt", given(1.0)), x.get("Kt_shear", given(1.0)), []
    steps: dict[str, Value] = {}
    factors: dict[str, Factor] = {}
    if rule := SENSITIVITIES[sensitivity].equation:
        q, beyond = rule(m, x["radius"])
        outside.append(beyond & (Kf > 1))
        Kf = 1 + q * (Kf - 1)
        steps |= {"q": q, "Kf": Kf}
        if "Kt_shear" in x:
            outside.append(beyond & (Kf_shear > 1))
            Kf_shear = steps["Kf_shear"] = 1 + q * (Kf_shear - 1)
    if factor_of := FINISHES[finish].equation:
        factors["finish"] = factor_of(m)
    factors |= {key: equation(m, x[key]) for key, equation in FACTORS.items() if key in x}
    k = None
    if factors:
        k = functools.reduce(operator.mul, (factor.value for factor in factors.values()))
        k = where(k > 0, k, math.nan)
        steps |= {f"k of {name}": factor.value for name, factor in factors.items()} | {"k": k}
        outside += [factor.outside for factor in factors.values()]
    extrapolated = functools.reduce(operator.or_, outside) > 0 if outside else None
    return Part(Kf, Kf_shear, Surface(k, x.get("residual_stress"), extrapolated), steps)


def has_factor(selection: Selection, supplied: Collection[str]) -> bool:
    return selection.get("finish", "polished") != "polished" or any(k in supplied for k in FACTORS)


def part_needs(
    selection: Selection, material: Material, supplied: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Pairs of (what the material must have, or a refusal; the key that asks for it)."""
    if is_weld(material):
        plain = {"finish": "polished", "notch_sensitivity": "full"}
        chosen = (k for k, name in plain.items() if selection.get(k, name) != name)
        extras = [f"{k}: {selection[k]}" for k in chosen]
        for key in *extras, *(k for k in ("Rz", "diameter", "residual_stress") if k in supplied):
            yield _IN_THE_CLASS, key
        if "thickness" in supplied or material.thickness:
            yield "thickness_exponent", "thickness"
    elif "Rz" in supplied:
        yield "Su", "Rz"
        if group(material) not in FKM:
            yield f"a family among {', '.join(FKM)}", "Rz"


_IN_THE_CLASS = Refusal(
    "does not go with a weld, whose class already holds its notch, finish, size and residual stress"
)


def check_part(values: Mapping[str, Any], materials: Iterable[Material] = ()) -> None:
    """Refuse what has no meaning for any material. `values` has all those of each key."""
    if "Rz" in values and set(values.get("finish", ())) - {"polished"}:
        raise InputError("Rz takes the place of finish; give one of them")
    if "seeger-beste" in values.get("notch", ()) and np.any(np.equal(values.get("Kp", ()), 1)):
        raise InputError("notch: seeger-beste needs Kp above 1")
    is_tilted = "factor_rule" not in values and np.any(
        np.not_equal(values.get("strength_factor", 1), 1)
    )
    if is_tilted and any(map(is_weld, materials)):
        warn(
            "strength_factor acts in full only from 10⁶ cycles on, but a code's partial_factor "
            f"acts at every life; for that, set {key_as('factor_rule', 'uniform')}, or else tilt",
            ModelWarning,
        )
    if "residual_stress" not in values:
        return
    most = np.fmax.reduce(np.abs(values["residual_stress"]), axis=None, initial=0)
    for material in materials:
        key = "Su" if "Su" in values or material.Su else "sigma_f"
        limits = values.get(key, getattr(material, key) or ())
        if most > (strength := np.fmin.reduce(np.ravel(limits), initial=math.inf)):
            warn(
                f"a residual_stress of size {most:g} MPa is beyond {key} = {strength:g} MPa of "
                f"{material.name}; no part can hold that, so these lives mean nothing",
                ModelWarning,
            )
            return

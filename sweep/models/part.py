"""From a polished specimen to a part: how much of Kt counts, and a factor k on fatigue strength.

Lengths are in mm, Rz is in µm, and `log10` is the sources' log.
"""

import functools
import math
import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sweep.compiler.graph import Value, exp, first_known, given, maximum, minimum, sqrt, where
from sweep.loads.candidates import Surface
from sweep.loads.loading import KINDS
from sweep.materials.material import group, is_light_alloy, metal
from sweep.materials.properties import Properties
from sweep.models.base import Choice, Selection
from sweep.models.curve_forms import log10
from sweep.models.geometry import GEOMETRIES, concentration
from sweep.models.survival import deviations, ln_margin
from sweep.terms.quantities import SHEAR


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
    "geometry": {name: Choice(None, ("radius", *x.sizes)) for name, x in GEOMETRIES.items()},
    "loading": dict.fromkeys(("bending", "axial"), Choice(None)),
    **{key: dict.fromkeys(names, Choice(None)) for key, names in _OF_LOADS.items()},
    "factor_rule": {"tilt": Choice("tilt"), "uniform": Choice("uniform")},
    "compressive_mean": {
        "credit": Choice(lambda sigma_m: sigma_m),
        "ignore": Choice(lambda sigma_m: maximum(sigma_m, 0)),
    },
}


OF_THE_PART = ("notch_sensitivity", "finish", "geometry", "loading")  # what `part_of` looks at


@dataclass(frozen=True, eq=False)
class Part:
    Kf: Value  # which takes Kt's place
    Kf_shear: Value
    surface: Surface
    steps: Mapping[str, Value]  # each factor that is in use, by its name


def part_of(m: Properties, x: Mapping[str, Value], selection: Selection) -> Part:
    Kf, Kf_shear, outside = x.get("Kt", given(1.0)), x.get("Kt_shear"), []
    steps: dict[str, Value] = {}
    factors: dict[str, Factor] = {}
    if "geometry" in selection:
        Kf, own_shear, beyond = concentration(x, selection["geometry"], selection["loading"])
        outside.append(beyond)
        steps["Kt"] = Kf
        if own_shear is not None and x.keys() & SHEAR:
            Kf_shear = steps["Kt_shear"] = own_shear
    if sensitivity := _sensitivity_of(m, x, selection.get("notch_sensitivity", "full")):
        q, beyond = sensitivity
        outside.append(beyond & (Kf > 1))
        Kf = 1 + q * (Kf - 1)
        steps |= {"q": q, "Kf": Kf}
        if Kf_shear is not None:
            outside.append(beyond & (Kf_shear > 1))
            Kf_shear = steps["Kf_shear"] = 1 + q * (Kf_shear - 1)
    if factor_of := FINISHES[selection.get("finish", "polished")].equation:
        factors["finish"] = factor_of(m)
    factors |= {key: FACTORS[key](m, x[key]) for key in _factors_among(x, selection)}
    k = None
    if factors:
        k = functools.reduce(operator.mul, (factor.value for factor in factors.values()))
        k = where(k > 0, k, math.nan)
        steps |= {f"k of {name}": factor.value for name, factor in factors.items()} | {"k": k}
        outside += [factor.outside for factor in factors.values()]
    if "diameter" in x and "diameter" not in factors:
        steps["k of diameter, which needs a bar in bending"] = given(1.0)
    if (z := deviations(m, x)) is not None:
        steps |= {"deviations under the median": z, "factor on life": exp(ln_margin(m, z))}
    extrapolated = functools.reduce(operator.or_, outside) > 0 if outside else None
    surface = Surface(k, x.get("residual_stress"), x.get("partial_factor"), z, extrapolated)
    return Part(Kf, given(1.0) if Kf_shear is None else Kf_shear, surface, steps)


def _sensitivity_of(m: Properties, x: Mapping[str, Value], name: str) -> Factor | None:
    if name not in SENSITIVITIES:
        return Factor(given(float(name)), given(0.0))
    return rule(m, x["radius"]) if (rule := SENSITIVITIES[name].equation) else None


def _factors_among(keys: Collection[str], selection: Selection) -> list[str]:
    """Size matters only in a round bar whose stress falls with depth."""
    is_flat = selection.get("geometry", "").startswith("plate")
    idle = "diameter" if selection.get("loading") == "axial" or is_flat else ""
    return [key for key in FACTORS if key in keys and key != idle]


def has_factor(selection: Selection, supplied: Collection[str]) -> bool:
    is_rough = selection.get("finish", "polished") != "polished"
    return is_rough or bool(_factors_among(supplied, selection))

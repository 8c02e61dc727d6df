"""What has no meaning for a part or its curve, and is refused or warned of."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from sweep.compiler.graph import given
from sweep.compiler.interpreter import interpret
from sweep.materials.material import Material, form_of, group, is_weld
from sweep.materials.properties import Properties
from sweep.materials.welds import ENVIRONMENTS, dnv_class
from sweep.models.base import Refusal, Selection
from sweep.models.curves import Curves
from sweep.models.geometry import check_geometry
from sweep.models.part import FKM
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, ModelWarning, warn
from sweep.terms.quantities import LOADS, MOST_STRESS


def part_needs(
    selection: Selection, material: Material, supplied: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Pairs of (what the material must have, or a refusal; the key that asks for it)."""
    if (environment := selection.get("environment")) and not dnv_class(material):
        is_wet = any(dnv_class(material, x) for x in ENVIRONMENTS)
        if is_wet or environment != "air":
            why = f"is for DNV's classes in air, and not for {material.name}"
            why += "; give the environment once, there or in the class" * is_wet
            yield Refusal(why), f"environment: {environment}"
    if material.design:
        if "life_sd" in supplied:
            yield _NOT_AS_TESTED, "life_sd"
        if (source := selection.get("constants", "experimental")) not in _FROM_TESTS:
            yield _NOT_AS_TESTED, f"constants: {source}"
    if "shear" in (material.sn_curve or {}):
        for key in (key for key in ("Sa_shear", "Sm_shear", "loads") if key in supplied):
            yield Refusal("does not go with a class for shear; give the shear as Sa or Smax"), key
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


_FROM_TESTS = ("experimental", "compatible", "kandil")
_NOT_AS_TESTED = Refusal(
    "does not go with a design curve, whose margin holds only for its own tests; "
    "leave it out, or fit again without survival"
)
_IN_THE_CLASS = Refusal(
    "does not go with a weld, whose class already holds its notch, finish, size and residual stress"
)


def check_part(values: Mapping[str, Any], materials: Collection[Material] = ()) -> None:
    """Refuse what has no meaning for any material. `values` has all those of each key."""
    check_geometry(values)
    if "survival" in values:
        _check_survival(values, materials)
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
            f"acts at every life; give that, as in {key_as('partial_factor', 1.35)}, or set "
            f"{key_as('factor_rule', 'uniform')} or tilt",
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


def _check_survival(values: Mapping[str, Any], materials: Iterable[Material]) -> None:
    shares = np.ravel(values["survival"])
    for material in materials:
        if material.design or is_weld(material):
            raise InputError(
                f"{material.name} has a design curve, which already holds its margin for survival; "
                "leave out survival" + ", or fit again without it" * bool(material.design)
            )
        if material.life_sd is None and "life_sd" not in values and np.any(shares != 0.5):
            raise InputError(
                f"survival needs the scatter of {material.name}'s lives; give the SD "
                f"of log10 N, as in {key_as('life_sd', 0.2)}, or fit its tests with `sweep fit`"
            )
    if shares.size and (most := shares.max()) < 0.5:
        mend = key_as("survival", float(1 - most))
        warn(f"survival = {most:g} gives a life that most parts do not reach; did you mean {mend}?")


def check_curve(material: Material) -> None:
    """One that was typed in other units, or from a code, would give lives far too long."""
    if (form := form_of(material)) in ("", "kandil", "estimated", "shigley", "kurek"):
        return
    curve, name = dict(material.sn_curve or {}), f"{material.name}: its sn_curve"
    life = (
        max(curve["points"][0][0], 100)
        if form == "piecewise"
        else np.clip(1e5, *curve.get("valid", (1, 1e5)))
    )
    curves = Curves(Properties([material], {}), given(curve.get("T0", math.nan)))
    stress = float(*interpret([curves.amplitude(given(math.log(life)))]))
    found = f"{name} bears {stress:.3g} MPa for {life:,.4g} cycles"
    found += f", beside an Su of {material.Su:g}" if material.Su else ""
    mend = "give its stresses in MPa, or each with its unit"
    mend += ", in points of [N, stress]" * (form == "piecewise")
    if stress >= min(LOADS["Sa"].highest, 10 * (material.Su or math.inf)):
        raise InputError(f"{found}, which no metal does; {mend}")
    if stress > min(MOST_STRESS, (2 if life > 1000 else 4) * (material.Su or math.inf)):
        warn(f"{found}, which is implausible; {mend}")
    is_named = re.search(r"(?i)weld|\b(fat|dnv|iiw|eurocode)", material.name)
    if form == "basquin" and 3 <= curve["b"] <= 4 and (curve.get("b2") == 5 or is_named):
        own = {"form": "weld", "a": curve["a"], "m": curve["b"]}
        own |= {"knee": curve["knee"]} if "knee" in curve else {}
        own |= {"limit_cycles": "inf"} if "b2" in curve else {}
        warn(
            f"{name} looks like a code's, which is for ranges, but basquin takes amplitudes, so "
            f"lives would be {2 ** curve['b']:.3g} times too long or more; "
            f"if so, give {key_as('sn_curve', own)}"
        )
    if form == "weld" and curve.get("knee", math.inf) < 5e6 and "limit_cycles" not in curve:
        warn(
            f"{name} has its knee at {curve['knee']:.3g} cycles, which is taken as the fatigue "
            "limit; if only the slope changes there, add limit_cycles: 1e7, say, or inf for none"
        )

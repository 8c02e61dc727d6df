"""Weld classes as materials. A class is a stress *range* in MPa, at 2·10⁶ cycles."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from sweep.inputs.text import number
from sweep.materials.material import Material, is_weld
from sweep.terms.errors import InputError, unknown

REMINDER = (
    "A weld class is a stress RANGE and a design curve, while Sa is an amplitude: "
    "these lives are for Δσ = 2·Kt·Sa."
)

ENVIRONMENTS = {
    "air": "in air",
    "cathodic": "in seawater with cathodic protection",
    "free-corrosion": "in seawater with free corrosion",
}
# DNV-RP-C203 (2016): log a in each environment, log a below the knee, and the thickness exponent.
_DNV = {
    "B1": (15.117, 14.917, 12.436, 17.146, 0.0),
    "B2": (14.885, 14.685, 12.262, 16.856, 0.0),
    "C": (12.592, 12.192, 12.115, 16.320, 0.05),
    "C1": (12.449, 12.049, 11.972, 16.081, 0.10),
    "C2": (12.301, 11.901, 11.824, 15.835, 0.15),
    "D": (12.164, 11.764, 11.687, 15.606, 0.20),
    "E": (12.010, 11.610, 11.533, 15.350, 0.20),
    "F": (11.855, 11.455, 11.378, 15.091, 0.25),
    "F1": (11.699, 11.299, 11.222, 14.832, 0.25),
    "F3": (11.546, 11.146, 11.068, 14.576, 0.25),
    "G": (11.398, 10.998, 10.921, 14.330, 0.25),
    "W1": (11.261, 10.861, 10.784, 14.101, 0.25),
    "W2": (11.107, 10.707, 10.630, 13.845, 0.25),
    "W3": (10.970, 10.570, 10.493, 13.617, 0.25),
}
# Whole phrases, as "without cathodic protection" is the worst of the three.
_SEA = r"(in )?(sea ?water,? )?(with )?"
_WORDS = {
    _SEA + r"free([ _-]corrosion|ly corroding)?": "free-corrosion",
    _SEA + r"(cathodic([ _-]protection)?|cp)": "cathodic",
    r"(in )?air": "air",
}
_OWN_CURVE = "write any other curve as sn_curve: {form: weld, a: LOG_A, m: 3, knee: 1e7}"


def _by_range(title: str, source: str, name: object, m: int = 3, **curve: float) -> dict[str, Any]:
    """N = 2·10⁶·(class/Δσ)^m."""
    try:
        strength = number(re.sub(r"(?i)^fat\s*", "", str(name)))
    except ValueError as error:
        raise InputError(f"class: {error}") from None
    if not 5 <= strength <= 1000:
        raise InputError(f"class {strength:g} is implausible; it is a stress range in MPa")
    line = {"a": math.log10(2e6 * strength**m), "m": m, **curve}
    return {"name": f"{title} {strength:g}", "source": source, "sn_curve": line}


def _eurocode(name: object) -> dict[str, Any]:
    title, source = "Eurocode 3 class", "EN 1993-1-9 (2005)"
    if not (found := re.fullmatch(r"(?i)(.*?)[ ,]*shear", str(name))):
        return _by_range(title, source, name, knee=5e6, cutoff=1e8)
    if found[1] not in ("80", "100"):
        raise InputError("Eurocode 3 has two classes in shear: 80 and 100")
    known = _by_range(title, source + " for shear", found[1], m=5, knee=1e8, cutoff=1e8, shear=1)
    return known | {"name": f"{known['name']} shear"}


def _dnv(name: object) -> dict[str, Any]:
    """Such as "E" or "E cathodic"."""
    letter, _, words = str(name).strip().casefold().partition(" ")
    if (letter := letter.upper().rstrip(",")) not in _DNV:
        raise InputError(
            f"unknown DNV class {name!r:.40}; choose from {', '.join(_DNV)}, or {_OWN_CURVE}"
        )
    words = words.strip(" ()") or "air"
    where = next((x for said, x in _WORDS.items() if re.fullmatch(said, words)), None)
    if where is None:
        known = ", ".join(ENVIRONMENTS)  # The nearest spelling might mean the opposite.
        raise InputError(f"DNV {letter}: unknown environment {words!r:.60}; give one of {known}")
    *lines, a2, exponent = _DNV[letter]
    a, m = lines[list(ENVIRONMENTS).index(where)], 4 if letter.startswith("B") else 3
    curves = {
        "air": {"a": a, "m": m, "knee": 1e7, "a2": a2},
        "cathodic": {"a": a, "m": m, "knee": 1e6, "a2": a2, "limit_cycles": 1e7},
        "free-corrosion": {"a": a, "m": 3},
    }
    return {
        "name": f"DNV {letter} {where}".removesuffix(" air"),
        "source": f"DNV-RP-C203 (2016), {ENVIRONMENTS[where]}",
        "sn_curve": curves[where],
        "thickness_exponent": 0.15 if where == "free-corrosion" and letter[0] == "C" else exponent,
    }


def dnv_class(material: Material, environment: str = "air") -> str | None:
    """If it has one of DNV's curves for that environment."""
    if not is_weld(material):
        return None
    curve = dict(material.sn_curve or {})
    curves = ((x, _dnv(f"{x} {environment}")["sn_curve"]) for x in _DNV)
    return next((x for x, own in curves if curve == {"form": "weld", **own}), None)


def in_environment(material: Material, environment: str) -> Material:
    """A thickness exponent of the user's own stays."""
    if environment == "air" or not (letter := dnv_class(material)):
        return material
    dry, wet = weld("dnv", letter), weld("dnv", f"{letter} {environment}")
    own = wet if material.thickness_exponent == dry.thickness_exponent else material
    return replace(material, sn_curve=wet.sn_curve, thickness_exponent=own.thickness_exponent)


CODES: dict[str, Callable[[object], dict[str, Any]]] = {
    "iiw": partial(_by_range, "IIW FAT", "the IIW recommendations", knee=1e7),
    "eurocode-3": _eurocode,
    "dnv": _dnv,
}
_NAME = re.compile(r"(iiw|eurocode[ -]3|dnv)[ :-]+(?:class )?(.+)", re.IGNORECASE)


def weld(code: object, name: object, /, environment: str = "", **more: Any) -> Material:
    """`more` are further properties, such as `thickness`."""
    if (key := str(code).casefold()) not in CODES:
        raise InputError(unknown("weld code", code, CODES))
    if environment not in ("", "air") and key != "dnv":
        raise InputError(f"only DNV's classes have an environment; {_OWN_CURVE}")
    known = CODES[key](f"{name} {environment}" if environment and key == "dnv" else name)
    known["sn_curve"] = {"form": "weld", **known["sn_curve"]}
    known["source"] += "; a design curve in the stress range Δσ = 2·Kt·Sa"
    return Material(**known | more)


def weld_named(name: str) -> Material | None:
    """Such as "IIW FAT 90", "Eurocode 3 class 71" or "DNV D"."""
    found = _NAME.fullmatch(name)
    return weld(found[1].replace(" ", "-"), found[2]) if found else None

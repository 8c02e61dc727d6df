"""Weld classes as materials. A class is a stress *range* in MPa, at 2·10⁶ cycles."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from sweep.inputs.text import number
from sweep.materials.material import Material
from sweep.terms.errors import InputError, unknown

REMINDER = (
    "A weld class is a stress RANGE and a design curve, while Sa is an amplitude: "
    "these lives are for Δσ = 2·Kt·Sa."
)

# DNV-RP-C203 (2016), in air: log a above the knee, log a below it, and the thickness exponent.
_DNV = {
    "B1": (15.117, 17.146, 0.0),
    "B2": (14.885, 16.856, 0.0),
    "C": (12.592, 16.320, 0.05),
    "C1": (12.449, 16.081, 0.10),
    "C2": (12.301, 15.835, 0.15),
    "D": (12.164, 15.606, 0.20),
    "E": (12.010, 15.350, 0.20),
    "F": (11.855, 15.091, 0.25),
    "F1": (11.699, 14.832, 0.25),
    "F3": (11.546, 14.576, 0.25),
    "G": (11.398, 14.330, 0.25),
    "W1": (11.261, 14.101, 0.25),
    "W2": (11.107, 13.845, 0.25),
    "W3": (10.970, 13.617, 0.25),
}


def _by_range(title: str, source: str, name: object, **curve: float) -> dict[str, Any]:
    """N = 2·10⁶·(class/Δσ)³."""
    try:
        strength = number(re.sub(r"(?i)^fat\s*", "", str(name)))
    except ValueError as error:
        raise InputError(f"class: {error}") from None
    if not 5 <= strength <= 1000:
        raise InputError(f"class {strength:g} is implausible; it is a stress range in MPa")
    line = {"a": math.log10(2e6 * strength**3), "m": 3, **curve}
    return {"name": f"{title} {strength:g}", "source": source, "sn_curve": line}


def _dnv(name: object) -> dict[str, Any]:
    if (letter := str(name).strip().upper()) not in _DNV:
        raise InputError(f"unknown DNV class {name!r:.40}; choose from {', '.join(_DNV)}")
    a, a2, exponent = _DNV[letter]
    return {
        "name": f"DNV {letter}",
        "source": "DNV-RP-C203 (2016), in air",
        "sn_curve": {"a": a, "m": 4 if letter.startswith("B") else 3, "knee": 1e7, "a2": a2},
        "thickness_exponent": exponent,
    }


CODES: dict[str, Callable[[object], dict[str, Any]]] = {
    "iiw": partial(_by_range, "IIW FAT", "the IIW recommendations", knee=1e7),
    "eurocode-3": partial(
        _by_range, "Eurocode 3 class", "EN 1993-1-9 (2005)", knee=5e6, cutoff=1e8
    ),
    "dnv": _dnv,
}
_NAME = re.compile(r"(iiw|eurocode[ -]3|dnv)[ :-]+(?:class )?(.+)", re.IGNORECASE)


def weld(code: object, name: object, /, **more: Any) -> Material:
    """`more` are further properties, such as `thickness`."""
    if (key := str(code).casefold()) not in CODES:
        raise InputError(unknown("weld code", code, CODES))
    known = CODES[key](name)
    known["sn_curve"] = {"form": "weld", **known["sn_curve"]}
    known["source"] += "; a design curve in the stress range Δσ = 2·Kt·Sa"
    return Material(**known | more)


def weld_named(name: str) -> Material | None:
    """Such as "IIW FAT 90", "Eurocode 3 class 71" or "DNV D"."""
    found = _NAME.fullmatch(name)
    return weld(found[1].replace(" ", "-"), found[2]) if found else None

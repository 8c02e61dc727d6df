"""Units as people write them, and the units that a piece of free text mentions."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sweep.terms.quantities import MPA_PER, MPA_PER_KGF

_PURE = dict.fromkeys(("-", "1", "/", "none", "fraction", "mm/mm", "m/m", "in/in"), 1.0)
_STRESS = {unit.casefold(): factor for unit, factor in MPA_PER.items()}
_MULTIPLES = {
    **dict.fromkeys(("1000", "1,000", "1000s", "thousand", "thousands"), 1e3),
    **dict.fromkeys(("million", "millions", "mio", "mio."), 1e6),
    **{f"{ten}{power}": 10.0**power for power in range(3, 8) for ten in ("10", "1e")},
}
_INCH = "squareinch sq.inch sqinch sq.in sq.in. sqin in2"
_MILLIMETRE = "squaremillimetre squaremillimeter squaremm sq.mm sqmm mm2"
_SPELT_OUT = {
    f"{force}{plural}{per}{area}": factor
    for forces, areas, factor in (
        ("kip kilopound klb thousandpound thousandsofpound", _INCH, _STRESS["ksi"]),
        ("pound lb lbf", _INCH, _STRESS["psi"]),
        ("newton n", _MILLIMETRE, 1.0),
        ("kilogram kilopond kg kgf", _MILLIMETRE, MPA_PER_KGF),
    )
    for force in forces.split()
    for plural in ("", "s")
    for per in ("per", "/")
    for area in areas.split()
} | {
    f"{prefix}pascal{plural}": factor
    for prefix, factor in (("", 1e-6), ("kilo", 1e-3), ("mega", 1.0), ("giga", 1e3))
    for plural in ("", "s")
}

# For each kind of column, each unit's factor to ours. A pair is (factor, offset).
UNITS: dict[str, Mapping[str, float | tuple[float, float]]] = {
    "stress": {
        **dict.fromkeys(("mpa", "n/mm2", "mn/m2"), 1.0),
        **_STRESS,
        "kn/mm2": 1e3,
        "n/m2": 1e-6,
        "kpsi": _STRESS["ksi"],
        "lbf/in2": _STRESS["psi"],
        "lbf/ft2": _STRESS["psi"] / 144,
        "dyn/cm2": 1e-7,
        "msi": 1e3 * _STRESS["ksi"],
        **dict.fromkeys(("kgf/mm2", "kg/mm2", "kp/mm2"), MPA_PER_KGF),
        **dict.fromkeys(("thousandpsi", "thousandsofpsi"), _STRESS["ksi"]),
    },
    "fraction": {
        **_PURE,
        **dict.fromkeys(("%", "percent", "pct"), 0.01),
        **dict.fromkeys(("‰", "mm/m"), 1e-3),
        **dict.fromkeys(("με", "μm/m", "um/m", "microstrain", "μstrain", "ustrain"), 1e-6),
    },
    "cycles": {
        **_PURE,
        **{"cycles": 1.0, "cycle": 1.0, "reversals": 0.5},
        **dict.fromkeys(("kcycles", "kcycle", "kcyc", "kilocycles", "kilocycle"), 1e3),
        **dict.fromkeys(("mcycles", "mcycle", "mcyc", "megacycles", "megacycle"), 1e6),
        **{
            f"{times}{word}{noun}": factor
            for word, factor in _MULTIPLES.items()
            for times in ("", "x", "*")
            for noun in ("", "cycles", "ofcycles")
        },
    },
    "temperature": {
        **dict.fromkeys(("k", "kelvin"), 1.0),
        **dict.fromkeys(("°c", "c", "degc", "celsius"), (1.0, 273.15)),
        **dict.fromkeys(("°f", "f", "degf"), (5 / 9, 459.67 * 5 / 9)),
    },
    "length": {"mm": 1.0, "cm": 10.0, "m": 1e3, "in": 25.4, "inch": 25.4},
    "roughness": {"μm": 1.0, "um": 1.0, "mm": 1e3, "μin": 0.0254},
    "time": {
        **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
        **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
        **dict.fromkeys(("μs", "us", "microseconds"), 1e-6),
        "ns": 1e-9,
        **dict.fromkeys(("min", "minute", "minutes"), 60.0),
        **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
        **dict.fromkeys(("d", "day", "days"), 86400.0),
        **dict.fromkeys(("yr", "year", "years"), 365.25 * 86400),
    },
    "angle": dict.fromkeys(("°", "deg", "degree", "degrees"), 1.0) | {"rad": 180 / math.pi},
    "number": _PURE,
    "text": {},
    "date": {},
}
# A load is a stress, or is left in its own unit. These are known so as to be found in free text.
_OTHER_LOADS = (
    "n kn mn dan lb lbf lbs kip kips kgf nm n-m n·m n.m n*m knm kn-m kn·m kn.m kn*m nmm "
    "mm g m/s2 v mv mv/v bar με ue μm/m um/m mm/m microstrain μstrain ustrain"
)
UNITS["load"] = {**dict.fromkeys(_OTHER_LOADS.split(), 1.0), **UNITS["stress"]}

Conversion = tuple[float, float]  # to our unit: a factor, then an offset
UNCHANGED = (1.0, 0.0)


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("´", "'")).casefold()


def plain_unit(text: str) -> str:
    return re.sub(r"[\s^\[\]()]", "", folded(text)).replace("×", "x").replace("–", "-")


def conversion(kind: str, unit: str) -> Conversion | None:
    """None if this kind of column has no such unit."""
    found = UNITS[kind].get(plain := plain_unit(unit))
    if found is None and kind in ("stress", "load"):
        found = _SPELT_OUT.get(plain)
    return (found, 0.0) if isinstance(found, float) else found


def is_far_from_mpa(unit: str, *, may_be_a_modulus: bool) -> bool:
    """Whether a stress in it casts doubt on one with no unit. A modulus in GPa goes with MPa."""
    usual = conversion("stress", "GPa") if may_be_a_modulus else None
    return conversion("stress", unit) not in (None, UNCHANGED, usual)


def load_unit(unit: str | None) -> str | None:
    """The unit that a load has once it is read: MPa for any stress, and else its own."""
    return "MPa" if unit and conversion("stress", unit) else unit or None


class Mention(NamedTuple):
    unit: str
    before: str  # the text back to the previous unit, or to the start of the sentence
    is_value: bool  # as in "E = 205 GPa", which says nothing of a column


# In free text these are words or numbers, unless they stand in brackets.
_WORDS_TOO = re.compile(r"[\d,e]+|[a-z/-]|in|none|cycles?|pa")
_TOKEN = re.compile(r"[%‰]|\d+(?:[.,]\d+)?(?![\d^e³⁴⁵⁶])|[^\s,;:=_%‰()\[\]{}\"]+")


def units_in(heading: str, kind: str) -> list[str]:
    return [mention.unit for mention in mentions(heading, kind) if not mention.is_value]


def mentions(text: str, kind: str) -> Iterator[Mention]:
    """Each unit of this kind in a title, a comment or a heading."""
    text, start = text[:2000], 0
    tokens = list(_TOKEN.finditer(text))
    longest = 6 if " per " in text.casefold() else 3
    for k, token in enumerate(tokens):
        if token.start() < start:
            continue
        for last in reversed(tokens[k : k + longest]):  # "× 10³ cycles" is one unit.
            unit = text[token.start() : last.end()].rstrip(".")
            before = re.split(r";|\.\s", text[start : token.start()])[-1]
            is_value = re.search(r"(?<![\w.])[\d.,]*\d(e[+-]?\d+)?\s*$", before) is not None
            announced = re.search(r"([\[(/]|\bin|units?\W*)\s*$", before.casefold()) is not None
            doubtful = _WORDS_TOO.fullmatch(plain_unit(unit)) and unit != "Pa"
            counted = kind == "cycles" and unit[:1].isdigit()  # "run-outs at 10⁷ cycles"
            if conversion(kind, unit) and (announced or not (doubtful or counted)):
                yield Mention(unit, before, is_value)
                start = last.end()
                break

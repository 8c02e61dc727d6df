"""What the name of an array or a column says that it holds."""

import re
from typing import NamedTuple

from sweep.inputs.tables.headers import split_unit
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS

SPELLINGS = (
    {name: name for name in COMPONENTS}
    | {"x": "xx", "y": "yy", "z": "zz", "yx": "xy", "zy": "yz", "xz": "zx"}
    | {"11": "xx", "22": "yy", "33": "zz", "12": "xy", "23": "yz", "13": "zx"}
    | {"21": "xy", "32": "yz", "31": "zx"}
)
PRINCIPALS = ("S1", "S2", "S3")
MISES = "Mises"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_FACES = r"top|bot(?:tom)?|mid(?:dle)?|upper|lower|inner|outer|s?pos|s?neg|z[12]|(?:layer|ply)_?\d+"
_STRESS = _pattern(r"^(s|sig|σ|)$|stress|sigma|spannung|cauchy")
# Such as S_top, Code_Aster's SIXX and SIGM_NOEU, COMSOL's solid.sx and CalculiX's STRPOS.
_LIKE_STRESS = _pattern(
    rf"^(s|sig|σ)[\W_]|[\W_]s$|^si(gm|ef|$)|\.s(l|gp)?( @|$)|^(s|str)?({_FACES})$"
)
_STRAIN = _pattern(r"strain|dehnung|eps|ε|^(e|[lnpimtc]e|ee|the|ep(el|pl|to|th|cr|tt))(?![a-z])")
_PLASTIC = _pattern(
    r"plasti|peeq|pemag|eppl|epeq|eqps|^pe(?![a-z])|\.epe(gp)?\b|^eps_?pl?(?![a-z])"
)
_IMAGINARY = _pattern(r"imag(?!e)|(?<![a-z])im(?![a-z])|^stressi$")
_REMARK = _pattern(rf"[\s_.-]+(?:{_FACES}|re(?:al)?|im(?:ag(?:inary)?)?)$")
_PRINCIPAL = (
    r"(?:{0}).*prin|prin.*(?:{0}|(?<!\d){1}$)|^(?:\w+\.)?(?:s|sp|ps|sig|sigma|σ){1}(?:gp)?$"
)
_INVARIANTS = {
    MISES: _pattern(r"mises|^s?[\W_]?eqv$|^vmis$|^s?_?vm$|equivalent.*stress|vergleichsspannung"),
    "S1": _pattern(_PRINCIPAL.format("max|major|first|1st", 1)),
    "S2": _pattern(_PRINCIPAL.format("mid|med|second|2nd", 2)),
    "S3": _pattern(_PRINCIPAL.format("min|third|3rd", 3)),
}
_NO_INVARIANT = _pattern(
    r"abs|\(a\)|plane|vector|direction|angle|error|sgn|signed|\w\.(e|[lnpe]e)\b"
)


class Component(NamedTuple):
    array: str
    key: str  # one of COMPONENTS, or a place among components that have no names
    unit: str | None = None


def split_name(text: str) -> Component | None:
    """The array and the component in such as SXX, S.S11 or stress_xy; or the place in S:3."""
    remark = found[0] if (found := _REMARK.search(text)) else ""
    text = re.sub(r"(?i)[\s_-]*component$", "", text.removesuffix(remark))
    found = re.fullmatch(r"(?i)(.*?)[\s_.,:-]*([xyz]{1,2}|[123]{2}|(?<=[:_])[0-8])", text)
    if not found:
        return None
    array = re.sub(r"^(\w+)[.:_-]\1$", r"\1", found[1])  # Abaqus names it twice.
    if re.fullmatch(r"(?i)((normal|shear)[\s_]*stress|sig(ma)?|tau|σ|τ)", array):
        array = "stress"  # One tensor's normal and shear components may go by two names.
    return Component(array + remark, SPELLINGS.get(found[2].lower(), found[2]))


def name_and_unit(title: str) -> tuple[str, str | None]:
    """Without COMSOL's case, as in `solid.sx (Pa) @ t=1`."""
    name, unit = split_unit(text := title.partition("@")[0].strip(" _"))
    tail = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s,/_]+)([^\s_]+)", text)
    if unit is None and tail and conversion("stress", tail[2]):
        return tail[1], tail[2]
    return name, unit


def component_in(title: str) -> Component | None:
    name, unit = name_and_unit(title)
    if len(name) > 120 or invariant_in(title) or not (found := split_name(name)):
        return None
    case = title.partition("@")[2].strip(" _")
    return Component(f"{found.array} @ {case}" if case else found.array, found.key, unit)


def invariant_in(title: str) -> str | None:
    """MISES or one of PRINCIPALS."""
    name = name_and_unit(title)[0]
    if _STRAIN.search(name) or _NO_INVARIANT.search(title):
        return None
    return next((key for key, pattern in _INVARIANTS.items() if pattern.search(name)), None)


def is_stress(array: str) -> bool:
    return bool(_STRESS.search(split_unit(array)[0])) and not _STRAIN.search(array)


def may_be_stress(array: str) -> bool:
    return is_stress(array) or (bool(_LIKE_STRESS.search(array)) and not _STRAIN.search(array))


def is_strain(array: str) -> bool:
    return bool(_STRAIN.search(array)) and "stress" not in array.lower()


def is_plastic_strain(title: str) -> bool:
    return bool(_PLASTIC.search(title)) and not re.search(r"(?i)stress|modul|ratio", title)


def is_imaginary_stress(title: str) -> bool:
    name = found.array if (found := component_in(title)) else title
    return bool(_IMAGINARY.search(name)) and may_be_stress(name)

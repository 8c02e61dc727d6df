"""A material: a name and whichever properties are known."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from sweep.inputs.labels import as_text, name_of
from sweep.inputs.tables.numerals import in_our_unit
from sweep.inputs.text import number, truth
from sweep.materials.curve import Curve, valid_range
from sweep.materials.families import group_named, metal_named
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.quantities import PROPERTIES, check, measure_of

MOST_NAME_LENGTH = 200
DESIGN = ("survival", "confidence", "deviations")
# A modulus in ksi is plausible as MPa for some material, but not for these.
_MODULUS_IN_KSI = {"steel": (25e3, 33e3), "aluminium": (9e3, 12e3), "titanium": (14e3, 19e3)}


@dataclass(frozen=True, kw_only=True, repr=False)
class Material:
    """A metal's properties, with stresses in MPa and strains as fractions.

    Give only what the chosen models use. Implausible values raise `InputError`.
    """

    name: str
    family: str | None = None
    source: str | None = None
    E: float | None = None
    Su: float | None = None
    Sy: float | None = None
    H_prime: float | None = None
    n_prime: float | None = None
    sigma_f: float | None = None
    b: float | None = None
    eps_f: float | None = None
    c: float | None = None
    RA: float | None = None
    HB: float | None = None
    n_necking: float | None = None
    sigma_fracture: float | None = None
    gamma: float | None = None
    psi: float | None = None
    M: float | None = None
    peterson_length: float | None = None
    neuber_length: float | None = None
    findley_k: float | None = None
    poisson: float | None = None
    life_sd: float | None = None
    thickness: float | None = None
    thickness_exponent: float | None = None
    kink: bool | None = None
    sn_curve: Mapping[str, Any] | None = None
    valid: tuple[float, float] | None = None  # the lives that its strain-life constants cover
    tests: int | None = None  # how many its curve was fitted to
    design: Mapping[str, float] | None = None  # Then its lives are so many life_sd under its curve.
    labels: Mapping[str, Any] | None = None  # the user's own, which a result carries along

    def __post_init__(self) -> None:
        problems: list[str] = []
        for key, value in vars(self).items():
            if value is not None or key == "name":
                try:
                    object.__setattr__(self, key, convert_property(key, value))
                except InputError as error:
                    problems += error.problems
        if problems:
            raise InputError(*problems)
        if self.design and self.life_sd is None:
            raise InputError("design needs life_sd")
        low, high = _MODULUS_IN_KSI.get(metal(self) or "", (0, 0))
        if self.E is not None and low <= self.E <= high:
            raise InputError(f"E = {self.E:g} looks like ksi for {self.family}; give MPa")
        if self.b is not None and self.c is not None and self.b <= self.c:
            warn(
                f"{self.name}: b = {self.b:g} is not above c = {self.c:g}, which is unusual; "
                "check them against the source"
            )
        # Large values of eps_f are real where c is steep, so judge by the strain at 1000 cycles.
        if self.eps_f and self.eps_f > 2 and self.eps_f * 2000 ** (self.c or -0.7) > 0.04:
            warn(
                f"{self.name}: eps_f = {self.eps_f:g} looks like a percentage, which would make "
                f"lives far too long; if so, give {self.eps_f / 100:g}, or [%] in its heading"
            )

    def __repr__(self) -> str:
        return f"Material({', '.join(f'{k}={v!r}' for k, v in known_properties(self).items())})"


KEYS = tuple(field.name for field in fields(Material))


def known_properties(material: Material) -> dict[str, Any]:
    """The properties that the material has, as JSON can hold them."""
    known = {key: value for key, value in vars(material).items() if value is not None}
    if isinstance(material.sn_curve, Curve):
        known["sn_curve"] = material.sn_curve.plain()
    known |= {key: dict(known[key]) for key in ("labels", "design") if known.get(key)}
    return known | ({"valid": list(material.valid)} if material.valid else {})


def metal(material: Material) -> str | None:
    """Such as "steel" or "aluminium"; None if the family is missing or not one that we know."""
    return metal_named(material.family or "")


def group(material: Material) -> str | None:
    """The metal; or "cast steel", "cast aluminium" or "nodular iron"."""
    return group_named(material.family or "")


def is_light_alloy(material: Material) -> bool:
    """Known not to be a steel, so that a method for steels is out of its range."""
    return metal(material) in ("aluminium", "titanium", "magnesium")


def form_of(material: Material) -> str:
    """The form of the material's curve, or "" if it has none."""
    return material.sn_curve["form"] if material.sn_curve else ""


def ratio_of(material: Material) -> float:
    """The R at which its curve was measured."""
    return float((material.sn_curve or {}).get("R", -1))


def is_weld(material: Material) -> bool:
    """A weld's curve already holds its residual stress, so its default correction is none."""
    return form_of(material) == "weld"


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected text, found {brief(value)}")
    return " ".join(unicodedata.normalize("NFC", str(value)).split())


def _name(value: object) -> str:
    name = _text(value)
    if not 0 < len(name) <= MOST_NAME_LENGTH or re.search(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", name):
        raise ValueError(f"expected 1 to {MOST_NAME_LENGTH} printable characters: {brief(value)}")
    return name


class _Hashable(dict[str, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _design(given: object) -> _Hashable:
    if not isinstance(given, Mapping) or given.keys() != set(DESIGN):
        raise ValueError(f"expected {', '.join(DESIGN)}, as `sweep fit --survival` writes them")
    design = _Hashable({key: number(given[key]) for key in DESIGN})
    *shares, deviations = design.values()
    if not (all(0.5 <= share < 1 for share in shares) and deviations >= 0):
        raise ValueError("expected fractions from 0.5 to under 1, and deviations of at least 0")
    return design


class _Labels(_Hashable):
    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping) or any(
            isinstance(x, list | dict) for x in given.values()
        ):
            raise ValueError(f"expected a mapping such as {{series: 2xxx}}, found {brief(given)}")
        super().__init__((name_of(str(name)), _text(as_text(x))) for name, x in given.items())


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "name": _name,
    "family": _text,
    "source": _text,
    "kink": truth,
    "sn_curve": Curve,
    "valid": valid_range,
    "tests": lambda value: round(number(value)),
    "design": _design,
    "labels": _Labels,
}


def convert_property(key: str, value: object) -> Any:
    """One property as a Material holds it. Raises ValueError, naming the property."""
    if measure := measure_of(key):
        value = in_our_unit(value, measure)
    try:
        converted = _CONVERTERS.get(key, number)(value)
    except ValueError as error:
        raise InputError(*(f"{key}: {p}" for p in getattr(error, "problems", [error]))) from None
    return check(key, converted) if key in PROPERTIES else converted

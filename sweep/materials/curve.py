"""A material's `sn_curve`: a form and its checked parameters."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from sweep.inputs.tables.numerals import in_our_unit
from sweep.inputs.text import number
from sweep.materials.curve_parameters import NEGATIVE, PARAMETERS, POSITIVE, RATIO
from sweep.terms.errors import InputError, brief, unknown
from sweep.terms.quantities import Quantity

MOST_POINTS = 50
_SPELLINGS = {"wöhler": "woehler", "wohler": "woehler"}


class Curve(Mapping[str, Any]):
    """Reads as the mapping that a config holds. `numbers` is what the form's equations take."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping) or "form" not in given:
            raise InputError(
                "expected a mapping with a form, such as {form: basquin, a: 30, b: 10}"
            )
        name = str(given["form"]).casefold()
        self.form = _SPELLINGS.get(name, name)
        if self.form not in PARAMETERS:
            raise InputError(unknown("form", given["form"], PARAMETERS))
        form, given = PARAMETERS[self.form], {k: v for k, v in given.items() if v is not None}
        if self.form == "basquin":
            given = _standard_basquin(given)
        kinds = {
            **form.required,
            **form.optional,
            **({} if self.form == "kandil" else {"R": RATIO}),
        }
        known = ["form", *kinds, "valid"]
        problems = [
            unknown(f"{self.form} parameter", key, known) for key in given if key not in known
        ]
        if missing := [key for key in form.required if key not in given]:
            problems.append(f"form {self.form} needs {', '.join(missing)}")
        self._entries: dict[str, Any] = {"form": self.form}
        for key in known[1:]:
            try:
                if key in given:
                    self._entries[key] = _parameter(key, given[key], kinds.get(key))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        self.numbers = {k: float(self._entries.get(k, math.nan)) for k in kinds if kinds[k]}
        self.numbers |= {"shortest": 0.0, "longest": math.inf} | form.derive(self._entries)
        self.numbers.update(zip(("shortest", "longest"), self.get("valid", ()), strict=False))

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(tuple(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self.plain())

    def plain(self) -> dict[str, Any]:
        return dict(json.loads(json.dumps(self._entries)))


def _checked(key: str, value: object, kind: Quantity) -> float:
    try:
        result = number(in_our_unit(value) if key == "limit" else value)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    if not kind.allows(result):
        raise InputError(f"{key} = {result:g} must be {kind.long_name}")
    return result


def _pair(key: str, value: Any, meaning: str) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{key}: expected {meaning}, found {brief(value)}")
    second = in_our_unit(value[1]) if key == "points" else value[1]
    return _checked(key, value[0], POSITIVE), _checked(key, second, POSITIVE)


def valid_range(value: object) -> tuple[float, float]:
    valid = _pair("valid", value, "[N_min, N_max]")
    if valid[0] >= valid[1]:
        raise InputError("valid: N_min must be below N_max")
    return valid


def _parameter(key: str, value: Any, kind: Quantity | None) -> Any:
    if key == "limit_cycles" and str(value).casefold().lstrip(".") in ("inf", "infinity"):
        return "inf"  # JSON has no such number.
    if kind is not None:
        return _checked(key, value, kind)
    value = value.tolist() if hasattr(value, "tolist") else value
    if key == "valid":
        return valid_range(value)
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= MOST_POINTS:
        raise InputError(f"{key}: expected 2 to {MOST_POINTS} pairs [N, stress]")
    return tuple(_pair(key, point, "a pair [N, stress]") for point in value)


def _standard_basquin(given: dict[str, Any]) -> dict[str, Any]:
    """σ = A·N^B and σ^m·N = C, as log N = a − b·log σ."""
    keys, given = given.keys() & {"a", "b", "A", "B", "m", "C"}, dict(given)
    if keys == {"A", "B"}:
        b = -1 / _checked("B", given.pop("B"), NEGATIVE)
        given |= {"a": b * math.log10(_checked("A", in_our_unit(given.pop("A")), POSITIVE)), "b": b}
    elif keys == {"m", "C"}:
        a = math.log10(_checked("C", given.pop("C"), POSITIVE))
        given |= {"a": a, "b": _checked("m", given.pop("m"), POSITIVE)}
    elif keys - {"a", "b"}:
        raise InputError(
            "give a and b of log N = a − b·log σ, or A and B of σ = A·N^B, or m and C of σ^m·N = C"
        )
    return given

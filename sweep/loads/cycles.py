"""The nominal load cycle, from whichever pair of quantities describes it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sweep.compiler.graph import Value, given, where
from sweep.loads.candidates import Candidate, Load, Row, product
from sweep.loads.kind import Kind, Setting
from sweep.terms.errors import InputError
from sweep.terms.quantities import LOADS

STRESSES = ("Sa", "Smax", "Sm", "Smin")


def load_keys(keys: Collection[str]) -> list[str]:
    """Those of the keys that describe the load."""
    return [key for key in keys if key in LOADS]


def stress_keys(keys: Collection[str]) -> set[str]:
    return {key.removesuffix("_over_Su") for key in load_keys(keys)} - {"R"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Constant(Candidate):
    load: Load

    def cycle(self, row: Row) -> Load:
        load = self.load if self.gain is None else self.load.times(self.gain)
        load = load if self.size is None else load.times(self.size, positive=True)
        return load if self.steady is None else load.plus(self.steady)


class Cycle(Kind):
    """With no stress of its own, it goes from 1 to R, for another kind to spread."""

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        present = load_keys(keys)
        given_by = f"the load is given by {', '.join(present) or 'nothing'}"
        kinds = {key.removesuffix("_over_Su") for key in present}
        if solve_for == "Sa":
            if len(present) > 1 or kinds - {"R", "Sm"}:
                raise InputError(f"{given_by}; to solve for Sa, give R, Sm or neither")
        elif len(kinds) < len(present) or not (len(kinds) == 2 or kinds == {"Sa"}):
            raise InputError(
                f"{given_by}; give Sa alone (R = -1), any two of Sa, Sm, Smax, Smin and R, "
                "or a history"
            )

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return {"R": -1.0} if len(load_keys(keys)) == (0 if solve_for == "Sa" else 1) else {}

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        stresses, R = stress_keys(values), values.get("R", -1)
        return "Sm" not in stresses and len(stresses) < 2 and bool(np.isscalar(R) and R == -1)

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        load, steady = growing_and_steady(at)
        return [Constant(load=load, steady=steady)]


def growing_and_steady(at: Setting) -> tuple[Load, Value | None]:
    """A mean stays as an amplitude that is to be found grows, but `scale` takes both."""
    x, mean = dict(at.x), None
    if at.solve_for == "Sa":
        x["Sa"], mean = given(1.0), x.pop("Sm", None)
    load = nominal_load(x if stress_keys(x) else {**x, "Smax": given(1.0)}, at.notch)
    return load, None if mean is None else product(x.get("scale"), mean)


def is_constant(value: Value, number: float) -> bool:
    data = value.source
    return isinstance(data, np.ndarray) and data.ndim == 0 and data.item() == number


def _amplitude(S: Mapping[str, Value], R: Value) -> Value:
    if "Sa" in S:
        return S["Sa"]
    if len(S) == 2:
        heights = {"Smax": 1, "Sm": 0, "Smin": -1}  # above the mean, in amplitudes
        upper, lower = (key for key in heights if key in S)
        return (S[upper] - S[lower]) * (1 / (heights[upper] - heights[lower]))
    if "Smax" in S:
        return S["Smax"] * ((1 - R) / 2)
    stress, share = (S["Sm"], 1 + R) if "Sm" in S else (S["Smin"], 2 * R)
    return stress * where(abs(share) > 0, (1 - R) / share, math.nan)


def in_mpa(inputs: Mapping[str, Value], Su: Value) -> dict[str, Value]:
    """With each stress in the place of its ratio to Su."""
    return {
        key.removesuffix("_over_Su"): value * Su if key.endswith("_over_Su") else value
        for key, value in inputs.items()
    }


def nominal_load(inputs: Mapping[str, Value], notch: Load = Load()) -> Load:  # noqa: B008
    """The cycle that a valid pair of inputs in MPa describes."""
    S, R = {key: inputs[key] for key in STRESSES if key in inputs}, inputs.get("R", given(-1.0))
    Sa = _amplitude(S, R)
    Sa = where(Sa >= 0, Sa, math.nan)

    if list(S) in (["Sa"], ["Smax"]) and is_constant(R, -1):
        Smax, Sm = Sa, given(0.0)
    elif "Sm" in S:
        Smax, Sm = S["Sm"] + Sa, S["Sm"]
    elif "Smax" in S:
        Smax, Sm = S["Smax"], S["Smax"] - Sa
    elif "Smin" in S:
        Smax, Sm = S["Smin"] + 2 * Sa, S["Smin"] + Sa
    else:
        peak = where(abs(1 - R) > 0, 2 / (1 - R), math.nan)
        Smax, Sm = Sa * peak, Sa * (peak - 1)
    return replace(notch, Sa=Sa, Smax=Smax, Sm=Sm)

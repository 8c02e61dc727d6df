"""The parameters of each form of `sn_curve`. Its equations are in models/curve_forms.py."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from sweep.terms.errors import InputError
from sweep.terms.quantities import Quantity

ANY = Quantity("a number")
POSITIVE = Quantity("above 0", lowest=0, exclusive=True)
NEGATIVE = Quantity("below 0", highest=0, exclusive=True)
NOT_NEGATIVE = Quantity("at least 0", lowest=0)
CYCLES = Quantity("above 1 cycle", lowest=1, exclusive=True)
RATIO = Quantity("below 1", highest=1, exclusive=True)
FRACTION = Quantity("between 0 and 1", lowest=0, highest=1, exclusive=True)


@dataclass(frozen=True)
class Parameters:
    required: Mapping[str, Quantity | None]  # None: a list of points
    optional: Mapping[str, Quantity] = field(default_factory=dict)
    # Further numbers for the equations, or defaults, from the parameters. It may raise InputError.
    derive: Callable[[Mapping[str, Any]], dict[str, float]] = lambda _: {}


def _basquin_knee(p: Mapping[str, Any]) -> dict[str, float]:
    if "b2" in p and "knee" not in p:
        raise InputError("b2 is the slope after the knee, so it needs knee")
    return {}


def _piecewise_segments(p: Mapping[str, Any]) -> dict[str, float]:
    points = p["points"]
    flat = len(points) > 2 and points[-1][1] == points[-2][1] and points[-1][0] > points[-2][0]
    derived = {"limit": points[-1][1] if flat else 0.0, "shortest": points[0][0]}
    derived["longest"] = math.inf if flat else points[-1][0]
    for j, ((N, S), (next_N, next_S)) in enumerate(pairwise(points[:-1] if flat else points)):
        if not (next_N > N and next_S < S):
            raise InputError(
                "points are [N, stress] pairs in which N rises and the stress falls; "
                "only the last segment may be flat"
            )
        slope = math.log(next_N / N) / math.log(next_S / S)
        derived |= {f"ln_N_{j}": math.log(N), f"ln_S_{j}": math.log(S), f"slope_{j}": slope}
    return derived | {"ln_N_knee": math.log(next_N) if flat else math.nan, "knee_slope": -slope}


def _kurek_branch(p: Mapping[str, Any]) -> dict[str, float]:
    """Of the stretches of x on which the cubic falls, the one with most of the valid range."""
    shortest, longest = p.get("valid", (200.0, 5e6))
    first, last = math.log10(2 * shortest), math.log10(2 * longest)
    slope = np.array([3 * p["D"], 2 * p["C"], p["B"]])
    turns = sorted(float(x.real) for x in np.roots(slope) if x.imag == 0 and abs(x) < 300)
    falling = [
        ends for ends in pairwise([-300.0, *turns, 300.0]) if np.polyval(slope, sum(ends) / 2) < 0
    ]
    peak, trough = max(falling, key=lambda e: min(e[1], last) - max(e[0], first), default=(0, 0))
    if min(trough, last) <= max(peak, first):
        raise InputError(f"this curve does not fall between {shortest:g} and {longest:g} cycles")
    middle = (max(peak, first) + min(trough, last)) / 2
    branch = {"peak": peak, "trough": trough, "middle": middle}
    return branch | {"shortest": shortest, "longest": longest}


def _kandil_falls(p: Mapping[str, Any]) -> dict[str, float]:
    if p["B"] <= 0 and p["C"] >= 0:
        raise InputError("this curve never falls; in A − B·log N + C·log² N, B is usually positive")
    return {}


def _weld_bend(p: Mapping[str, Any]) -> dict[str, float]:
    """The lives at which the slope becomes 5, and at the fatigue limit."""
    if "knee" not in p:
        if idle := [key for key in ("a2", "cutoff", "limit_cycles") if key in p]:
            raise InputError(f"{' and '.join(idle)} can only go with a knee")
        return {"bend": math.nan, "end": math.inf}
    bend, end = p["knee"], float(p.get("limit_cycles", p["knee"]))
    if end < bend:
        raise InputError("limit_cycles must be at the knee or beyond it")
    if end > bend and "a2" in p and p["m"] != 5:  # A code rounds each line, so they cross nearby.
        bend = 10 ** min((5 * p["a"] - p["m"] * p["a2"]) / (5 - p["m"]), 300)
        if not 0.8 < bend / p["knee"] < 1.25:
            raise InputError(f"the lines of a and a2 cross at {bend:.3g} cycles, not at the knee")
    return {"bend": bend, "end": min(end, max(p.get("cutoff", math.inf), p["knee"]))}


_WELD = {"knee": CYCLES, "a2": ANY, "cutoff": CYCLES, "limit_cycles": CYCLES, "shear": POSITIVE}
_LINE = {"a": ANY, "b": POSITIVE}
_LIMIT = {"limit": NOT_NEGATIVE}

PARAMETERS = {
    "woehler": Parameters(_LINE),
    "basquin": Parameters(_LINE, {"knee": CYCLES, "b2": POSITIVE}, _basquin_knee),
    "piecewise": Parameters({"points": None}, derive=_piecewise_segments),
    "estimated": Parameters({}, {"fatigue_ratio": FRACTION, "knee": CYCLES}),
    "stromeyer": Parameters(_LINE | _LIMIT),
    "corson": Parameters({"a": POSITIVE, "c": NOT_NEGATIVE} | _LIMIT),
    "bastenaire": Parameters(dict.fromkeys("abc", POSITIVE) | _LIMIT),
    "pascual-meeker": Parameters(
        _LINE | _LIMIT, {"sigma": NOT_NEGATIVE, "sigma_limit": NOT_NEGATIVE}
    ),
    "kato-hayashi": Parameters(_LINE),
    "kohout": Parameters({"a": POSITIVE, "b": NEGATIVE, "c": ANY, "T0": POSITIVE}),
    "kurek": Parameters(dict.fromkeys("BCD", ANY), derive=_kurek_branch),
    "weld": Parameters({"a": ANY, "m": POSITIVE}, _WELD, _weld_bend),
    "shigley": Parameters({}, {"fatigue_ratio": FRACTION, "f": FRACTION}),
    "kandil": Parameters(dict.fromkeys("ABC", ANY), derive=_kandil_falls),
}

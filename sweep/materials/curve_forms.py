"""The forms of a fully reversed fatigue curve: life from amplitude, and amplitude from life.

`k` holds a form's parameters, with the material's `Su` and the temperature `T`. A life is passed
as ln N, and `log10` is the papers' log.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.kernels.graph import Value, exp, first_known, log, maximum, minimum, sqrt, where
from sweep.kernels.roots import find_root
from sweep.quantities import Quantity

LN_10, LN_2, INF, NAN = math.log(10), math.log(2), math.inf, math.nan

ANY = Quantity("a number")
POSITIVE = Quantity("above 0", lowest=0, exclusive=True)
NEGATIVE = Quantity("below 0", highest=0, exclusive=True)
NOT_NEGATIVE = Quantity("at least 0", lowest=0)
CYCLES = Quantity("above 1 cycle", lowest=1, exclusive=True)
FRACTION = Quantity("between 0 and 1", lowest=0, highest=1, exclusive=True)


@dataclass(frozen=True)
class Form:
    ln_life: Callable[[Any, Value], Value]
    amplitude: Callable[[Any, Value], Value]
    required: Mapping[str, Quantity | None]  # None: a list of points
    optional: Mapping[str, Quantity] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    # Further numbers for `k`, or defaults, from the parameters. It may raise InputError.
    derive: Callable[[Mapping[str, Any]], dict[str, float]] = lambda _: {}
    in_strain: bool = False


def log10(x: Value) -> Value:
    return log(x) * (1 / LN_10)


def _excess(k: Any, sigma: Value) -> Value:
    """σ − limit, and 0 below the limit, where every form that uses it gives an infinite life."""
    return maximum(sigma - k.limit, 0)


def woehler_life(k: Any, sigma: Value) -> Value:
    """log N = a − b·σ."""
    return LN_10 * k.a - LN_10 * k.b * sigma


def woehler_stress(k: Any, ln_N: Value) -> Value:
    return (k.a - ln_N / LN_10) / k.b


def basquin_life(k: Any, sigma: Value) -> Value:
    """log N = a − b·log σ up to the knee; then the slope b2, or flat."""
    ln_N, ln_knee = LN_10 * k.a - k.b * log(sigma), log(k.knee)
    beyond = first_known(ln_knee + (ln_N - ln_knee) * (k.b2 / k.b), INF)
    return where(sigma <= basquin_stress(k, ln_knee), beyond, ln_N)


def basquin_stress(k: Any, ln_N: Value) -> Value:
    ln_knee = log(k.knee)
    beyond = ln_knee + first_known((ln_N - ln_knee) * (k.b / k.b2), 0)
    return exp((LN_10 * k.a - where(ln_N > ln_knee, beyond, ln_N)) / k.b)


def _basquin_knee(p: Mapping[str, Any]) -> dict[str, float]:
    if "b2" in p and "knee" not in p:
        raise InputError("b2 is the slope after the knee, so it needs knee")
    return {}


def _segments(k: Any) -> list[tuple[Value, Value, Value]]:
    """(ln N, ln σ, d ln N / d ln σ) at the start of each sloping segment."""
    count = sum(name.startswith("slope_") for name in vars(k))
    return [
        (vars(k)[f"ln_N_{j}"], vars(k)[f"ln_S_{j}"], vars(k)[f"slope_{j}"]) for j in range(count)
    ]


def piecewise_life(k: Any, sigma: Value) -> Value:
    """Straight in log-log between points. The end segments go on; a flat last one is a limit."""
    ln_sigma, ln_life = log(sigma), None
    for ln_N, ln_S, slope in _segments(k):
        line = (ln_N - slope * ln_S) + slope * ln_sigma
        ln_life = line if ln_life is None else where(ln_sigma < ln_S, line, ln_life)
    assert ln_life is not None
    return where(sigma <= k.limit, INF, ln_life)


def piecewise_stress(k: Any, ln_life: Value) -> Value:
    ln_sigma = None
    for ln_N, ln_S, slope in _segments(k):
        line = ln_S + (ln_life - ln_N) / slope
        ln_sigma = line if ln_sigma is None else where(ln_life > ln_N, line, ln_sigma)
    assert ln_sigma is not None
    return maximum(exp(ln_sigma), k.limit)


def _piecewise_segments(p: Mapping[str, Any]) -> dict[str, float]:
    points = p["points"]
    flat = len(points) > 2 and points[-1][1] == points[-2][1] and points[-1][0] > points[-2][0]
    derived = {"limit": points[-1][1] if flat else 0.0, "shortest": points[0][0]}
    derived["longest"] = INF if flat else points[-1][0]
    for j, ((N, S), (next_N, next_S)) in enumerate(pairwise(points[:-1] if flat else points)):
        if not (next_N > N and next_S < S):
            raise InputError(
                "points are [N, stress] pairs in which N rises and the stress falls; "
                "only the last segment may be flat"
            )
        slope = math.log(next_N / N) / math.log(next_S / S)
        derived |= {f"ln_N_{j}": math.log(N), f"ln_S_{j}": math.log(S), f"slope_{j}": slope}
    return derived


def _estimated_line(k: Any) -> tuple[Value, Value]:
    """The fatigue limit, and d ln N / d ln σ."""
    limit = minimum(first_known(k.fatigue_ratio, 0.5) * k.Su, 700)
    return limit, log(first_known(k.knee, 1e6)) / log(limit / k.Su)


def estimated_life(k: Any, sigma: Value) -> Value:
    """Straight in log-log from Su at 1 cycle to the fatigue limit at the knee, then flat."""
    limit, slope = _estimated_line(k)
    return where(sigma <= limit, INF, slope * log(sigma * (1 / k.Su)))


def estimated_stress(k: Any, ln_N: Value) -> Value:
    limit, slope = _estimated_line(k)
    return maximum(k.Su * exp(ln_N / slope), limit)


def stromeyer_life(k: Any, sigma: Value) -> Value:
    """log N = a − b·log(σ − limit)."""
    return LN_10 * k.a - k.b * log(_excess(k, sigma))


def stromeyer_stress(k: Any, ln_N: Value) -> Value:
    return k.limit + exp((LN_10 * k.a - ln_N) / k.b)


def corson_life(k: Any, sigma: Value) -> Value:
    """N = a/(σ − limit)·exp(−c·(σ − limit))."""
    excess = _excess(k, sigma)
    return log(k.a) - log(excess) - k.c * excess


def corson_stress(k: Any, ln_N: Value) -> Value:
    return k.limit + _invert_excess(log(k.a) - ln_N, lambda u: k.c * exp(u))


def bastenaire_life(k: Any, sigma: Value) -> Value:
    """N = a/(σ − limit)·exp(−((σ − limit)/b)^c)."""
    u = log(_excess(k, sigma))
    return log(k.a) - u - exp(k.c * (u - log(k.b)))


def bastenaire_stress(k: Any, ln_N: Value) -> Value:
    return k.limit + _invert_excess(log(k.a) - ln_N, lambda u: exp(k.c * (u - log(k.b))))


def _invert_excess(total: Value, rest: Callable[[Value], Value]) -> Value:
    """The excess e^u for which u + rest(u) = total, where rest >= 0 rises with u."""
    total = maximum(total, -700)
    return exp(find_root(lambda u: u + rest(u) - total, minimum(total, 4), -1e4, total + 1))


def pascual_meeker_life(k: Any, sigma: Value) -> Value:
    """ln N = a − b·ln(σ − limit): the specimen with the median limit and the median life."""
    return k.a - k.b * log(_excess(k, sigma))


def pascual_meeker_stress(k: Any, ln_N: Value) -> Value:
    return k.limit + exp((k.a - ln_N) / k.b)


def kato_hayashi_life(k: Any, sigma: Value) -> Value:
    """log σ = a − b·log(log N)."""
    return LN_10 * exp((LN_10 * k.a - log(sigma)) * (1 / k.b))


def kato_hayashi_stress(k: Any, ln_N: Value) -> Value:
    return exp(LN_10 * k.a - k.b * log(ln_N / LN_10))


def _kohout_strength(k: Any) -> Value:
    return k.a * (k.T / k.T0) ** k.c


def kohout_life(k: Any, sigma: Value) -> Value:
    """σ = a·(T/T0)^c·N^b."""
    return (log(sigma) - log(_kohout_strength(k))) * (1 / k.b)


def kohout_stress(k: Any, ln_N: Value) -> Value:
    return _kohout_strength(k) * exp(k.b * ln_N)


def _cubic(k: Any, x: Value) -> Value:
    return x * (k.B + x * (k.C + x * k.D))


def kurek_life(k: Any, sigma: Value) -> Value:
    """log(σ/Su) = B·x + C·x² + D·x³ with x = log 2N, on its falling branch.

    Above the branch there is no solution, and below it no damage.
    """
    level = log10(sigma * (1 / k.Su))
    above, below = level > _cubic(k, k.peak), level < _cubic(k, k.trough)
    start = where(above | below, NAN, k.middle)
    x = find_root(lambda x: level - _cubic(k, x), start, k.peak, k.trough, slope=0.12)
    return where(below, INF, LN_10 * x - LN_2)


def kurek_stress(k: Any, ln_N: Value) -> Value:
    x = (ln_N + LN_2) / LN_10
    return where(x < k.peak, NAN, k.Su * exp(LN_10 * _cubic(k, minimum(x, k.trough))))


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
    return {
        "peak": peak,
        "trough": trough,
        "middle": middle,
        "shortest": shortest,
        "longest": longest,
    }


def kandil_life(k: Any, eps: Value) -> Value:
    """log εa = A − B·log N + C·log² N, on its falling branch, with the edges of Kurek's curve."""
    drop = k.A - log10(eps)
    discriminant = k.B**2 - 4 * k.C * drop
    root = sqrt(discriminant)
    log_N = where(k.B > 0, 2 * drop / (k.B + root), (k.B - root) / (2 * k.C))
    return where((discriminant < 0) & (k.C > 0) | (drop >= INF), INF, LN_10 * log_N)


def kandil_strain(k: Any, ln_N: Value) -> Value:
    x, turn = ln_N / LN_10, k.B / (2 * k.C)
    x = where(k.C > 0, minimum(x, turn), where((k.C < 0) & (x < turn), NAN, x))
    return exp(LN_10 * (k.A - k.B * x + k.C * x**2))


def _kandil_falls(p: Mapping[str, Any]) -> dict[str, float]:
    if p["B"] <= 0 and p["C"] >= 0:
        raise InputError("this curve never falls; in A − B·log N + C·log² N, B is usually positive")
    return {}


_LINE = {"a": ANY, "b": POSITIVE}

FORMS = {
    "woehler": Form(woehler_life, woehler_stress, _LINE),
    "basquin": Form(
        basquin_life, basquin_stress, _LINE, {"knee": CYCLES, "b2": POSITIVE}, derive=_basquin_knee
    ),
    "piecewise": Form(
        piecewise_life, piecewise_stress, {"points": None}, derive=_piecewise_segments
    ),
    "estimated": Form(
        estimated_life, estimated_stress, {}, {"fatigue_ratio": FRACTION, "knee": CYCLES}, ("Su",)
    ),
    "stromeyer": Form(stromeyer_life, stromeyer_stress, _LINE | {"limit": NOT_NEGATIVE}),
    "corson": Form(
        corson_life, corson_stress, {"a": POSITIVE, "c": NOT_NEGATIVE, "limit": NOT_NEGATIVE}
    ),
    "bastenaire": Form(
        bastenaire_life,
        bastenaire_stress,
        {"a": POSITIVE, "b": POSITIVE, "c": POSITIVE, "limit": NOT_NEGATIVE},
    ),
    "pascual-meeker": Form(
        pascual_meeker_life,
        pascual_meeker_stress,
        _LINE | {"limit": NOT_NEGATIVE},
        {"sigma": NOT_NEGATIVE, "sigma_limit": NOT_NEGATIVE},
    ),
    "kato-hayashi": Form(kato_hayashi_life, kato_hayashi_stress, _LINE),
    "kohout": Form(
        kohout_life,
        kohout_stress,
        {"a": POSITIVE, "b": NEGATIVE, "c": ANY, "T0": POSITIVE},
        needs=("T",),
    ),
    "kurek": Form(
        kurek_life, kurek_stress, dict.fromkeys("BCD", ANY), needs=("Su",), derive=_kurek_branch
    ),
    "kandil": Form(
        kandil_life, kandil_strain, dict.fromkeys("ABC", ANY), derive=_kandil_falls, in_strain=True
    ),
}

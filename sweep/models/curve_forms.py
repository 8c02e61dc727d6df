"""The forms of a fully reversed fatigue curve: life from amplitude, and amplitude from life.

`k` holds a form's parameters, with the material's `Su` and the temperature `T`. A life is passed
as ln N, and `log10` is the papers' log.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

from sweep.compiler.graph import Value, exp, first_known, given, log, maximum, minimum, sqrt, where
from sweep.kernels.roots import find_root

LN_10, LN_2, INF, NAN = math.log(10), math.log(2), math.inf, math.nan


class Knee(NamedTuple):
    """Where a line of N ∝ σ^−slope ends in a fatigue limit. NaN for a curve that has none."""

    amplitude: Value
    ln_life: Value
    slope: Value
    # What a design code itself sets below the knee, in a history: the line's start and its slope,
    # and the life beyond which there is no damage.
    code_ln_life: Value = given(NAN)
    code_slope: Value = given(NAN)
    ln_cutoff: Value = given(NAN)


@dataclass(frozen=True)
class Form:
    ln_life: Callable[[Any, Value], Value]
    amplitude: Callable[[Any, Value], Value]
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()  # properties that it can do without
    in_strain: bool = False
    levels_off: bool = False  # whether it nears a fatigue limit, with no knee
    knee: Callable[[Any], Knee] | None = None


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


def basquin_knee(k: Any) -> Knee:
    ln_knee = where(k.b2 > 0, NAN, log(k.knee))  # A second slope of its own is used as it is.
    return Knee(basquin_stress(k, ln_knee), ln_knee, k.b)


def thickness_factor(k: Any) -> Value:
    """(t/25)^n, for a plate over 25 mm."""
    return maximum(k.thickness / 25, 1) ** first_known(k.thickness_exponent, 0)


def _weld_line(k: Any) -> Any:
    """Basquin's line in the amplitude, from log N = a − m·log Δσ with Δσ = 2σa·(t/25)^n."""
    a = k.a - k.m * log10(2 * thickness_factor(k))
    return SimpleNamespace(a=a, b=k.m, knee=k.bend, b2=given(5.0))


def weld_life(k: Any, sigma: Value) -> Value:
    """With m = 5 from the knee, as far as the fatigue limit. Those are mostly one point."""
    return where(sigma <= weld_stress(k, given(INF)), INF, basquin_life(_weld_line(k), sigma))


def weld_stress(k: Any, ln_N: Value) -> Value:
    return basquin_stress(_weld_line(k), minimum(ln_N, log(k.end)))


def weld_knee(k: Any) -> Knee:
    """Every code goes on with m = 5. DNV prints that line's own log a, rounded."""
    ln_end, is_bent = where(k.end < INF, log(k.end), NAN), k.end > k.knee
    printed = where(is_bent, NAN, LN_10 * k.a2 - 5 * (LN_10 * k.a - ln_end) / k.m)
    limit = weld_stress(k, given(INF)) + 0 * ln_end
    return Knee(limit, ln_end, where(is_bent, 5, k.m), printed, given(5.0), log(k.cutoff))


def _segments(k: Any) -> list[tuple[Value, Value, Value]]:
    """(ln N, ln σ, d ln N / d ln σ) at the start of each sloping segment."""
    count = sum(name.startswith("slope_") for name in vars(k))
    return [itemgetter(f"ln_N_{j}", f"ln_S_{j}", f"slope_{j}")(vars(k)) for j in range(count)]


def piecewise_life(k: Any, sigma: Value) -> Value:
    """Straight in log-log between points. The end segments go on; a flat last one is a limit."""
    ln_sigma, segments = log(sigma), _segments(k)
    ln_life, *lines = ((ln_N - slope * ln_S) + slope * ln_sigma for ln_N, ln_S, slope in segments)
    for (_, ln_S, _), line in zip(segments[1:], lines, strict=True):
        ln_life = where(ln_sigma < ln_S, line, ln_life)
    return where(sigma <= k.limit, INF, ln_life)


def piecewise_stress(k: Any, ln_life: Value) -> Value:
    segments = _segments(k)
    ln_sigma, *lines = (ln_S + (ln_life - ln_N) / slope for ln_N, ln_S, slope in segments)
    for (ln_N, _, _), line in zip(segments[1:], lines, strict=True):
        ln_sigma = where(ln_life > ln_N, line, ln_sigma)
    return maximum(exp(ln_sigma), k.limit)


def piecewise_knee(k: Any) -> Knee:
    return Knee(k.limit, k.ln_N_knee, k.knee_slope)


def _estimated_limit(k: Any) -> Value:
    return minimum(first_known(k.fatigue_ratio, 0.5) * k.Su, 700)


def _estimated_line(k: Any) -> tuple[Value, Value]:
    """The fatigue limit, and d ln N / d ln σ."""
    limit = _estimated_limit(k)
    return limit, log(first_known(k.knee, 1e6)) / log(limit / k.Su)


def estimated_life(k: Any, sigma: Value) -> Value:
    """Straight in log-log from Su at 1 cycle to the fatigue limit at the knee, then flat."""
    limit, slope = _estimated_line(k)
    return where(sigma <= limit, INF, slope * log(sigma * (1 / k.Su)))


def estimated_stress(k: Any, ln_N: Value) -> Value:
    limit, slope = _estimated_line(k)
    return maximum(k.Su * exp(ln_N / slope), limit)


def estimated_knee(k: Any) -> Knee:
    limit, slope = _estimated_line(k)
    return Knee(limit, slope * log(limit / k.Su), -slope)


def _shigley_points(k: Any) -> Any:
    """Su at 1 cycle, f·Su at 10³ and the limit at 10⁶, as a piecewise curve.

    f·Su is on the line from Su + 345 at one reversal to that limit, and f is at most 0.9.
    """
    limit, fracture, decades = _estimated_limit(k), k.Su + 345, 3 * LN_10
    on_line = fracture / k.Su * (limit / fracture) ** (math.log(2e3) / math.log(2e6))
    f = first_known(k.f, minimum(on_line, 0.9))
    slope = decades / log(limit / (f * k.Su))
    slope = where(slope < 0, slope, NAN)
    points = {"ln_N_0": given(0.0), "ln_S_0": log(k.Su), "slope_0": decades / log(f)}
    points |= {"ln_N_1": given(decades), "ln_S_1": log(f * k.Su), "slope_1": slope}
    return SimpleNamespace(**points, limit=limit, ln_N_knee=given(2 * decades), knee_slope=-slope)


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


FORMS = {
    "woehler": Form(woehler_life, woehler_stress),
    "basquin": Form(basquin_life, basquin_stress, knee=basquin_knee),
    "piecewise": Form(piecewise_life, piecewise_stress, knee=piecewise_knee),
    "estimated": Form(estimated_life, estimated_stress, needs=("Su",), knee=estimated_knee),
    "stromeyer": Form(stromeyer_life, stromeyer_stress, levels_off=True),
    "corson": Form(corson_life, corson_stress, levels_off=True),
    "bastenaire": Form(bastenaire_life, bastenaire_stress, levels_off=True),
    "pascual-meeker": Form(pascual_meeker_life, pascual_meeker_stress, levels_off=True),
    "kato-hayashi": Form(kato_hayashi_life, kato_hayashi_stress),
    "kohout": Form(kohout_life, kohout_stress, needs=("T",)),
    "kurek": Form(kurek_life, kurek_stress, needs=("Su",), levels_off=True),
    "weld": Form(weld_life, weld_stress, takes=("thickness", "thickness_exponent"), knee=weld_knee),
    "shigley": Form(
        lambda k, sigma: piecewise_life(_shigley_points(k), sigma),
        lambda k, ln_N: piecewise_stress(_shigley_points(k), ln_N),
        needs=("Su",),
        knee=lambda k: piecewise_knee(_shigley_points(k)),
    ),
    "kandil": Form(kandil_life, kandil_strain, in_strain=True),
}

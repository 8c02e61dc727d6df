"""The one solver: A·x^p + B·x^q = y, for A > 0, B >= 0, and p and q of one sign.

Neuber, Glinka, Coffin-Manson, Morrow, SWT and Walker all take this form. In logarithms its left
side is a smoothed maximum of two straight lines. The root is first guessed from the corner where
they meet, and one step in float32 brings it within about 1e-6. That is a life at `fast` precision.
One step in float64 finishes it. Each step checks itself, and the rare point that fails goes to
Newton's method, as does every point unless p/q is between about 0.005 and 1.
"""

import contextlib
import contextvars
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from numpy import float32, float64

from sweep.compiler import elementary
from sweep.compiler.elementary import (
    LN_2,
    LOG2_E,
    exp2_finite,
    larger,
    rough_log2,
    short_exp2,
    single_exp2,
    smaller,
    sqrt,
)
from sweep.compiler.graph import (
    Operand,
    Value,
    exp,
    formula,
    long_formula,
    repeat,
    where,
    where_needed,
)
from sweep.compiler.jit import inline


class PowerSum(NamedTuple):
    """The equation A·x^p + B·x^q = y."""

    A: Operand
    p: Operand
    B: Operand
    q: Operand
    y: Value


PRECISIONS = ("exact", "fast")
_is_fast = contextvars.ContextVar("is_fast", default=False)


@contextlib.contextmanager
def at_precision(name: str) -> Iterator[None]:
    """For the equations that are written within."""
    token = _is_fast.set(name == "fast")
    try:
        yield
    finally:
        _is_fast.reset(token)


def ln_root(equation: PowerSum) -> Value:
    """ln x: infinite where y is 0 or infinite, and NaN where there is no root.

    It is within 1e-12, or 5e-5 at `fast` precision.
    """
    if not _is_fast.get():
        return _exact_ln_root(equation)
    u = _estimate(equation, *_fast_limits(equation.p, equation.q))
    return where_needed(_is_nan(u), lambda y: _exact_ln_root(equation._replace(y=y)), equation.y, u)


def _exact_ln_root(equation: PowerSum) -> Value:
    A, p, B, q, y = equation
    u = _estimate(equation)
    failed, step = _correction(A, B, *_powers(p, q, u), p, q, y)
    return repeat(lambda *state: _newton(*equation, *state), failed, u - step, rare=True)[1]


def root_and_power(equation: PowerSum) -> tuple[Value, Value]:
    """x and x^(q − p + 1), where p is the number 1 or 2: they come from the solver's own terms.

    A later difference may magnify their error, so even at `fast` precision x is within 2e-10.
    """
    A, p, B, q, y = equation
    m, u = q - (p - 1), _estimate(equation)
    x, power = _short_powers(m, u) if _is_fast.get() else _powers(1, m, u)
    terms = (*((A * x, B * x) if p == 2 else (A, B)), x, power, p, q, y)
    if _is_fast.get():
        failed, x, power = _tangent_step(*terms, m)
    else:
        failed, step = _correction(*terms)
        x, power = _stepped(x, power, m, step)

    def rescue(failed: Value, x: Value, power: Value) -> tuple[Operand, Value, Value]:
        _, ln_x = _newton(*equation, failed, 0)
        return 0, where(failed, exp(ln_x), x), where(failed, exp(m * ln_x), power)

    _, x, power = repeat(rescue, failed, x, power, rare=True)
    return x, power


def _estimate(equation: PowerSum, longest: Operand = 0.5, farthest: Operand = 1000) -> Value:
    """ln x, by float32. It works in w = q·log2(x), where A·2^(r·w) + B·2^w = y and r = p/q <= 1."""
    A, p, B, q, y = equation
    r, per_r, ln_x_per_w, *rounding = _exponents(p, q)
    w = _guess(A, B, y, per_r, *rounding)
    return _householder(A, B, y, r, w, longest, farthest, ln_x_per_w)


@formula
def _exponents(p: float, q: float) -> tuple[float, float, float, float, float, float]:
    """What depends on the exponents alone, and so is mostly computed once per material.

    The last three shape the guess. They are fitted, for the least error after one step.
    """
    r = p / q if 0.0 < p / q <= 1.0 else math.nan
    t = float64(rough_log2(float32(r)))
    height = 1.00207 - t * (0.04293 + t * 0.00172)
    left, right = 0.06125 - t * (0.01149 - t * 0.00362), 0.06599 + t * (0.00802 + t * 0.00038)
    return r, q / p, LN_2 / q, height, left * r, right


@formula
def _fast_limits(p: float, q: float) -> tuple[float, float]:
    """The longest step h and the farthest w at which `_householder` is within 5e-5 in ln x.

    The step errs by under 0.012·h⁴/q, and rounding adds up to 5e-7/p and 2e-7·ln x.
    """
    longest = sqrt(sqrt(abs(q) * (2e-5 / 0.012))) if abs(p) > 0.025 else 0.0
    return smaller(longest, 0.35), smaller(50 * LOG2_E * abs(q), 1000.0)


@inline
def _moderate_log2(x: float) -> float32:
    """NaN unless x is between 2⁻⁵⁰ and 2²⁵. Then B·2⁻¹⁰⁰ is nothing beside y."""
    log_x = rough_log2(float32(x))
    return log_x if (log_x > float32(-50)) & (log_x < float32(25)) else float32(math.nan)


@long_formula
def _guess(
    A: float, B: float, y: float, per_r: float, height: float, left: float, right: float
) -> float32:
    """The nearer of the two terms' own roots, less a peak that rounds off their corner."""
    log_y = _moderate_log2(y)
    first, second = (log_y - _moderate_log2(A)) * float32(per_r), log_y - _moderate_log2(B)
    gap, top = first - second, float32(height)
    peak = larger(float32(0), smaller(top - float32(left) * gap, top + float32(right) * gap))
    peak *= peak
    peak *= peak
    return smaller(first, second) - peak * peak


@long_formula
def _householder(
    A: float,
    B: float,
    y: float,
    ratio: float,
    w: float32,
    longest: float,
    farthest: float,
    ln_x_per_w: float,
) -> float:
    """ln x after a step of fourth order, or NaN if the step is too long or w too far from 0."""
    r, one, half, sixth = float32(ratio), float32(1), float32(1 / 2), float32(1 / 6)
    first, second = single_exp2(r * w), float32(B) * single_exp2(larger(w, float32(-100)))
    per_slope = one / (r * float32(A) * first + second)
    h, share = (float32(A) * first + (second - float32(y))) * per_slope, second * per_slope
    bend = half * r + (half - half * r) * share
    twist = sixth * r * r + (sixth - sixth * r * r) * share
    halley = one - h * bend
    w -= float32(LOG2_E) * (h * halley / (halley + h * (h * twist - bend)))
    sound = (abs(h) < float32(longest)) & (abs(w) < float32(farthest))
    return ln_x_per_w * float64(w if sound else float32(math.nan))


@formula
def _is_nan(u: float) -> float:
    return 1.0 if u != u else 0.0


@long_formula
def _powers(p: float, q: float, u: float) -> tuple[float, float]:
    return exp2_finite(LOG2_E * p * u), exp2_finite(LOG2_E * q * u)


@inline
def _tangent(first: float, second: float, p: float, q: float, y: float) -> tuple[float, float]:
    """Newton's step in ln x from where the two terms have these values, and 1 over their slope."""
    per_slope = 1.0 / (p * first + q * second)
    return (first + second - y) * per_slope, per_slope


@long_formula
def _correction(
    A: float, B: float, x_to_p: float, x_to_q: float, p: float, q: float, y: float
) -> tuple[float, float]:
    """(Whether it is too long to trust, what to take from ln x): a step of third order."""
    first, second = A * x_to_p, B * x_to_q
    h, per_slope = _tangent(first, second, p, q, y)
    bend = (0.5 * p * p * first + 0.5 * q * q * second) * per_slope
    # The step errs by under |h|·(q·h)²/2.
    return 0.0 if abs(h) < 8e-5 / larger(abs(q), 0.5) else 1.0, h + h * h * bend


@long_formula
def _stepped(x: float, power: float, m: float, step: float) -> tuple[float, float]:
    """x·exp(−step) and power·exp(−m·step), for a step that `_correction` trusts."""
    return x + x * step * (0.5 * step - 1.0), power + power * step * (0.5 * m * m * step - m)


@long_formula
def _short_powers(m: float, u: float) -> tuple[float, float]:
    return short_exp2(LOG2_E * u), short_exp2(LOG2_E * m * u)


@long_formula
def _tangent_step(
    A: float, B: float, x: float, power: float, p: float, q: float, y: float, m: float
) -> tuple[float, float, float]:
    """`_correction` and `_stepped` to first order, which errs by under q·h²/2."""
    h, _ = _tangent(A * x, B * power, p, q, y)
    return 0.0 if abs(h) < sqrt(8e-11 / q) else 1.0, x - x * h, power - power * (m * h)


@partial(formula, width=1)
def _newton(
    A: float, p: float, B: float, q: float, y: float, failed: float, u: float
) -> tuple[float, float]:
    """The edge cases, and Newton's method. From the corner it cannot overshoot."""
    if failed == 0.0:
        return 0.0, u
    if not (0.0 < A < math.inf and 0.0 <= B < math.inf and y >= 0.0 and p * q > 0.0):
        return 0.0, math.nan
    if y == 0.0 or y == math.inf:
        return 0.0, elementary.log(y) / p
    a, b = elementary.log(A) - elementary.log(y), elementary.log(B) - elementary.log(y)
    u = smaller(-a / p, -b / q) if p > 0.0 else larger(-a / p, -b / q)
    for _ in range(100):
        first, second = elementary.exp(a + p * u), elementary.exp(b + q * u)
        step = elementary.log(first + second) * (first + second) / (p * first + q * second)
        u -= step
        if abs(step) * larger(abs(p), abs(q)) < 1e-8:
            return 0.0, u
    return 0.0, math.nan

"""Roots of equations that are not a sum of two powers: the secant method inside a bracket."""

import math
from collections.abc import Callable
from functools import partial

from sweep.compiler.elementary import larger, smaller
from sweep.compiler.graph import Operand, Value, formula, repeat
from sweep.compiler.routine import MASKED_WIDTH

_MOST_STEPS = 200.0
_NUDGE = 1e-11


def find_root(
    residual: Callable[[Value], Value],
    start: Operand,
    low: Operand,
    high: Operand,
    slope: Operand = 1.0,
    *,
    has_corners: bool = False,
) -> Value:
    """Where a residual turns from negative to positive, to about 1e-13; `slope` is a guess.

    The residual may be infinite. The result is NaN where the start or a residual is NaN, and is
    `low` or `high` if the sign never changes; so a caller that cannot rule that out must check.
    If it `has_corners`, the last step is checked too, as that may cross one.
    """

    def step(left: Value, x: Value, *history: Value) -> tuple[Value, ...]:
        return tuple(_step(residual(x), slope, 0 if has_corners else 1e-14, left, x, *history))

    return repeat(step, _MOST_STEPS, start, math.nan, math.nan, low, high)[1]


@partial(formula, width=MASKED_WIDTH)
def _step(
    f: float,
    slope: float,
    unchecked: float,
    left: float,
    x: float,
    last_x: float,
    last_f: float,
    low: float,
    high: float,
) -> tuple[float, float, float, float, float, float]:
    low, high = x if f < 0.0 else low, x if f > 0.0 else high
    moved = x - last_x
    secant = abs(last_f) < math.inf
    change = -f * (moved if secant else 1.0) / (f - last_f if secant else slope)
    exact = abs(f) < 1e-13 * slope  # What is left is rounding, which would mislead the secant.
    change = 0.0 if exact & (not abs(change) < abs(moved)) else change
    proposed = x + change
    # The next error is about change·moved; but not at a corner, where the residual falls slowly.
    plunges = secant & (abs(f) < smaller(1e-7, 0.01 * abs(last_f)))
    settled = exact | (plunges & (abs(change * moved) < unchecked))
    # A step must stay in the bracket and the last must have helped; if not, bisect. The bracket
    # starts very wide, so go no further than a few times the last step.
    trusted = (low < proposed) & (proposed < high) & (not abs(f) > 0.7 * abs(last_f))
    reach = larger(3.0 * abs(moved), 1.0)
    middle = smaller(larger(0.5 * (low + high), x - reach), x + reach)
    following = proposed if settled | trusted else middle
    failed = (f != f) | (left == 1.0)
    done = settled | failed | (high - low <= 1e-14 * larger(abs(x), 1.0))
    following = math.nan if failed else following
    return 0.0 if done else larger(left - 1.0, 0.0), following if left > 0.0 else x, x, f, low, high


def first_root(
    residual: Callable[[Value, Value], Value], start: Value, low: Value, high: Value
) -> tuple[Value, Value]:
    """Where a residual of about x/root − 1 first turns positive, for x from `low` > 0 to `high`.

    It climbs from `start` by the secant, which cannot pass over a hump that is concave, and by
    short strides wherever the residual does not rise. If the residual is positive at the start,
    it goes down instead. `residual` takes x, and 0 where the result is no longer needed.

    It gives the root to 1e-12, or the x just before a jump, or else the end that it reached; and
    the residual beyond that, which is 0 at `high` and infinite at `low`.
    """

    def step(left: Value, x: Value, *history: Value) -> tuple[Value, ...]:
        return tuple(_climb(residual(x, left > 0), low, high, left, x, *history))

    state = repeat(step, _MOST_STEPS, start, math.nan, math.nan, 0.0, math.inf, 0.0, _NUDGE)
    return state[1], state[6]


@partial(formula, width=MASKED_WIDTH)
def _climb(
    f: float,
    low: float,
    high: float,
    left: float,
    x: float,
    last_x: float,
    last_f: float,
    below: float,
    above: float,
    beyond: float,
    stride: float,
) -> tuple[float, float, float, float, float, float, float, float]:
    fails, exact = f > 0.0, abs(f) < 1e-12
    below, above = below if fails else x, x if fails else above
    slope = (f - last_f) / (x - last_x)
    rises = (slope > 0.0) & (slope < math.inf)
    # With no slope yet, go a part of the way; or, where a jump may be at hand, nudge.
    guess = -0.4 * f if (last_x != last_x) & (f > -1.0) & (f < 0.0) else stride
    proposed = x - f / slope if rises else (x / (1.0 + stride) if fails else x * (1.0 + guess))
    is_wary = stride > 0.05  # After one hump there may be another, too narrow for the secant.
    farthest = x * (1.0 + stride) if is_wary else 2.0 * x
    proposed = smaller(larger(proposed, 0.25 * x), farthest) if rises else proposed
    trusted = rises & (below < proposed) & (proposed < above) & (not abs(f) > 0.7 * abs(last_f))
    if (below > 0.0) & (above < math.inf) & (not trusted):
        proposed = 0.5 * (below + above)
    sunk, closed = (above <= low) | (x != x) | (left == 1.0), above - below <= 2.0 * _NUDGE * x
    done = exact | sunk | closed | (below >= high)
    following = x if exact | sunk else (below if done else smaller(larger(proposed, low), high))
    found = 0.0 if exact else (math.inf if sunk else (f if fails else beyond))
    active = left > 0.0
    return (
        0.0 if done | (not active) else left - 1.0,
        following if active else x,
        x,
        f,
        below,
        above,
        found if active else beyond,
        stride if rises & (not is_wary) else larger(1.15 * stride, 0.04),
    )

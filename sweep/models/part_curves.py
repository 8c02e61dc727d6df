"""A specimen's median S-N curve, with a factor k on its strength or a margin on its life."""

import math
from functools import cached_property
from typing import Any

from sweep.compiler.graph import (
    Value,
    exp,
    first_known,
    given,
    log,
    maximum,
    minimum,
    where,
    where_needed,
)
from sweep.kernels.roots import find_root
from sweep.models.curve_forms import Knee
from sweep.models.curves import Curves

_LN_1000, _LN_LONG = math.log(1e3), math.log(1e6)


class Uniform:
    """The whole curve's stress is multiplied by k."""

    def __init__(self, curves: Curves, k: Value) -> None:
        self._curves, self._k = curves, k

    def ln_life(self, amplitude: Value) -> Value:
        return self._curves.ln_life(amplitude * (1 / self._k))

    def amplitude(self, ln_life: Value) -> Value:
        return self._curves.amplitude(ln_life) * self._k

    @cached_property
    def knee(self) -> Knee | None:
        knee = self._curves.knee
        return knee and knee._replace(amplitude=knee.amplitude * self._k)


class Tilted:
    """The curve's stress is multiplied by k^w, where w goes from 0 at 10³ cycles to 1 at 10⁶."""

    def __init__(self, curves: Curves, k: Value) -> None:
        self._curves, self._ln_k, self._last = curves, log(k), given(1.0)
        if knee := curves.knee:  # Past an earlier knee, a factor above 1 would make the curve rise.
            self._last = where(k < 1, 1, first_known(self._weight(knee.ln_life), 1))

    def _weight(self, ln_life: Value) -> Value:
        return minimum(maximum(ln_life * (1 / _LN_1000) - 1, 0), self._last)

    def amplitude(self, ln_life: Value) -> Value:
        return self._curves.amplitude(ln_life) * exp(self._weight(ln_life) * self._ln_k)

    def ln_life(self, amplitude: Value) -> Value:
        """The first guess at w is exact for a line that is straight in log-log."""
        top, bottom = (self.amplitude(_LN_1000 * (1 + w)) for w in (given(0.0), self._last))
        per_ln = first_known(self._last / log(top / bottom), 1)
        per_ln = where(per_ln >= 0, per_ln, math.nan)  # Otherwise the curve no longer falls.
        w = minimum(maximum(per_ln * log(top) - per_ln * log(amplitude), 0), self._last)
        guess = self._curves.ln_life(amplitude * exp(w * -self._ln_k))
        misses = 1 - (abs(self._weight(guess) - w) < 1e-13)

        def search(start: Value) -> Value:
            def shortfall(w: Value) -> Value:
                return 1 - self.amplitude(_LN_1000 * (1 + w)) / amplitude

            return _LN_1000 * (1 + find_root(shortfall, start, 0, self._last, has_corners=True))

        return where_needed(misses & (amplitude < top) & (amplitude > bottom), search, w, guess)

    @cached_property
    def knee(self) -> Knee | None:
        """A knee before 10⁶ cycles moves there, as the curve falls until then."""
        if (knee := self._curves.knee) is None:
            return None
        ln_life = maximum(knee.ln_life, where(self._ln_k < 0, 2 * _LN_1000, 0))
        tilted = 1 / (1 / knee.slope - self._ln_k / _LN_1000)
        slope = where(knee.ln_life > 2 * _LN_1000 + 1e-9, knee.slope, tilted)
        return knee._replace(amplitude=self.amplitude(ln_life), ln_life=ln_life, slope=slope)


class Surviving:
    """Every life is multiplied by a factor, and a fatigue limit drops too.

    The line above a knee goes on to the knee's own life. A curve that `levels_off` instead keeps,
    from 10⁶ cycles on, the share of its stress that it has there.
    """

    def __init__(self, curves: Any, ln_factor: Value, levels_off: Value | None) -> None:
        self._curves, self._ln_factor, self._levels_off = curves, ln_factor, levels_off
        self._share = curves.amplitude(_LN_LONG - ln_factor) / curves.amplitude(given(_LN_LONG))
        self.knee = knee = curves.knee
        if knee:
            self.knee = knee._replace(amplitude=knee.amplitude * exp(ln_factor / knee.slope))

    def ln_life(self, amplitude: Value) -> Value:
        ln_life = self._curves.ln_life(amplitude) + self._ln_factor
        if knee := self.knee:
            on_line = (knee.ln_life + knee.slope * log(knee.amplitude)) - knee.slope * log(
                amplitude
            )
            ln_life = where(amplitude <= self._curves.knee.amplitude, on_line, ln_life)
            ln_life = where(amplitude <= knee.amplitude, math.inf, ln_life)
        if self._levels_off is None:
            return ln_life
        is_long = self._levels_off & (ln_life > _LN_LONG)
        return where_needed(is_long, self._curves.ln_life, amplitude / self._share, ln_life)

    def amplitude(self, ln_life: Value) -> Value:
        amplitude = self._curves.amplitude(ln_median := ln_life - self._ln_factor)
        if knee := self.knee:
            lowered = amplitude * exp(minimum(knee.ln_life - ln_median, 0) / knee.slope)
            amplitude = where(knee.ln_life > 0, maximum(lowered, knee.amplitude), amplitude)
        if self._levels_off is None:
            return amplitude
        is_long = self._levels_off & (ln_life > _LN_LONG)
        return where(is_long, self._share * self._curves.amplitude(ln_life), amplitude)


RULES = {"tilt": Tilted, "uniform": Uniform}

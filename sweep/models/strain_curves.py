"""Strain-life curves, each with the cyclic stress-strain curve that goes with it."""

import math
from dataclasses import dataclass, replace

from sweep.compiler.elementary import LN_2
from sweep.compiler.graph import Value, exp, log, maximum, where
from sweep.kernels.solver import PowerSum, ln_root
from sweep.models.curves import Curves, beyond
from sweep.models.notch import CyclicCurve


@dataclass(frozen=True, eq=False)
class Constants:
    """Coffin-Manson's εa = σf/E·(2N)^b + εf·(2N)^c."""

    E: Value
    sigma_f: Value
    b: Value
    eps_f: Value
    c: Value
    H: Value | None = None  # None: the compatible curve
    n: Value | None = None
    out_of_range: Value | None = None  # Not 0 outside the range that an estimate was made for.
    valid: tuple[Value, Value] | None = None  # the lives that were tested

    def cyclic_curve(self) -> CyclicCurve:
        if self.H is not None and self.n is not None:
            return CyclicCurve(self.E, self.H, self.n)
        n = self.b / self.c
        return CyclicCurve(self.E, self.sigma_f / self.eps_f**n, n)

    def tilted(self, k: Value) -> "Constants":
        """With k times the elastic strength at 10⁶ cycles, and the same cyclic curve."""
        curve = self.cyclic_curve()
        return replace(self, b=self.b + log(k) / math.log(2e6), H=curve.H, n=curve.n)

    def strain(self, ln_N: Value) -> Value:
        """εa at zero mean."""
        ln_x = ln_N + LN_2
        return self.sigma_f / self.E * exp(self.b * ln_x) + self.eps_f * exp(self.c * ln_x)

    def ln_life(self, equation: PowerSum) -> Value:
        """ln N from this curve's equation in x = 2N, as a mean-stress correction wrote it."""
        return ln_root(equation) - LN_2

    def overload(self, equation: PowerSum, ln_N: Value) -> Value:
        """Positive where the equation's life is shorter than this one. It takes no solving."""
        A, p, B, q, y = equation
        ln_x = ln_N + LN_2
        return log(y / where(A > 0, A * exp(p * ln_x) + B * exp(q * ln_x), math.nan))

    def extrapolated(self, ln_N: Value) -> Value | None:
        if self.valid is not None:
            return beyond(ln_N, *self.valid)
        return None if self.out_of_range is None else self.out_of_range > 0


class _OtherShape(Constants):
    """A curve that is not simply the sum of the two terms."""

    def overload(self, equation: PowerSum, ln_N: Value) -> Value:
        return 0.2 * (ln_N - self.ln_life(equation))


@dataclass(frozen=True, eq=False, kw_only=True)
class KinkedConstants(_OtherShape):
    """Hotta's curve. Where `kinked`, it is the higher of two straight lines.

    One is the elastic term. The other starts at N = 1 from the sum of both terms, and has the
    slope −kt in place of c. A mean-stress correction changes the terms as it always does.
    """

    kinked: Value
    kt: Value

    def strain(self, ln_N: Value) -> Value:
        elastic = self.sigma_f / self.E * exp(self.b * (ln_N + LN_2))
        total = super().strain(0 * self.kt) * exp(-self.kt * ln_N)
        return where(self.kinked, maximum(elastic, total), super().strain(ln_N))

    def ln_life(self, equation: PowerSum) -> Value:
        A, p, B, q, y = equation
        elastic, plastic = A * 2**p, B * 2**q  # the terms at N = 1
        on_elastic = log(y / elastic) * (1 / p)
        on_total = log(y / (elastic + plastic)) * (1 / (q - self.c - self.kt))
        on_lines = where(elastic > 0, maximum(on_elastic, on_total), math.nan)
        return where(self.kinked, on_lines, super().ln_life(equation))


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCurve(_OtherShape):
    """A curve of total strain, which has no elastic term for a mean stress to act on."""

    curves: Curves

    def strain(self, ln_N: Value) -> Value:
        return self.curves.amplitude(ln_N)

    def ln_life(self, equation: PowerSum) -> Value:
        return self.curves.ln_life(equation.y)

    def extrapolated(self, ln_N: Value) -> Value:
        return maximum(self.curves.outside(ln_N), ln_N >= math.inf)

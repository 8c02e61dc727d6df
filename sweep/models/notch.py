"""The cyclic stress-strain curve, and the rules that find a notch root's place on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sweep.compiler import elementary
from sweep.compiler.graph import Value, copysign, log, long_formula, maximum, minimum, where
from sweep.kernels.roots import find_root
from sweep.kernels.solver import PowerSum, root_and_power
from sweep.models.base import Choice


class Point(NamedTuple):
    sigma: Value
    eps: Value


@dataclass(frozen=True, eq=False)
class CyclicCurve:
    """Ramberg and Osgood's ε = σ/E + (σ/H)^(1/n), for σ >= 0."""

    E: Value
    H: Value
    n: Value

    def strain(self, sigma: Value) -> Value:
        return sigma * (1 / self.E) + (sigma * (1 / self.H)) ** (1 / self.n)

    def stress(self, eps: Value) -> Value:
        return self.meet(PowerSum(self.H / self.E, 1, 1, 1 / self.n, eps)).sigma

    def meet(self, equation: PowerSum) -> Point:
        """The point of the curve at which x = σ/H satisfies the equation."""
        x, plastic = root_and_power(equation)
        sigma = self.H * x
        return Point(sigma, sigma * (1 / self.E) + plastic)

    @property
    def yield_strength(self) -> Value:
        """The stress at 0.2 % plastic strain."""
        return self.H * 0.002**self.n


# A rule takes the curve, the elastic stress L = Kt·S >= 0, and Kp.
Rule = Callable[[CyclicCurve, Value, Value], Point]


def neuber(curve: CyclicCurve, L: Value, Kp: Value) -> Point:
    """σ·ε = L²/E."""
    E, H, n = curve.E, curve.H, curve.n
    return curve.meet(PowerSum(H**2 / E, 2, H, 1 + 1 / n, L**2 * (1 / E)))


def glinka(curve: CyclicCurve, L: Value, Kp: Value) -> Point:
    """σ²/E + 2σ/(n + 1)·(σ/H)^(1/n) = L²/E: equal strain energy density."""
    E, H, n = curve.E, curve.H, curve.n
    return curve.meet(PowerSum(H**2 / E, 2, 2 * H / (n + 1), 1 + 1 / n, L**2 * (1 / E)))


def extended_neuber(curve: CyclicCurve, L: Value, Kp: Value) -> Point:
    """σ·ε = L·Kp·ε(L/Kp), which lets the net section yield too."""
    E, H, n = curve.E, curve.H, curve.n
    return curve.meet(PowerSum(H**2 / E, 2, H, 1 + 1 / n, L * Kp * curve.strain(L * (1 / Kp))))


def seeger_beste(curve: CyclicCurve, L: Value, Kp: Value) -> Point:
    """ε = [(2/u²)·ln(1/cos u) + (σ/L)² − σ/L]·(L/σ)·Kp·ε(L/Kp), u = π/2·(L/σ − 1)/(Kp − 1)."""
    nominal, least, width = Kp * curve.strain(L * (1 / Kp)), 1 / Kp, 1 - 1 / Kp

    def excess(x: Value) -> Value:
        """σ goes from L/Kp at x = 0 to L at x = 1."""
        share = least + x * width
        bracket = _log_secant((1 - x) * (0.5 * least) / share) + share * (share - 1)
        return log(curve.strain(share * L) * share / (bracket * nominal))

    near = extended_neuber(curve, L, Kp)
    start = (near.sigma / L - least) / where(Kp > 1, width, math.nan)
    plastic = 1 - near.sigma / (curve.E * near.eps)  # as a share of the strain
    slope = (1 + plastic * (1 / curve.n - 1)) * width * (L / near.sigma)
    # An elastic root lies a hair under 1, so the bracket leaves room for a step beyond it.
    x = find_root(excess, minimum(maximum(start, 0.02), 1), 0, 1.01, slope)
    sigma = where(L <= 0, 0, L * (least + x * width))
    return Point(sigma, curve.strain(sigma))


@long_formula
def _log_secant(turns: float) -> float:
    """(2/u²)·ln(1/cos u) for u = π·turns. Near 0 the series keeps the digits that this loses."""
    v = math.pi * math.pi * turns * turns
    series = 1 + v * (1 / 6 + v * (2 / 45 + v * (17 / 1260 + v * (62 / 14175 + v * 691 / 467775))))
    cosine = elementary.larger(elementary.sinpi(0.5 - turns), 0.0)
    return series if v < 0.01 else -2 * elementary.log(cosine) / v


def elastic(curve: CyclicCurve, L: Value, Kp: Value) -> Point:
    """σ = L, ε = L/E."""
    return Point(L, L * (1 / curve.E))


def measured(curve: CyclicCurve, L: Value, Kp: Value) -> Point:
    """No rule: ε = L/E is the strain at the notch itself."""
    return Point(curve.stress(L * (1 / curve.E)), L * (1 / curve.E))


RULES: dict[str, Choice[Rule]] = {
    "neuber": Choice(neuber, needs_cyclic_curve=True),
    "glinka": Choice(glinka, needs_cyclic_curve=True),
    "extended-neuber": Choice(extended_neuber, ("Kp",), needs_cyclic_curve=True),
    "seeger-beste": Choice(seeger_beste, ("Kp",), needs_cyclic_curve=True),
    "elastic": Choice(elastic),
}


def signed_stress(rule: Rule, curve: CyclicCurve, L: Value, Kp: Value) -> Value:
    """The local stress for an elastic stress of either sign: every rule is odd in L."""
    return copysign(rule(curve, abs(L), Kp).sigma, L)

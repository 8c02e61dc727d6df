"""A random load, from its power spectral density: to a model, a spectrum with no largest cycle.

Each method gives a rate of cycles, and a mixture of Weibull laws for their amplitudes.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sweep.loads.candidates import Candidate
from sweep.loads.histories import Histories
from sweep.loads.kind import Setting, Written
from sweep.loads.loops import Loops, joined
from sweep.loads.rainflow import Floats


class Moments(NamedTuple):
    """∫ f^k·PSD df, with f in Hz."""

    m0: float
    m1: float
    m2: float
    m4: float

    @property
    def crossings(self) -> float:
        """Of the mean, upwards, in a second."""
        return math.sqrt(self.m2 / self.m0)

    @property
    def peaks(self) -> float:
        return math.sqrt(self.m4 / self.m2)

    @property
    def alphas(self) -> tuple[float, float]:
        """Each is 1 for a single frequency, where the wide-band formulas would be 0/0."""
        first, second = self.m1 / math.sqrt(self.m0 * self.m2), self.crossings / self.peaks
        return min(first, 1 - 1e-7), min(second, 1 - 4e-7)


def moments_of(frequency: Floats, density: Floats, *, log_log: bool) -> Moments:
    """By the trapezoid rule, or exactly for straight lines on log-log axes."""

    def integral(k: int) -> float:
        if not log_log:
            return float(np.trapezoid(frequency**k * density, frequency))
        ends = density * frequency ** (k + 1)
        rise = np.diff(np.log(ends))
        rise[rise == 0] = 1e-300
        return float((ends[:-1] * np.expm1(rise) / rise * np.diff(np.log(frequency))).sum())

    return Moments(*map(integral, (0, 1, 2, 4)))


class Law(NamedTuple):
    """So many cycles a second, with P(amplitude > a) = exp(−(a/spread)^shape), in units of RMS."""

    rate: float
    spread: float
    shape: float  # 0: they all have the amplitude `spread`.


def _rayleigh(rate: float, sigma: float = 1) -> Law:
    return Law(rate, math.sqrt(2) * sigma, 2)


def dirlik(m: Moments) -> list[Law]:
    """An exponential law and two of Rayleigh's, fitted to simulated counts."""
    first, gamma = m.alphas
    x = first * gamma
    D1 = max(2 * (x - gamma**2) / (1 + gamma**2), 0)
    R = (gamma - x - D1**2) / (1 - gamma - D1 + D1**2)
    D2 = (1 - gamma - D1 + D1**2) / (1 - R)
    Q = 1.25 * D1  # Dirlik's 1.25·(γ − D3 − D2·R)/D1, whose bracket is D1².
    return [
        Law(m.peaks * D1, Q, 1),
        _rayleigh(m.peaks * D2, abs(R)),
        _rayleigh(m.peaks * (1 - D1 - D2)),
    ]


def tovo_benasciutti(m: Moments) -> list[Law]:
    """Between the narrow band and range counting, with their weight of 2005."""
    first, second = m.alphas
    apart, both = first - second, 1 + first * second - (first + second)
    b = apart * (1.112 * both * math.exp(2.11 * second) + apart) / (second - 1) ** 2
    return [_rayleigh(m.crossings * b), _rayleigh(m.peaks * (1 - b), second)]


def narrow_band(m: Moments) -> list[Law]:
    return [_rayleigh(m.crossings)]


def steinberg(m: Moments) -> list[Law]:
    return [Law(m.crossings * share, k, 0) for k, share in enumerate((0.683, 0.271, 0.0433), 1)]


METHODS: dict[str, Callable[[Moments], list[Law]]] = {
    "dirlik": dirlik,
    "tovo-benasciutti": tovo_benasciutti,
    "narrow-band": narrow_band,
    "steinberg": steinberg,
}


@cache
def _quadrature(shape: float, rows: int) -> tuple[Floats, Floats]:
    """Amplitudes over the spread, and their shares, as far as a chance of e^−64."""
    if not shape:
        return np.ones(1), np.ones(1)
    x, weights = np.polynomial.legendre.leggauss(rows)
    end = 64 ** (1 / shape)
    z = (x + 1) * end / 2
    return z, weights * end / 2 * shape * z ** (shape - 1) * np.exp(-(z**shape))


def loops_of_psd(m: Moments, seconds: float) -> Loops:
    """The rows of every method, each with its number."""
    rms, parts = math.sqrt(m.m0), []
    for number, method in enumerate(METHODS.values(), 1):
        for law in (law for law in method(m) if law.rate > 0 and law.spread > 0):
            z, shares = _quadrature(law.shape, 112 if law.spread > 1 else 48)
            ones, spread = np.ones(len(z)), law.spread * rms
            tail = {"spread": spread * ones, "shape": law.shape * ones, "method": number * ones}
            parts.append(Loops(spread * z, 0 * z, law.rate * seconds * shares, **tail))
    return joined(parts)


def _has_psd(entry: Any) -> bool:
    if isinstance(entry, list):
        return any(map(_has_psd, entry))
    return isinstance(entry, Mapping) and ("psd" in entry or _has_psd(entry.get("mix")))


class Random(Histories):
    """Histories among which there is a PSD."""

    own_keys = (*Histories.own_keys, "psd_method")
    goes_with = "a history that has a psd"
    choices: ClassVar = {"psd_method": METHODS}

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return _has_psd(grid.get("history"))

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return super().defaults(keys, solve_for) | {"psd_method": next(iter(METHODS))}

    def under(self, choices: Mapping[str, str]) -> Histories:
        number = list(METHODS).index(choices["psd_method"]) + 1
        return Histories(
            [replace(one, loops=one.loops.of_method(number)) for one in self.histories]
        )

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        return self.under(at.choices).candidates(earlier, at)

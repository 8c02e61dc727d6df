"""The S-N curves of the manual, each as the strength at x = ln N, and the life on one."""

from functools import cache
from itertools import pairwise
from math import inf, isnan, log, log10, nan, sqrt
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from tests.crossings.tools import LONGEST, Table, exp, falls_through_zero, zero

LN_10, LN_1000 = log(10), log(1e3)


class Curve(NamedTuple):
    strength: object  # It never rises with ln N.
    knee: float | None = None  # ln N where a line of slope `m` ends in a fatigue limit
    m: float | None = None
    corners: tuple = ()
    peak: float | None = None  # ln N at the top, above which there is no solution
    code: tuple | None = None  # a weld's line below the knee: ln N at its top, slope, cut-off


def _basquin(m, a, b, knee=None, b2=None):
    def line(x):
        return exp((a * LN_10 - x) / b)

    if knee is None:
        return Curve(line)
    end = log(knee)
    if b2:
        return Curve(lambda x: line(min(x, end)) * exp(min(end - x, 0) / b2), corners=(end,))
    return Curve(lambda x: line(min(x, end)), end, b, (end,))


def _piecewise(m, points):
    corners = tuple(log(N) for N, _ in points)
    slopes = [log(S2 / S1) / log(N2 / N1) for (N1, S1), (N2, S2) in pairwise(points)]

    def strength(x):
        j = sum(x > corner for corner in corners[1:-1])
        return points[j][1] * exp(slopes[j] * (x - corners[j]))

    if slopes[-1] == 0:
        return Curve(strength, corners[-2], -1 / slopes[-2], corners)
    return Curve(strength, corners=corners)


def _estimated(m, fatigue_ratio=0.5, knee=1e6):
    limit = min(fatigue_ratio * m.Su, 700)
    return _piecewise(m, [(1, m.Su), (knee, limit), (10 * knee, limit)])


def _shigley(m, fatigue_ratio=0.5, f=None):
    limit = min(fatigue_ratio * m.Su, 700)
    b = -log10((m.Su + 345) / limit) / log10(2e6)
    f = f or min((m.Su + 345) / m.Su * 2e3**b, 0.9)
    return _piecewise(m, [(1, m.Su), (1e3, f * m.Su), (1e6, limit), (1e7, limit)])


def _above(limit, a, rest):
    """N = a/d·exp(−rest(d)), with d = σ − limit."""

    def ln_excess(x):
        return falls_through_zero(lambda u: log(a) - u - rest(exp(u)) - x, min(log(a) - x, 5))

    return Curve(lambda x: limit + exp(ln_excess(x)))


def _kurek(m, B, C, D):
    peak, trough = ((-C + sign * sqrt(C**2 - 3 * B * D)) / (3 * D) for sign in (-1, 1))

    def strength(x):
        y = min(max((x + log(2)) / LN_10, peak), trough)
        return m.Su * 10 ** (B * y + C * y**2 + D * y**3)

    return Curve(strength, peak=peak * LN_10 - log(2))


def _weld(m, a, slope, knee=None, a2=None, cutoff=inf, exponent=None, limit_cycles=None):
    """log N = a − slope·log Δσ, with Δσ = 2σ·(t/25)^n."""
    t, n = m.thickness or 25, exponent if m.thickness_exponent is None else m.thickness_exponent
    factor = 2 * (t / 25) ** n if t > 25 else 2
    curve = _basquin(m, a - slope * log10(factor), slope, knee)
    if not knee:
        return curve
    if limit_cycles:
        end = log(float(limit_cycles))
        a2 = a2 or log10(knee) + 5 * (a - log10(knee)) / slope

        def strength(x):
            lines = (exp((LN_10 * A - min(x, end)) / M) for A, M in ((a, slope), (a2, 5)))
            return max(lines) / factor

        if end == inf:
            return Curve(strength, corners=(log(knee),))
        return Curve(strength, end, 5, (log(knee), end), code=(end, 5, inf))
    top = LN_10 * a2 - 5 * log(factor * curve.strength(inf)) if a2 else curve.knee
    return curve._replace(code=(top, 5, log(cutoff)))


DNV = {  # log a, m, log a below the knee, and the thickness exponent
    "B1": (15.117, 4, 17.146, 0),
    "C": (12.592, 3, 16.320, 0.05),
    "D": (12.164, 3, 15.606, 0.20),
    "F3": (11.546, 3, 14.576, 0.25),
}


def _dnv(m, name):
    a, slope, a2, exponent = DNV[name]
    return ENVIRONMENTS[m.environment](m, a, slope, a2, exponent, name)


def _cathodic(m, a, slope, a2, exponent, name):
    """Lives above the knee are 10^0.4 times shorter, or 10^0.2 times for B."""
    return _weld(m, a - 0.2 * (5 - slope), slope, 1e6, a2, exponent=exponent, limit_cycles=1e7)


def _corroding(m, a, slope, a2, exponent, name):
    a = {"B1": 12.436, "C": 12.115, "D": 11.687, "F3": 11.068}[name]
    return _weld(m, a, 3, exponent=0.15 if name == "C" else exponent)


ENVIRONMENTS = Table("environment", {
    "air": lambda m, a, slope, a2, exponent, name: _weld(m, a, slope, 1e7, a2, exponent=exponent),
    "cathodic": _cathodic,
    "free-corrosion": _corroding,
})  # fmt: skip


CODES = Table("weld code", {
    "iiw": lambda m, name: _weld(m, log10(2e6 * name**3), 3, 1e7),
    "eurocode-3": lambda m, name: _weld(m, log10(2e6 * name**3), 3, 5e6, cutoff=1e8),
    "dnv": _dnv,
})  # fmt: skip
FORMS = Table("form", {
    None: lambda m: Curve(lambda x: m.sigma_f * exp(m.b * (x + log(2)))),
    "woehler": lambda m, a, b: Curve(lambda x: (a - x / LN_10) / b),
    "basquin": _basquin,
    "piecewise": _piecewise,
    "estimated": _estimated,
    "shigley": _shigley,
    "stromeyer": lambda m, a, b, limit: Curve(lambda x: limit + exp((a * LN_10 - x) / b)),
    "corson": lambda m, a, c, limit: _above(limit, a, lambda d: c * d),
    "bastenaire": lambda m, a, b, c, limit: _above(limit, a, lambda d: (d / b) ** c),
    "pascual-meeker": lambda m, a, b, limit: Curve(lambda x: limit + exp((a - x) / b)),
    "kato-hayashi": lambda m, a, b: Curve(lambda x: 10**a * (x / LN_10) ** -b if x > 0 else inf),
    "kohout": lambda m, a, b, c, T0: Curve(lambda x: a * (m.T / T0) ** c * exp(b * x)),
    "kurek": _kurek,
    "weld": lambda point, a, m, **more: _weld(point, a, m, **more),
})  # fmt: skip


def curve_of(m, tilt=1, uniform=1):
    """The part's curve, with a factor on strength by each rule."""
    if m.weld:
        curve = CODES[m.weld](m, getattr(m, "class"))
    else:
        parameters = dict(m.sn_curve or {"form": None})
        parameters.pop("R", None)
        curve = FORMS[parameters.pop("form")](m, **parameters)
    plain, knee, slope = curve[:3]
    last = min(knee, 2 * LN_1000) if knee and tilt > 1 else 2 * LN_1000  # It must not rise.
    if knee and knee <= 2 * LN_1000 + 1e-12 and tilt != 1:
        knee, slope = last, 1 / (1 / slope - log(tilt) / LN_1000)

    @cache
    def strength(x):
        return plain(x) * uniform * tilt ** (min(max(x, LN_1000), last) / LN_1000 - 1)

    corners = curve.corners + ((LN_1000, last) if tilt != 1 else ())
    return curve._replace(strength=strength, knee=knee, m=slope, corners=corners)


def surviving(curve, m, shift):
    """With `shift` added to ln N, and the fatigue limit lower."""
    plain, knee, slope = curve[:3]
    form, long = (m.sn_curve or {}).get("form"), log(1e6)

    def strength(x):
        if knee:
            x = min(x, knee) - shift
            return plain(min(x, knee)) * exp(min(knee - x, 0) / slope)
        if x > long and form in ("stromeyer", "corson", "bastenaire", "pascual-meeker", "kurek"):
            return plain(x) * plain(long - shift) / plain(long)
        return plain(x - shift)

    corners = (*(x + shift for x in curve.corners), knee or long)
    peak = curve.peak and curve.peak + shift
    return curve._replace(strength=strength, corners=corners, peak=peak)


# ln N at the top of the line below the knee, its slope, and ln N at its cut-off
MINER_RULES = Table("miner", {
    "haibach": lambda curve: curve.code or (curve.knee, 2 * curve.m - 1, inf),
    "elementary": lambda curve: (curve.knee, curve.m, inf),
    "original": lambda curve: None,
})  # fmt: skip


def below_the_knee(curve, miner):
    """The line that a history's small loops are read from, if any."""
    if not (curve.knee and (line := MINER_RULES[miner](curve))):
        return None
    top, slope, cutoff = line
    limit = curve.strength(curve.knee)
    return Curve(
        lambda x: limit * exp(min(top - min(x, cutoff), 0) / slope),
        corners=(top, min(cutoff, 100)),
    )


def ln_life(curve, amplitude):
    if not amplitude > 0:
        return inf if amplitude == 0 else nan
    if curve.peak and amplitude > curve.strength(curve.peak):
        return nan
    return falls_through_zero(lambda x: curve.strength(x) / amplitude - 1, 12)


_LIVES = (*np.arange(0, 30, 0.5).tolist(), *np.geomspace(30, LONGEST, 16).tolist())


def first_ln_life(curve, amplitude_at, start=0):
    """The first ln N at which an amplitude that depends on it reaches the curve."""

    def margin(x):
        return min(curve.strength(x), 1e30) - amplitude_at(x)

    if isnan(margin(start)) or margin(start) < 0:
        return nan
    lives = [start, *sorted({x for x in (*_LIVES, *curve.corners) if x > start})]
    margins = [margin(start)]
    for j, x in enumerate(lives[1:], 1):
        margins.append(margin(x))
        if margins[j] < 0:
            return zero(margin, lives[j - 1], x)
        if j > 1 and margins[j - 2] > margins[j - 1] < margins[j]:  # It may dip between them.
            for ends in pairwise(lives[j - 2 : j + 1]):
                dip = minimize_scalar(margin, bounds=ends, options={"xatol": 1e-9})
                if dip.fun < 0:
                    return zero(margin, ends[0], dip.x)
    return inf

"""An independent solver: the textbook equations, by bracketing their roots in 40-digit arithmetic.

It shares no code with the package, and never rewrites an equation as a sum of powers.
"""

import math
from functools import lru_cache
from types import SimpleNamespace

import mpmath as mp
import numpy as np

mp.mp.dps = 40


def crossing(f, a, fa, b, fb, within):
    """An end of a bracket, no wider than `within`, across which f changes sign.

    Chandrupatla's method: inverse quadratic interpolation where that is safe, or else bisection.
    """
    share = 0.5
    while (width := abs(b - a)) > within:
        least = within / width / 2
        x = a + min(max(share, least), 1 - least) * (b - a)
        if ((fx := mp.mpf(f(x))) > 0) != (fa > 0):
            a, fa, b, fb = b, fb, a, fa
        a, fa, c, fc = x, fx, a, fa
        along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = 0.5
        if up**2 < along and (1 - up) ** 2 < 1 - along:
            share = fa / (fc - fb) * ((c - a) / (b - a) * fb / (fc - fa) - fc / (fb - fa))
    return a


def root(f, low=-3000, high=3000):
    """The x = e^u at which f changes sign."""

    def at(u):
        return f(mp.exp(u))

    f_low, f_high = at(low), at(high)
    assert (f_low > 0) != (f_high > 0)
    while high - low > 1:  # Most roots are near u = 0, so halve the bracket of asinh u.
        middle = math.sinh((math.asinh(low) + math.asinh(high)) / 2)
        if ((f_middle := at(middle)) > 0) == (f_high > 0):
            high, f_high = middle, f_middle
        else:
            low, f_low = middle, f_middle
    return mp.exp(crossing(at, mp.mpf(low), f_low, mp.mpf(high), f_high, 1e-17))


def exact(material):
    properties = {k: mp.mpf(v) if isinstance(v, float) else v for k, v in vars(material).items()}
    return SimpleNamespace(**properties)


def compatible(m):
    m = SimpleNamespace(**vars(m))
    m.n_prime = m.b / m.c
    m.H_prime = m.sigma_f / m.eps_f**m.n_prime
    return m


def strain(m, sigma):
    return sigma / m.E + mp.sign(sigma) * (abs(sigma) / m.H_prime) ** (1 / m.n_prime)


def notch(m, L, rule="neuber", Kp=None):
    """(σ, ε) for the elastic stress L."""
    return _notch(m.E, m.H_prime, m.n_prime, L, rule, Kp)


@lru_cache(1000, typed=True)
def _notch(E, H_prime, n_prime, L, rule, Kp):
    m, size = SimpleNamespace(E=E, H_prime=H_prime, n_prime=n_prime), abs(mp.mpf(L))
    if rule == "elastic" or size == 0:
        return mp.mpf(L), L / m.E
    if rule == "seeger-beste":
        sigma = mp.sign(L) * seeger_beste(m, size, Kp)
        return sigma, strain(m, sigma)
    residuals = {
        "neuber": lambda s: s * strain(m, s) - size**2 / m.E,
        "glinka": lambda s: (
            s**2 / m.E
            + 2 * s / (m.n_prime + 1) * (s / m.H_prime) ** (1 / m.n_prime)
            - size**2 / m.E
        ),
        "extended-neuber": lambda s: s * strain(m, s) - size * Kp * strain(m, size / Kp),
    }
    sigma = mp.sign(L) * root(residuals[rule], -50, 50)
    return sigma, strain(m, sigma)


def cycle(m, Kt, Sa, Smax, rule="neuber", Kp=None):
    Kt, Sa, Smax = map(mp.mpf, (Kt, Sa, Smax))
    sigma_a, eps_a = notch(m, Kt * Sa, rule, Kp)
    if Smax - Sa >= 0:
        sigma_max, eps_max = notch(m, Kt * Smax, rule, Kp)
    else:
        sigma_min, eps_min = notch(m, Kt * (Smax - 2 * Sa), rule, Kp)
        sigma_max, eps_max = sigma_min + 2 * sigma_a, eps_min + 2 * eps_a
    local = {"sigma_a": sigma_a, "eps_a": eps_a, "sigma_max": sigma_max, "eps_max": eps_max}
    return SimpleNamespace(**local, sigma_m=sigma_max - sigma_a)


def strain_life(m, eps_a, sigma_m=0, sigma_a=None, correction="modified-morrow"):
    E, sf, b, ef, c = m.E, m.sigma_f, m.b, m.eps_f, m.c
    if correction in ("modified-morrow", "manson-halford") and sigma_m >= sf:
        return np.nan
    if correction in ("swt", "walker") and (sigma_max := sigma_m + sigma_a) <= 0:
        return np.inf

    def plain(x):
        return sf / E * x**b + ef * x**c

    gamma = 0.5 if m.gamma is None else m.gamma
    residuals = {
        "none": lambda x: plain(x) - eps_a,
        "modified-morrow": lambda x: (sf - sigma_m) / E * x**b + ef * x**c - eps_a,
        "manson-halford": lambda x: (
            (sf - sigma_m) / E * x**b + ef * (1 - sigma_m / sf) ** (c / b) * x**c - eps_a
        ),
        "swt": lambda x: sf**2 / E * x ** (2 * b) + sf * ef * x ** (b + c) - sigma_max * eps_a,
        "walker": lambda x: plain(x * (sigma_a / sigma_max) ** ((1 - gamma) / b)) - eps_a,
    }
    return float(root(residuals[correction]) / 2)


def life(m, Kt, Sa, Smax, rule="neuber", correction="modified-morrow", Kp=None):
    local = cycle(m, Kt, Sa, Smax, rule, Kp)
    return strain_life(m, local.eps_a, local.sigma_m, local.sigma_a, correction)


def estimated(m, method):
    """The material with the constants of an estimate, and its cyclic curve."""
    E, Su, HB, log = m.E, m.Su, m.HB, mp.log10
    D = mp.log(1 / (1 - m.RA))
    steel = m.family == "steel"
    b4 = log(0.36 / (1 + D)) / log(4e5)
    c4 = log((0.0132 - 2.5 * Su / E * (1 + D) * 4e4**b4) / (0.4775 * D**0.75)) / 3
    constants = {
        "universal-slopes": (1.75 * 2**0.12 * Su, -0.12, 0.5 * 2**0.6 * D**0.6, -0.6),
        "four-point": (1.25 * Su * (1 + D) * 2**b4, b4, 0.125 * D**0.75 * 20**-c4, c4),
        "modified-universal-slopes": (
            0.623 * E * (Su / E) ** 0.832, -0.09, 0.0196 * D**0.155 * (Su / E) ** -0.53, -0.56,
        ),
        "uniform-material-law": (
            (1.5 * Su, -0.087, 0.59 * min(1, 1.375 - 125 * Su / E), -0.58)
            if steel
            else (1.67 * Su, -0.095, 0.35, -0.69)
        ),
        "medians": (1.5 * Su, -0.09, 0.45, -0.59) if steel else (1.9 * Su, -0.11, 0.28, -0.66),
        "fkm": (3.1148 * Su**0.897, -0.097, min(0.338, 1033 * Su**-1.235), -0.52),
        "hardness": (4.25 * HB + 225, -0.09, (0.32 * HB**2 - 487 * HB + 191000) / E, -0.56),
    }  # fmt: skip
    m = SimpleNamespace(**vars(m))
    m.sigma_f, m.b, m.eps_f, m.c = map(mp.mpf, constants[method])
    m = compatible(m)
    if method == "fkm":
        m.H_prime, m.n_prime = m.sigma_f / m.eps_f**0.187, mp.mpf(0.187)
    if method == "uniform-material-law":
        m.H_prime, m.n_prime = (1.65 * Su, mp.mpf(0.15)) if steel else (1.61 * Su, mp.mpf(0.11))
    return m


def hotta_life(m, eps_a, sigma_m, sigma_a, correction):
    """In the paper's own terms: strain range, cycles and kgf/mm²."""
    s, D = m.Su / mp.mpf("9.80665"), mp.log(1 / (1 - m.RA))
    Cp, Ce = 0.715 * D**0.705, 1.39e-4 * s
    kp, ke, kt = 0.474 * m.n_necking + 0.467, 0.056 + 1.29 / (s - 26.3), 0.862 * m.n_necking + 0.353
    left = 1 - sigma_m / (m.E * Ce / 2 * 2**ke)
    sigma_max = sigma_m + sigma_a

    def strain_range(N, elastic=1):
        if s > 60 if m.kink is None else m.kink:
            return max((elastic * Ce + Cp) * N**-kt, elastic * Ce * N**-ke)
        return Cp * N**-kp + elastic * Ce * N**-ke

    curves = {
        "none": strain_range,
        "modified-morrow": lambda N: strain_range(N, left),
        "manson-halford": lambda N: strain_range(N * left ** (-1 / ke)),
        "swt": lambda N: m.E * Ce / 2 * N**-ke * strain_range(N) / sigma_max,
        "walker": lambda N: strain_range(N * (sigma_a / sigma_max) ** (0.5 / -ke)),
    }
    return float(root(lambda N: curves[correction](N) - 2 * eps_a))


def sn_residual(m, sigma, N, T=None):
    """Positive where the stress is above the curve at this life. Not for the flat parts."""
    k, log = SimpleNamespace(**m.sn_curve), mp.log10
    d = sigma - getattr(k, "limit", 0)
    if d <= 0:
        return -1
    return {
        "woehler": lambda: log(N) - (k.a - k.b * sigma),
        "basquin": lambda: log(N) - (k.a - k.b * log(sigma)),
        "stromeyer": lambda: log(N) - (k.a - k.b * log(d)),
        "corson": lambda: N - k.a / d * mp.exp(-k.c * d),
        "bastenaire": lambda: N - k.a / d * mp.exp(-((d / k.b) ** k.c)),
        "pascual-meeker": lambda: mp.log(N) - (k.a - k.b * mp.log(d)),
        "kato-hayashi": lambda: log(sigma) - (k.a - k.b * log(log(N))),
        "kohout": lambda: sigma - k.a * (mp.mpf(T) / k.T0) ** k.c * N**k.b,
        "kurek": lambda: log(sigma / m.Su) - (k.B + (k.C + k.D * (x := log(2 * N))) * x) * x,
    }[k.form]()


def equivalent(m, sigma_a, sigma_m, N, correction):
    sigma_a, sigma_max = mp.mpf(sigma_a), mp.mpf(sigma_a) + sigma_m
    return {
        "goodman": lambda: sigma_a / (1 - sigma_m / m.Su),
        "gerber": lambda: sigma_a / (1 - (sigma_m / m.Su) ** 2) if sigma_m > 0 else sigma_a,
        "morrow": lambda: sigma_a / (1 - sigma_m / (m.sigma_fracture or m.sigma_f)),
        "swt": lambda: mp.sqrt(sigma_max * sigma_a),
        "walker": lambda: sigma_max ** (1 - m.gamma) * sigma_a**m.gamma,
        "szala": lambda: sigma_a + N ** (mp.log(m.psi) / mp.log(1e7)) * sigma_m,
        "none": lambda: sigma_a,
    }[correction]()


def seeger_beste(m, L, Kp):
    """σ for L > 0, between L/Kp and L."""
    L, Kp = mp.mpf(L), mp.mpf(Kp)

    def residual(s):
        u = mp.pi / 2 * (L / s - 1) / (Kp - 1)
        with mp.workdps(120):
            bracket = 2 / u**2 * mp.log(1 / mp.cos(u)) + (s / L) ** 2 - s / L
        return strain(m, s) - bracket * (L / s) * Kp * strain(m, L / Kp)

    # The residual has no value at either end, only a sign.
    return crossing(residual, L / Kp, -mp.inf, L, mp.inf, (L - L / Kp) / 2**64)


def fkm_equivalent(M, sigma_a, sigma_m):
    if sigma_m < -sigma_a:
        return sigma_a * (1 - M)
    if sigma_m <= sigma_a:
        return sigma_a + M * sigma_m
    if sigma_m <= 3 * sigma_a:
        return (1 + M) * (3 * sigma_a + M * sigma_m) / (3 + M)
    return 3 * sigma_a * (1 + M) ** 2 / (3 + M)

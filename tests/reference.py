"""An independent solver: the textbook equations, by bisection in 40-digit arithmetic.

It shares no code with the package, and never rewrites an equation as a sum of powers.
"""

from types import SimpleNamespace

import mpmath as mp
import numpy as np

mp.mp.dps = 40


def root(f, low=-3000, high=3000):
    """The x = e^u at which f changes sign."""
    low, high = mp.mpf(low), mp.mpf(high)
    rising = f(mp.exp(high)) > 0
    assert (f(mp.exp(low)) > 0) != rising
    while high - low > 1e-17:
        middle = (low + high) / 2
        low, high = (low, middle) if (f(mp.exp(middle)) > 0) == rising else (middle, high)
    return mp.exp(low)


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
    size = abs(mp.mpf(L))
    if rule == "elastic" or size == 0:
        return mp.mpf(L), L / m.E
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

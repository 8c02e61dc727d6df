"""The amplitudes of a random load, as each method's paper gives their density."""

from functools import cache

import numpy as np
from scipy.integrate import quad

from tests.crossings.tools import Table


def _rayleigh(z, sigma=1):
    return z / sigma**2 * np.exp(-0.5 * (z / sigma) ** 2)


def _dirlik(z, m0, m1, m2, m4):
    gamma, x = m2 / np.sqrt(m0 * m4), m1 / m0 * np.sqrt(m2 / m4)
    D1 = 2 * (x - gamma**2) / (1 + gamma**2)
    R = (gamma - x - D1**2) / (1 - gamma - D1 + D1**2)
    D2 = (1 - gamma - D1 + D1**2) / (1 - R)
    D3 = 1 - D1 - D2
    Q = 1.25 * (gamma - D3 - D2 * R) / D1
    return np.sqrt(m4 / m2) * (D1 / Q * np.exp(-z / Q) + D2 * _rayleigh(z, R) + D3 * _rayleigh(z))


def _tovo_benasciutti(z, m0, m1, m2, m4):
    a1, a2 = m1 / np.sqrt(m0 * m2), m2 / np.sqrt(m0 * m4)
    b = (a1 - a2) * (1.112 * (1 + a1 * a2 - (a1 + a2)) * np.exp(2.11 * a2) + (a1 - a2))
    b /= (a2 - 1) ** 2
    return np.sqrt(m4 / m2) * (b * a2 * _rayleigh(z) + (1 - b) * _rayleigh(z, a2))


# Cycles in a second, for each unit of z = amplitude/RMS. Steinberg's has three levels instead.
DENSITIES = Table("psd_method", {
    "dirlik": _dirlik,
    "tovo-benasciutti": _tovo_benasciutti,
    "narrow-band": lambda z, m0, m1, m2, m4: np.sqrt(m2 / m0) * _rayleigh(z),
    "steinberg": None,
})  # fmt: skip


@cache
def _moments(points):
    f, G = np.log(points).T

    def moment(k):
        return quad(lambda x: np.exp((k + 1) * x + np.interp(x, f, G)), f[0], f[-1], points=f)[0]

    return [moment(k) for k in (0, 1, 2, 4)]


def blocks(points, method, seconds, step=0.02):
    """Amplitudes and their counts, by the midpoint rule."""
    m = _moments(tuple(map(tuple, points)))
    if density := DENSITIES[method]:
        z = np.arange(step / 2, 14, step)
        rates = density(z, *m) * step
    else:
        z, rates = np.array([1, 2, 3]), np.sqrt(m[2] / m[0]) * np.array([0.683, 0.271, 0.0433])
    return list(zip((z * np.sqrt(m[0])).tolist(), (rates * seconds).tolist(), strict=True))

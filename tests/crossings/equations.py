"""The equations of docs/methods/models.md and parts.md in plain floats, in a table for each key.

Nothing here comes from the package. `m` is a point: its material's properties and its grid's
values in one namespace, with None for what is not given. Each table's default is first.
"""

import math
from math import inf, log, log10, nan, sqrt
from types import SimpleNamespace

from tests.crossings.tools import Table, exp, falls_through_zero

# Parts

FKM = {  # aR, the least Su, aM, bM
    "steel": (0.22, 400, 0.35, -0.10),
    "aluminium": (0.22, 133, 1.0, -0.04),
    "cast steel": (0.20, 400, 0.35, 0.05),
    "nodular iron": (0.16, 400, 0.35, 0.08),
    "cast aluminium": (0.20, 133, 1.0, 0.20),
}


def _peterson(m):
    by_metal = 0.0254 * (2070 / m.Su) ** 1.8 if "steel" in m.family else 0.51
    return 1 / (1 + (m.peterson_length or by_metal) / m.radius)


def _roughness(m):
    aR, least, _, _ = FKM[m.family]
    return min(1, 1 - aR * log10(m.Rz) * log10(2 * m.Su / least))


SENSITIVITIES = Table("notch_sensitivity", {
    "full": lambda m: 1,
    "peterson": _peterson,
    "neuber": lambda m: 1 / (1 + sqrt((m.neuber_length or 10 ** ((134 - m.Su) / 586)) / m.radius)),
})  # fmt: skip
FINISHES = Table("finish", {
    "polished": lambda m: 1,
    "ground": lambda m: min(1, 1.58 * m.Su**-0.085),
    "machined": lambda m: min(1, 4.51 * m.Su**-0.265),
    "hot-rolled": lambda m: min(1, 57.7 * m.Su**-0.718),
    "as-forged": lambda m: min(1, 272 * m.Su**-0.995),
})  # fmt: skip
FACTORS = Table("factor", {
    "Rz": _roughness,
    "diameter": lambda m: 1.24 * d**-0.107 if (d := m.diameter) <= 51 else 1.51 * d**-0.157,
    "strength_factor": lambda m: m.strength_factor,
})  # fmt: skip


def _notched(outer, net, **fits):
    def Kt(m, loading):
        (A, B, p, n), r, d, D = fits[loading], m.radius, getattr(m, net), getattr(m, outer)
        return 1 + 1 / (A * r / (D / 2 - d / 2) + B * (2 * r / d) * (1 + 2 * r / d) ** p) ** n

    return Kt


def _hole(m, loading):
    x = 2 * m.radius / m.outer_width
    return 3 - x * (3.13 - x * (3.66 - 1.53 * x)) if loading == "axial" else max(1, 2 * x)


GEOMETRIES = Table("geometry", {
    "plate-hole": _hole,
    "plate-fillet": _notched(
        "outer_width", "width",
        axial=(0.761, 1.126, 1.428, 0.504), bending=(0.751, 3.581, 1.642, 0.541),
    ),
    "shaft-fillet": _notched(
        "outer_diameter", "diameter", axial=(0.722, 1.742, 2.142, 0.511),
        bending=(0.649, 3.871, 2.086, 0.531), torsion=(2.188, 14.194, 2.36, 0.531),
    ),
    "shaft-groove": _notched(
        "outer_diameter", "diameter", axial=(0.243, 1.458, 1.69, 0.554),
        bending=(0.253, 2.761, 1.765, 0.569), torsion=(0.86, 7.537, 1.727, 0.588),
    ),
})  # fmt: skip
HAS_SIZE_FACTOR = Table("loading", {"bending": True, "axial": False})
# The factor that tilts the curve, and the one that acts on all of it
FACTOR_RULES = Table("factor_rule", {"tilt": lambda k: (k, 1), "uniform": lambda k: (1, k)})
FELT_MEANS = Table("compressive_mean", {"credit": lambda s: s, "ignore": lambda s: max(s, 0)})


# Strain-life constants


def _constants(m, sf, b, ef, c, H=None, n=None, **more):
    if not (ef > 0 and b < 0 and c < 0):
        return None
    n = n or b / c
    return SimpleNamespace(
        **{"kt": None, "curve": None} | more, E=m.E, sf=sf, b=b, ef=ef, c=c, n=n, H=H or sf / ef**n
    )


def _D(m):
    return log(1 / (1 - m.RA))


def _four_point(m):
    D = _D(m)
    b = log10(0.36 / (1 + D)) / log10(4e5)
    if (e := 2.5 * m.Su / m.E * (1 + D) * 4e4**b) >= 0.0132:
        return None
    c = log10((0.0132 - e) / (0.4775 * D**0.75)) / 3
    return _constants(m, 1.25 * m.Su * (1 + D) * 2**b, b, 0.125 * D**0.75 * 20**-c, c)


def _uniform_material_law(m):
    if "steel" not in m.family:
        return _constants(m, 1.67 * m.Su, -0.095, 0.35, -0.69, 1.61 * m.Su, 0.11)
    ef = 0.59 * min(1, 1.375 - 125 * m.Su / m.E)
    return _constants(m, 1.5 * m.Su, -0.087, ef, -0.58, 1.65 * m.Su, 0.15)


def _waechter(m):
    if "steel" in m.family:
        ef = min(0.338, 1033 * m.Su**-1.235)
        return _constants(m, 3.1148 * m.Su**0.897, -0.097, ef, -0.52, n=0.187)
    return _constants(m, 9.12 * m.Su**0.742, -0.106, 895.9 * m.Su**-1.183, -0.83, n=0.128)


def _hotta(m):
    if (s := m.Su / 9.80665) <= 26.3:
        return None
    Cp, Ce = 0.715 * _D(m) ** 0.705, 1.39e-4 * s
    kp, ke, kt = 0.474 * m.n_necking + 0.467, 0.056 + 1.29 / (s - 26.3), 0.862 * m.n_necking + 0.353
    kinked = s > 60 if m.kink is None else m.kink
    return _constants(m, m.E * Ce * 2**ke / 2, -ke, Cp * 2**kp / 2, -kp, kt=kinked and kt)


def _fitted(m, **more):
    return _constants(m, m.sigma_f, m.b, m.eps_f, m.c, **more)


SOURCES = Table("constants", {
    "experimental": lambda m: _fitted(m, H=m.H_prime, n=m.n_prime),
    "compatible": _fitted,
    "universal-slopes": lambda m: _constants(
        m, 1.75 * 2**0.12 * m.Su, -0.12, 0.5 * 2**0.6 * _D(m) ** 0.6, -0.6
    ),
    "four-point": _four_point,
    "modified-universal-slopes": lambda m: _constants(
        m, 0.623 * m.E * (m.Su / m.E) ** 0.832, -0.09,
        0.0196 * _D(m) ** 0.155 * (m.Su / m.E) ** -0.53, -0.56,
    ),
    "uniform-material-law": _uniform_material_law,
    "medians": lambda m: (
        _constants(m, 1.5 * m.Su, -0.09, 0.45, -0.59) if "steel" in m.family
        else _constants(m, 1.9 * m.Su, -0.11, 0.28, -0.66)
    ),
    "hardness": lambda m: _constants(
        m, 4.25 * m.HB + 225, -0.09, (0.32 * m.HB**2 - 487 * m.HB + 191000) / m.E, -0.56
    ),
    "hotta": _hotta,
    "fkm": _waechter,
    "kandil": lambda m: _fitted(m, H=m.H_prime, n=m.n_prime, curve=m.sn_curve),
})  # fmt: skip


# Notch rules: (σ, ε) for an elastic stress L > 0


def cyclic_strain(k, s):
    return s / k.E + (s / k.H) ** (1 / k.n)


def _rule(excess):
    """From a function of σ that rises through 0, at or below L."""

    def solve(k, L, Kp):
        start = log(min(L, k.H))
        s = exp(falls_through_zero(lambda u: -excess(k, exp(u), L, Kp), start, high=log(L) + 1))
        return s, cyclic_strain(k, s)

    return solve


def _glinka(k, s, L, Kp):
    return log((s**2 / k.E + 2 * s / (k.n + 1) * (s / k.H) ** (1 / k.n)) / (L**2 / k.E))


def _seeger_beste(k, s, L, Kp):
    if (u := math.pi / 2 * (L / s - 1) / (Kp - 1)) >= math.pi / 2:
        return -1e3
    if u <= 0:
        return 1e-300 - u
    bracket = -math.log1p(-(math.sin(u) ** 2)) if u < 1 else -2 * log(math.cos(u))
    bracket = bracket / u**2 + (s / L) ** 2 - s / L
    return log(cyclic_strain(k, s) / (bracket * L / s * Kp * cyclic_strain(k, L / Kp)))


on_the_curve = _rule(lambda k, s, L, Kp: log(cyclic_strain(k, s) / (L / k.E)))  # of a strain L/E

NOTCH_RULES = Table("notch", {
    "neuber": _rule(lambda k, s, L, Kp: log(s * cyclic_strain(k, s) / (L**2 / k.E))),
    "glinka": _rule(_glinka),
    "extended-neuber": _rule(
        lambda k, s, L, Kp: log(s * cyclic_strain(k, s) / (L * Kp * cyclic_strain(k, L / Kp)))
    ),
    "seeger-beste": _rule(_seeger_beste),
    "elastic": lambda k, L, Kp: (L, L / k.E),
})  # fmt: skip


# Mean-stress corrections. `c` is the local cycle: a, mean, peak, and in strain-life eps, eps_max.


def strain_at(k, x, left=1):
    """εa at x = ln 2N, with `left` times the elastic term. With `kt`, Hotta's kinked curve."""
    elastic = left * k.sf / k.E
    if not k.kt:
        return elastic * exp(k.b * x) + k.ef * exp(k.c * x)
    at_one_cycle = elastic * 2**k.b + k.ef * 2**k.c
    return max(elastic * exp(k.b * x), at_one_cycle * exp(-k.kt * (x - log(2))))


def ln_life_at(strain, curve):
    if not strain > 0:
        return inf if strain == 0 else nan
    return falls_through_zero(lambda x: log(curve(x) / strain or 1e-300), 12) - log(2)


def _kandil(A, B, C, strain):
    """The root of log εa = A − B·x + C·x² on the falling branch."""
    if strain == 0 or (discriminant := B**2 - 4 * C * (A - log10(strain))) < 0:
        return inf if C > 0 or strain == 0 else nan
    return log(10) * (B - sqrt(discriminant)) / (2 * C)


def uncorrected(k, strain):
    if k.curve:
        return _kandil(*(k.curve[key] for key in "ABC"), strain)
    return ln_life_at(strain, lambda x: strain_at(k, x))


def _modified_morrow(m, k, c):
    left = 1 - c.mean / k.sf
    return ln_life_at(c.eps, lambda x: strain_at(k, x, left)) if left > 0 else nan


def _manson_halford(m, k, c):
    left = 1 - c.mean / k.sf
    return ln_life_at(c.eps, lambda x: strain_at(k, x + log(left) / k.b)) if left > 0 else nan


def _walker(m, k, c):
    if c.peak <= 0 or c.a == 0:
        return inf
    shift = (1 - (m.gamma or 0.5)) / k.b * log(c.a / c.peak)
    return ln_life_at(c.eps, lambda x: strain_at(k, x + shift))


STRAIN_CORRECTIONS = Table("mean_stress", {  # ln N
    "modified-morrow": _modified_morrow,
    "manson-halford": _manson_halford,
    "swt": lambda m, k, c: ln_life_at(
        max(c.peak, 0) * c.eps, lambda x: k.sf * exp(k.b * x) * strain_at(k, x)
    ),
    "walker": _walker,
    "none": lambda m, k, c: uncorrected(k, c.eps),
})  # fmt: skip


def _over(amplitude, left):
    return amplitude / left if left > 0 else nan


def _fkm(m, c):
    M = m.M if m.M is not None else FKM[m.family][2] * m.Su / 1000 + FKM[m.family][3]
    if not 0 <= M < 1:
        return nan
    if c.mean <= c.a:
        return c.a + M * max(c.mean, -c.a)
    return (1 + M) * (3 * c.a + M * min(c.mean, 3 * c.a)) / (3 + M)


STRESS_CORRECTIONS = Table("mean_stress", {  # the equivalent amplitude, or that by ln N
    "goodman": lambda m, c: _over(c.a, 1 - c.mean / m.Su),
    "gerber": lambda m, c: _over(c.a, 1 - (max(c.mean, 0) / m.Su) ** 2),
    "morrow": lambda m, c: _over(c.a, 1 - c.mean / (m.sigma_fracture or m.sigma_f)),
    "swt": lambda m, c: sqrt(max(c.peak, 0) * c.a),
    "walker": lambda m, c: max(c.peak, 0) ** (1 - (g := m.gamma or 0.5)) * c.a**g,
    "szala": lambda m, c: (
        (lambda x: c.a + exp(x * log(m.psi) / log(1e7)) * c.mean) if c.mean else c.a
    ),
    "soderberg": lambda m, c: _over(c.a, 1 - c.mean / m.Sy),
    "fkm": _fkm,
    "none": lambda m, c: c.a,
})  # fmt: skip

OWN = {  # Each expression, and what it means.
    "stress-life": {
        "sigma_a / (1 - (max(sigma_m, 0) / Su)**1.5)": lambda m, c: _over(
            c.a, 1 - (max(c.mean, 0) / m.Su) ** 1.5
        ),
        "max(sigma_a + 0.25 * sigma_m, 0)": lambda m, c: max(c.a + 0.25 * c.mean, 0),
        "where(sqrt(sigma_m + 50) > 9, sigma_a + 0.3 * (sigma_m - 31), sigma_a)": lambda m, c: (
            nan if c.mean < -50 else c.a + 0.3 * max(c.mean - 31, 0)
        ),
    },
    "strain-life": {
        "eps_a * (1 + max(sigma_m, 0) / Su)": lambda m, c: c.eps * (1 + max(c.mean, 0) / m.Su),
        "sqrt(eps_a * max(sigma_max, 0) / E)": lambda m, c: sqrt(c.eps * max(c.peak, 0) / m.E),
        "eps_a + 0.05 * max(eps_max, 0)": lambda m, c: c.eps + 0.05 * max(c.eps_max, 0),
    },
}

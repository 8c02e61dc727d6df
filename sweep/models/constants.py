"""Where a material's strain-life and cyclic constants come from: tests, or estimates."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from sweep.compiler.graph import Value, first_known, given, log, minimum, where
from sweep.materials.material import group, is_light_alloy, metal
from sweep.materials.properties import Properties
from sweep.models.base import Choice
from sweep.models.curve_forms import log10
from sweep.models.curves import Curves
from sweep.models.strain_curves import Constants, FittedCurve, KinkedConstants
from sweep.terms.quantities import MPA_PER_KGF


def compatible(m: Properties) -> Constants:
    """The fitted strain-life constants, with n = b/c and H = σf/εf^n."""

    def end(k: int) -> Value:
        return m.each(lambda one: one.valid[k] if one.valid else None)

    tested = (end(0), end(1)) if m.some_have("valid") else None
    return Constants(m.E, m.sigma_f, m.b, m.eps_f, m.c, valid=tested)


def experimental(m: Properties) -> Constants:
    """All six constants as they were fitted to tests."""
    return replace(compatible(m), H=m.H_prime, n=m.n_prime)


def _ductility(m: Properties) -> Value:
    """The true fracture strain, D = ln(1/(1 − RA))."""
    return -log(1 - m.RA)


def _if_positive(value: Value) -> Value:
    """Elsewhere the method has no answer."""
    return where(value > 0, value, math.nan)


def _by_family(m: Properties, steel: Value | float, light: Value | float) -> Value:
    return where(m.each(lambda material: metal(material) == "steel"), steel, light)


def universal_slopes(m: Properties) -> Constants:
    """Manson's Δε = 3.5·Su/E·N^−0.12 + D^0.6·N^−0.6, in amplitudes and reversals."""
    eps_f = 0.5 * 2**0.6 * _ductility(m) ** 0.6
    return Constants(m.E, 1.75 * 2**0.12 * m.Su, given(-0.12), eps_f, given(-0.6))


def four_point(m: Properties) -> Constants:
    """Manson's elastic line through N = 1/4 and 10⁵, and plastic line through N = 10 and 10⁴."""
    D = _ductility(m)
    b = log10(0.36 / (1 + D)) / math.log10(4e5)
    e = 2.5 * m.Su / m.E * (1 + D) * 4e4**b
    c = log10(_if_positive(0.0132 - e) / (0.4775 * D**0.75)) / 3
    c = -_if_positive(-c)  # A very brittle material would get a plastic line that rises.
    return Constants(m.E, 1.25 * m.Su * (1 + D) * 2**b, b, 0.125 * D**0.75 * 20**-c, c)


def modified_universal_slopes(m: Properties) -> Constants:
    """Muralidharan and Manson."""
    strength = m.Su / m.E
    eps_f = 0.0196 * _ductility(m) ** 0.155 * strength**-0.53
    return Constants(m.E, 0.623 * m.E * strength**0.832, given(-0.09), eps_f, given(-0.56))


def uniform_material_law(m: Properties) -> Constants:
    """Bäumel and Seeger, for steels and for aluminium and titanium alloys."""
    steel_ductility = _if_positive(0.59 * minimum(1, 1.375 - 125 * m.Su / m.E))
    return Constants(
        m.E,
        sigma_f=_by_family(m, 1.5, 1.67) * m.Su,
        b=_by_family(m, -0.087, -0.095),
        eps_f=_by_family(m, steel_ductility, 0.35),
        c=_by_family(m, -0.58, -0.69),
        H=_by_family(m, 1.65, 1.61) * m.Su,
        n=_by_family(m, 0.15, 0.11),
    )


def medians(m: Properties) -> Constants:
    """Meggiolaro and Castro, for steels and for aluminium alloys."""
    return Constants(
        m.E,
        sigma_f=_by_family(m, 1.5, 1.9) * m.Su,
        b=_by_family(m, -0.09, -0.11),
        eps_f=_by_family(m, 0.45, 0.28),
        c=_by_family(m, -0.59, -0.66),
    )


class _Waechter(NamedTuple):
    sigma_f: tuple[float, float]  # a factor, and a power of Su
    eps_f: tuple[float, float]
    most_eps_f: float
    b: float
    c: float
    n: float
    Su: tuple[float, float]  # the range that it was made for


_WAECHTER = {
    "steel": _Waechter((3.1148, 0.897), (1033, -1.235), 0.338, -0.097, -0.52, 0.187, (121, 2296)),
    "cast steel": _Waechter(
        (1.732, 0.982), (0.847, -0.181), math.inf, -0.102, -0.58, 0.176, (496, 1144)
    ),
    "aluminium": _Waechter(
        (9.12, 0.742), (895.9, -1.183), math.inf, -0.106, -0.83, 0.128, (216, 649)
    ),
}


def fkm(m: Properties) -> Constants:
    """Wächter's estimates, as in the FKM nonlinear guideline."""

    def of(read: Callable[[_Waechter], float]) -> Value:
        return m.each(lambda material: read(_WAECHTER[str(group(material))]))

    sigma_f = of(lambda k: k.sigma_f[0]) * m.Su ** of(lambda k: k.sigma_f[1])
    eps_f = of(lambda k: k.eps_f[0]) * m.Su ** of(lambda k: k.eps_f[1])
    eps_f, n = minimum(eps_f, of(lambda k: k.most_eps_f)), of(lambda k: k.n)
    outside = (m.Su < of(lambda k: k.Su[0])) | (m.Su > of(lambda k: k.Su[1]))
    b, c = of(lambda k: k.b), of(lambda k: k.c)
    return Constants(m.E, sigma_f, b, eps_f, c, sigma_f / eps_f**n, n, outside)


def hardness(m: Properties) -> Constants:
    """Roessle and Fatemi, for steels of 150 to 700 HB."""
    eps_f = _if_positive((0.32 * m.HB**2 - 487 * m.HB + 191000) / m.E)
    outside = (m.HB < 150) | (m.HB > 700) | m.each(is_light_alloy)
    sigma_f = 4.25 * m.HB + 225
    return Constants(m.E, sigma_f, given(-0.09), eps_f, given(-0.56), out_of_range=outside)


def hotta(m: Properties) -> Constants:
    """Hotta et al., for steels: Δε = Cp·N^−kp + Ce·N^−ke, with Su in kgf/mm²."""
    s = m.Su / MPA_PER_KGF
    Cp, kp = 0.715 * _ductility(m) ** 0.705, 0.474 * m.n_necking + 0.467
    Ce, ke = 1.39e-4 * s, 0.056 + 1.29 / _if_positive(s - 26.3)
    return KinkedConstants(
        m.E,
        sigma_f=m.E * Ce / 2 * 2**ke,
        b=-ke,
        eps_f=Cp / 2 * 2**kp,
        c=-kp,
        kinked=first_known(m.each(lambda material: material.kink), s > 60),
        kt=0.862 * m.n_necking + 0.353,
        out_of_range=(s < 36) | (s > 200) | m.each(is_light_alloy),
    )


def kandil(m: Properties) -> Constants:
    """The material's `sn_curve` of form kandil, with its own cyclic curve."""
    return FittedCurve(**vars(experimental(m)), curves=Curves(m, given(math.nan)))


FITTED = ("E", "sigma_f", "b", "eps_f", "c")
_TENSILE = ("E", "Su", "RA")

# Here `needs_cyclic_curve` means that the cyclic curve is the material's own H' and n'.
SOURCES: dict[str, Choice[Callable[[Properties], Constants]]] = {
    "experimental": Choice(experimental, FITTED, needs_cyclic_curve=True),
    "compatible": Choice(compatible, FITTED),
    "universal-slopes": Choice(universal_slopes, _TENSILE),
    "four-point": Choice(four_point, _TENSILE),
    "modified-universal-slopes": Choice(modified_universal_slopes, _TENSILE),
    "uniform-material-law": Choice(
        uniform_material_law, ("E", "Su"), families=("steel", "aluminium", "titanium")
    ),
    "medians": Choice(medians, ("E", "Su"), families=("steel", "aluminium")),
    "hardness": Choice(hardness, ("E", "HB"), for_steels=True),
    "hotta": Choice(hotta, (*_TENSILE, "n_necking"), for_steels=True),
    "fkm": Choice(fkm, ("E", "Su"), groups=tuple(_WAECHTER)),
    "kandil": Choice(kandil, needs_cyclic_curve=True, form="kandil"),
}

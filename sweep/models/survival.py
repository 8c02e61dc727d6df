"""From a median life to one that a share of parts reach, where log life is normal."""

import math
from collections.abc import Mapping

from sweep.compiler.graph import Value, exp, given, repeat, where
from sweep.kernels.roots import find_root
from sweep.materials.properties import Properties


def _normal_share(z: Value) -> Value:
    """Φ(z) = ½ + φ(z)·(z + z³/3 + z⁵/(3·5) + …)."""

    def add(_: Value, n: Value, term: Value, total: Value) -> tuple[Value, ...]:
        return abs(term) > 1e-17 * abs(total), n + 2, term * z**2 / (n + 2), total + term

    return 0.5 + exp(-0.5 * z**2) / math.sqrt(2 * math.pi) * repeat(add, 1, 1, z, 0)[3]


def deviations(m: Properties, x: Mapping[str, Value]) -> Value | None:
    """By how many standard deviations the life is under the median. None: it is the median."""
    if "survival" in x:
        share = x["survival"]
        z = find_root(lambda z: _normal_share(z) - share, 0 * share, -7, 7, slope=0.4)
        return where(abs(share - 0.5) <= 0, 0, z)
    if any(material.design for material in m.materials):
        return m.each(lambda material: material.design["deviations"] if material.design else 0)
    return None


def ln_margin(m: Properties, z: Value | None) -> Value:
    """ln of the factor on the median life."""
    return given(0.0) if z is None else where(abs(z) <= 0, 0, -math.log(10) * m.life_sd * z)

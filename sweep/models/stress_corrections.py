"""Mean-stress corrections for an S-N curve, and the searches that some of them need."""

import math
from collections.abc import Callable
from typing import Any

from sweep.compiler.elementary import LN_LARGEST
from sweep.compiler.graph import (
    Value,
    exp,
    first_known,
    given,
    log,
    maximum,
    minimum,
    repeat,
    sqrt,
    where,
)
from sweep.kernels.roots import find_root
from sweep.materials.material import group
from sweep.materials.properties import Properties
from sweep.models.base import Choice
from sweep.models.expression import Expression
from sweep.models.part import FKM, fkm_constant

# Takes the material, σa, σm and ln N. Gives the fully reversed amplitude of equal damage.
Correction = Callable[[Properties, Value, Value, Value], Value]


def _reduced(sigma_a: Value, used: Value) -> Value:
    """σa/(1 − used), with no solution once the mean alone uses up the strength."""
    return where(used < 1, sigma_a / (1 - used), math.nan)


def goodman(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """σa/(1 − σm/Su), continued into compression."""
    return _reduced(sigma_a, sigma_m / m.Su)


def gerber(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """σa/(1 − (σm/Su)²); but σa in compression, where the parabola is wrong."""
    return _reduced(sigma_a, (maximum(sigma_m, 0) / m.Su) ** 2)


def morrow(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """σa/(1 − σm/σ_fracture), with σf where the true fracture strength is unknown."""
    return _reduced(sigma_a, sigma_m / first_known(m.sigma_fracture, m.sigma_f))


def swt(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """√(σmax·σa)."""
    return sqrt(maximum(sigma_m + sigma_a, 0) * sigma_a)


def walker(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """σmax^(1−γ)·σa^γ."""
    sigma_max = sigma_m + sigma_a
    harmless = minimum(sigma_max, sigma_a) <= 0
    return where(harmless, 0, sigma_a * (sigma_max / sigma_a) ** (1 - m.gamma))


def szala(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """σa + N^−k·σm, with k = −ln ψ / ln 10⁷."""
    return sigma_a + exp(log(m.psi) / math.log(1e7) * ln_N) * sigma_m


def soderberg(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """σa/(1 − σm/Sy)."""
    return _reduced(sigma_a, sigma_m / m.Sy)


def fkm_sensitivity(m: Properties) -> Value:
    """M = aM·Su/1000 + bM, unless the material gives it. It must lie in [0, 1)."""
    M = first_known(m.M, fkm_constant(m, "aM") * m.Su / 1000 + fkm_constant(m, "bM"))
    return where((M >= 0) & (M < 1), M, math.nan)


def fkm(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    """The FKM guideline's Haigh diagram: level for R > 1, then slopes M and M/3, then level."""
    M = fkm_sensitivity(m)
    held = minimum(maximum(sigma_m, -sigma_a), 3 * sigma_a)
    return minimum(sigma_a + M * held, (1 + M) / (3 + M) * (3 * sigma_a + M * held))


def uncorrected(m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value) -> Value:
    return sigma_a


def own_amplitude(
    expression: Expression, m: Properties, sigma_a: Value, sigma_m: Value, ln_N: Value
) -> Value:
    local = {"sigma_a": sigma_a, "sigma_m": sigma_m}
    local |= {"sigma_max": sigma_m + sigma_a, "sigma_min": sigma_m - sigma_a}
    return expression.amplitude(lambda name: local[name] if name in local else getattr(m, name))


CORRECTIONS: dict[str, Choice[Correction]] = {
    "goodman": Choice(goodman, ("Su",)),
    "gerber": Choice(gerber, ("Su",), power=2),
    "morrow": Choice(morrow, ("sigma_fracture or sigma_f",)),
    "swt": Choice(swt, can_fade=True),
    "walker": Choice(walker, can_fade=True),
    "szala": Choice(szala, ("psi",), depends_on_life=True, can_fade=True),
    "soderberg": Choice(soderberg, ("Sy",)),
    "fkm": Choice(fkm, needs_of=lambda m: ("M or Su" if group(m) in FKM else "M",), can_fade=True),
    "none": Choice(uncorrected),
}


def undone(corrected: Callable[[Value], Value], wanted: Value, small: Value, power: int) -> Value:
    """The amplitude a, at a fixed R, that a correction turns into the one wanted.

    Mostly a/corrected(a) = α − β·a^power, where two small amplitudes give α and β.
    """
    if power:
        first, second = small / corrected(small), 2 * small / corrected(2 * small)
        beta = (first - second) / (2**power - 1) / small**power
        alpha = first + beta * small**power
        if power == 2:
            return 2 * alpha * wanted / (1 + sqrt(1 + 4 * alpha * beta * wanted**2))
        return where(beta * wanted > -1, alpha * wanted / (1 + beta * wanted), math.nan)

    def excess(ln_share: Value) -> Value:
        return first_known(log(corrected(wanted * exp(ln_share)) / wanted), math.inf)

    ln_share = find_root(excess, where(wanted > 0, 0, math.nan), -30, 30, has_corners=True)
    return where(wanted > 0, where(ln_share < 29, wanted * exp(ln_share), math.nan), wanted)


def first_consistent_life(
    life_at: Callable[[Value], Value], sigma_a: Value, sigma_m: Value
) -> Value:
    """The least ln N >= 0 for which life_at(ln N) = ln N, as a mean's effect fades with life.

    A compressive mean gives one such life. A tensile one can give several, as when the amplitude
    is just under the fatigue limit. There, ln N ← life_at(ln N) climbs from 0 and never passes
    the first; so climb, and probe a little ahead, until a probe brackets it.
    """

    def climb(left: Value, ln_N: Value, last: Value, stride: Value, bound: Value) -> Any:
        reached = life_at(ln_N)
        gained = reached - ln_N
        ahead = gained * (stride / maximum(last - gained, 1e-12 * stride) - 1)  # by the secant
        probe = reached + minimum(1.5 * ahead + 1e-9, 2)
        bracketed, active = life_at(probe) <= probe, left > 0
        goes_on = active & (reached < math.inf) & (abs(gained) > 1e-14) & (1 - bracketed)
        # Where two such lives all but merge, the climb crawls. There the secant falls short too.
        leap = where(goes_on & (gained < 1e-6), minimum(maximum(ahead, 0), 1e-3), 0)
        return (
            where(goes_on, left - 1, 0),
            where(active, reached + leap, ln_N),
            gained,
            gained + leap,
            where(active & bracketed, probe, bound),
        )

    first, tensile = life_at(given(0.0)), sigma_m > 0
    climbs = tensile & (first >= 0) & (first < math.inf)
    so_far = maximum(first, 1)
    _, low, _, _, high = repeat(climb, climbs * 10_000, first, so_far, so_far, math.nan)
    last = life_at(given(math.inf))
    low, high = where(tensile, low, 0), where(tensile, high, LN_LARGEST)
    start = where(tensile, low, maximum(first_known(last, 0), 0))
    endless = where(tensile, low, last) >= LN_LARGEST
    start = where((first >= 0) & (start < high), start, math.nan)
    root = find_root(lambda ln_N: ln_N - first_known(life_at(ln_N), -math.inf), start, low, high)
    root = where(climbs & (1 - (high < math.inf)), low, root)  # The climb came to a standstill.
    ln_life = where(abs(sigma_m) <= 0, last, where(endless, math.inf, root))
    return where(sigma_a <= 0, where(first >= 0, math.inf, math.nan), ln_life)

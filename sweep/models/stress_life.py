"""The nominal stress approach: Kt·S, an equivalent fully reversed amplitude, then an S-N curve."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple

from sweep.compiler.elementary import LN_LARGEST
from sweep.compiler.graph import (
    Operand,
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
from sweep.loads.candidates import Load, Loop, Surface
from sweep.materials.material import Material, form_of, group, is_light_alloy, is_weld, ratio_of
from sweep.materials.properties import Properties
from sweep.materials.welds import ENVIRONMENTS, in_environment
from sweep.models.base import UNDER_THE_KNEE, Choice, Model, Response, Search, Selection
from sweep.models.curve_forms import Knee
from sweep.models.curves import Curves, form_for
from sweep.models.expression import Expression
from sweep.models.notch import CyclicCurve
from sweep.models.part import CHOICES, FKM, fkm_constant
from sweep.models.part_checks import part_needs
from sweep.models.part_curves import RULES, Surviving, Uniform
from sweep.models.survival import ln_margin
from sweep.models.verdict import with_extrapolated
from sweep.terms.flags import NOMINAL_YIELD

# The codes end at a range of 1.5 times the yield strength, and at steels of 960 MPa.
_MOST_WELD_RANGE = 1.5 * 960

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


def _own(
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


def _undone(corrected: Callable[[Value], Value], wanted: Value, small: Value, power: int) -> Value:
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


class Line(NamedTuple):
    """How a curve goes on below its knee, in a history."""

    ln_start: Value  # of the life at the knee's amplitude
    slope: Value
    ln_cutoff: Operand = math.inf  # of the life beyond which there is no damage


def haibach(knee: Knee) -> Line:
    """The slope 2m − 1, unless a design code sets its own line."""
    start = first_known(knee.code_ln_life, knee.ln_life)
    slope = first_known(knee.code_slope, 2 * knee.slope - 1)
    return Line(start, slope, first_known(knee.ln_cutoff, math.inf))


BELOW_THE_KNEE: dict[str, Choice[Callable[[Knee], Line] | None]] = {
    "haibach": Choice(haibach),
    "elementary": Choice(lambda knee: Line(knee.ln_life, knee.slope)),
    "original": Choice(None),
}


def _first_consistent_life(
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


class StressLife(Model):
    name = "stress-life"
    choices: ClassVar = {
        "mean_stress": CORRECTIONS,
        "miner": BELOW_THE_KNEE,
        **CHOICES,
        "environment": dict.fromkeys(ENVIRONMENTS, Choice(None)),
    }
    recorded = ("mean_stress",)
    local_variables = ("sigma_a", "sigma_max", "sigma_m")

    def __init__(self, m: Properties) -> None:
        if any(form_of(material) == "estimated" for material in m.materials):
            m = m.replace({"Su": first_known(m.Su, 3.45 * m.HB)})
        super().__init__(m)
        self.curves = cache(self._curves)
        self._reduced, self._local = cache(self._reduce), cache(_local_stresses)
        self._has_ratio = any(ratio_of(material) != -1 for material in m.materials)

    def _curves(self, T: Value, environment: str = "air") -> Curves:
        return Curves(self.m.changed(partial(in_environment, environment=environment)), T)

    def on_part(self, load: Load, selection: Selection) -> Any:
        """The curves, with the part's factors on strength and any margin on life."""
        rule, environment = (
            self.chosen(selection, "factor_rule"),
            selection.get("environment", "air"),
        )
        return self._reduced(load.T, load.surface, rule, environment)

    def _reduce(self, T: Value, surface: Surface, rule: str, environment: str) -> Any:
        m, curves = self.m, self.curves(T, environment)
        found: Any = curves if surface.k is None else RULES[rule](curves, surface.k)
        if surface.partial_factor is not None:
            found = Uniform(found, 1 / surface.partial_factor)
        if (z := surface.deviations) is None:
            return found
        if any(map(_spread_of_limit, m.materials)):
            found = Uniform(found, exp(-z * m.each(_spread_of_limit)))
        levels_off = m.each(lambda material: form_for(material).levels_off)
        is_needed = any(form_for(material).levels_off for material in m.materials)
        return Surviving(found, ln_margin(m, z), levels_off if is_needed else None)

    def _felt_mean(self, load: Load, selection: Selection) -> Value:
        return self.chosen(selection, "compressive_mean")(self._local(load)["sigma_m"])

    def _tested_mean(self, selection: Selection) -> Value:
        """Over the amplitude, in the tests that gave the curve."""
        R = self.m.each(ratio_of)
        return self.chosen(selection, "compressive_mean")((1 + R) / (1 - R))

    def equivalent(self, load: Load, selection: Selection) -> Callable[[Value], Value]:
        """The amplitude of equal damage at the curve's own R, as a function of ln N."""
        sigma_a, sigma_m = self._local(load)["sigma_a"], self._felt_mean(load, selection)
        choice = self.choice("mean_stress", selection["mean_stress"])
        corrected, mean = partial(choice.equation, self.m), self._tested_mean(selection)

        def at_tested_mean(ln_N: Value) -> Value:
            wanted = corrected(sigma_a, sigma_m, ln_N)
            found = _undone(
                lambda a: corrected(a, mean * a, ln_N), wanted, 2 / (1 + abs(mean)), choice.power
            )
            return where(abs(mean) > 0, found, wanted)

        return at_tested_mean if self._has_ratio else partial(corrected, sigma_a, sigma_m)

    def respond(self, load: Load, selection: Selection) -> Response:
        return self._respond_on(self.on_part(load, selection).ln_life, load, selection)[0]

    def respond_within(self, loop: Loop, selection: Selection) -> Response:
        """Once larger loops have begun the damage, those below the fatigue limit add to it."""
        curves, line_after = self.on_part(loop.load, selection), self.chosen(selection, "miner")
        if line_after is None or (knee := curves.knee) is None:
            return self.respond(loop.load, selection)
        start, slope, cutoff = line_after(knee)

        def ln_life(amplitude: Value) -> Value:
            below = (start + slope * log(knee.amplitude)) - slope * log(amplitude)
            below = where(below <= cutoff, below, math.inf)
            return where(amplitude <= knee.amplitude, below, curves.ln_life(amplitude))

        response, amplitude = self._respond_on(ln_life, loop.load, selection)
        under = amplitude <= knee.amplitude
        return replace(response, flags=response.flags + under * UNDER_THE_KNEE)

    def _respond_on(
        self, curve: Callable[[Value], Value], load: Load, selection: Selection
    ) -> tuple[Response, Value]:
        """With the equivalent amplitude. `curve` gives ln N under a fully reversed stress."""
        local, equivalent = self._local(load), self.equivalent(load, selection)

        def life_under(amplitude: Value) -> Value:
            return where(amplitude <= 0, math.inf, curve(amplitude))

        if self.choice("mean_stress", selection["mean_stress"]).depends_on_life:
            sigma_m = self._felt_mean(load, selection)
            if self._has_ratio:  # Only what differs from the tests' own mean fades.
                sigma_m -= self._tested_mean(selection) * local["sigma_a"]
            ln_life = _first_consistent_life(
                lambda ln_N: life_under(equivalent(ln_N)), local["sigma_a"], sigma_m
            )
            # A compressive mean fades, so it cannot hold a loop under the knee for ever.
            amplitude = maximum(equivalent(ln_life), local["sigma_a"])
        else:
            ln_life = life_under(amplitude := equivalent(given(math.nan)))
        z = load.surface.deviations
        outside = self.extrapolated(
            ln_life if z is None else ln_life - ln_margin(self.m, z), load.T
        )
        if any(map(is_weld, self.m.materials)):
            beyond = 2 * local["sigma_a"] > _MOST_WELD_RANGE
            outside = maximum(outside, self.m.each(is_weld) * beyond)
        flags = with_extrapolated(0.0, outside, load.surface.outside)
        if self.m.some_have("Sy"):
            flags += (self.yield_share(load, selection) >= 1) * NOMINAL_YIELD
        return Response(ln_life, flags, local), amplitude

    def search_for(
        self, ln_N: Value, load_at: Callable[[Value], Load], selection: Selection
    ) -> Search:
        """In x = −strength/σa, in which most corrections are straight lines."""
        unit = load_at(given(1.0))
        strength = self.on_part(unit, selection).amplitude(ln_N)
        at_zero_mean = strength / unit.Kt

        def overload(load: Load) -> Value:
            return 1 - strength / maximum(self.equivalent(load, selection)(ln_N), 0)

        start = -maximum(load_at(at_zero_mean).Smax / at_zero_mean, 1)  # Here σmax is moderate.
        return Search(
            lambda x: -at_zero_mean / x, overload, lambda f: 1 / (1 - f), start, -1e9, -1e-9
        )

    def extrapolated(self, ln_life: Value, T: Value) -> Value:
        outside = self.curves(T).outside(ln_life)
        if any(map(_is_estimate_out_of_family, self.m.materials)):
            return maximum(outside, self.m.each(_is_estimate_out_of_family))
        return outside

    def yield_share(self, load: Load, selection: Selection) -> Value:
        """σa/Sy′ + |σm|/Sy, with Sy where the cyclic yield strength Sy′ is unknown."""
        m = self.m
        cyclic = first_known(CyclicCurve(m.E, m.H_prime, m.n_prime).yield_strength, m.Sy)
        return load.Kt * load.Sa / cyclic + abs(load.Kt * load.Sm) / m.Sy

    @classmethod
    def own_correction(cls, expression: Expression) -> Choice[Correction]:
        return Choice(partial(_own, expression), expression.needs, can_fade=True, power=0)

    @classmethod
    def needs(
        cls, selection: Selection, material: Material, supplied: Collection[str]
    ) -> Iterator[tuple[str, str]]:
        form, name = form_for(material), form_of(material)
        label = f"form: {name}" if name else "model: stress-life without an sn_curve"
        if form.in_strain:
            yield "an sn_curve in stress", "model: stress-life"
        for need, choice in [
            *((need, label) for need in form.needs),
            *super().needs(selection, material, supplied),
            *part_needs(selection, material, supplied),
        ]:
            yield "Su or HB" if need == "Su" and name == "estimated" else need, choice

    @classmethod
    def made_for_steels(cls, selection: Selection, material: Material) -> list[str]:
        estimated = [f"form: {form_of(material)}"] if _has_steel_ratio(material) else []
        return estimated + super().made_for_steels(selection, material)


def _local_stresses(load: Load) -> dict[str, Value]:
    local = {"sigma_a": load.Sa, "sigma_m": load.Sm, "sigma_max": load.Smax}
    local = {name: load.Kt * nominal for name, nominal in local.items()}
    if (residual := load.surface.residual) is not None:
        local |= {name: local[name] + residual for name in ("sigma_m", "sigma_max")}
    return local


def _spread_of_limit(material: Material) -> float:
    """Of its logarithm, in Pascual and Meeker's curve."""
    return float((material.sn_curve or {}).get("sigma_limit", 0))


def _has_steel_ratio(material: Material) -> bool:
    """The estimated curve's default fatigue ratio is for steels."""
    curve = material.sn_curve or {}
    return curve.get("form") in ("estimated", "shigley") and "fatigue_ratio" not in curve


def _is_estimate_out_of_family(material: Material) -> bool:
    return _has_steel_ratio(material) and is_light_alloy(material)

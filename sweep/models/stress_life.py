"""The nominal stress approach: Kt·S, an equivalent fully reversed amplitude, then an S-N curve."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple

from sweep.compiler.graph import (
    Operand,
    Value,
    exp,
    first_known,
    given,
    log,
    maximum,
    where,
)
from sweep.loads.candidates import Load, Loop, Surface
from sweep.materials.material import Material, form_of, is_light_alloy, is_weld, ratio_of
from sweep.materials.properties import Properties
from sweep.materials.welds import ENVIRONMENTS, in_environment
from sweep.models.base import UNDER_THE_KNEE, Choice, Model, Response, Search, Selection
from sweep.models.curve_forms import Knee
from sweep.models.curves import Curves, form_for
from sweep.models.expression import Expression
from sweep.models.notch import CyclicCurve
from sweep.models.part import CHOICES
from sweep.models.part_checks import part_needs
from sweep.models.part_curves import RULES, Surviving, Uniform
from sweep.models.stress_corrections import (
    CORRECTIONS,
    Correction,
    first_consistent_life,
    own_amplitude,
    undone,
)
from sweep.models.survival import ln_margin
from sweep.models.verdict import with_extrapolated
from sweep.terms.flags import NOMINAL_YIELD

# The codes end at a range of 1.5 times the yield strength, and at steels of 960 MPa.
_MOST_WELD_RANGE = 1.5 * 960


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
            found = undone(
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
            ln_life = first_consistent_life(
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
        return Choice(partial(own_amplitude, expression), expression.needs, can_fade=True, power=0)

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

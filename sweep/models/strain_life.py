"""The local strain approach: nominal load, then the notch root's loop, then life."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import ClassVar, NamedTuple

from sweep.compiler.graph import (
    Value,
    exp,
    formula,
    given,
    log,
    maximum,
    minimum,
    where,
    where_needed,
)
from sweep.kernels.solver import PowerSum
from sweep.loads.candidates import Load, Loop
from sweep.materials.material import Material, form_of, is_weld
from sweep.materials.properties import Properties
from sweep.models.base import Choice, Model, Refusal, Response, Search, Selection
from sweep.models.constants import FITTED, SOURCES
from sweep.models.expression import OWN, Expression
from sweep.models.memory import STRAIN, STRESS, middle
from sweep.models.notch import RULES, Rule, measured
from sweep.models.part import CHOICES, has_factor
from sweep.models.part_checks import part_needs
from sweep.models.strain_curves import Constants
from sweep.models.survival import ln_margin
from sweep.models.verdict import with_extrapolated
from sweep.terms.advice import key_as
from sweep.terms.flags import NOMINAL_YIELD
from sweep.terms.quantities import LOCAL_RESPONSE

_UNKNOWN = given(math.nan)


@dataclass(frozen=True)
class Cycle:
    """The stable loop at the notch root."""

    sigma_a: Value
    eps_a: Value
    sigma_m: Value
    eps_max: Value = _UNKNOWN

    @property
    def sigma_max(self) -> Value:
        """A residue of rounding is 0, so that its sign never decides whether there is damage."""
        sigma_max = self.sigma_m + self.sigma_a
        return where(abs(sigma_max) < 1e-12 * self.sigma_a, 0, sigma_max)


class Corrected(NamedTuple):
    """A life equation in x = 2N, and the logarithm of a factor on its life."""

    equation: PowerSum
    ln_factor: Value | None = None


Correction = Callable[[Constants, Cycle, Properties], Corrected]


def modified_morrow(k: Constants, cycle: Cycle, m: Properties) -> Corrected:
    """εa = (σf − σm)/E·(2N)^b + εf·(2N)^c."""
    elastic = (k.sigma_f - cycle.sigma_m) * (1 / k.E)
    return Corrected(PowerSum(elastic, k.b, k.eps_f, k.c, cycle.eps_a))


def manson_halford(k: Constants, cycle: Cycle, m: Properties) -> Corrected:
    """εa = (σf − σm)/E·(2N)^b + εf·(1 − σm/σf)^(c/b)·(2N)^c.

    That is the uncorrected equation in N* = N·(1 − σm/σf)^(1/b), which cannot overflow.
    """
    left = (k.sigma_f - cycle.sigma_m) * (1 / k.sigma_f)
    ln_factor = log(where(left > 0, left, math.nan)) * (-1 / k.b)
    return Corrected(uncorrected(k, cycle, m).equation, ln_factor)


def swt(k: Constants, cycle: Cycle, m: Properties) -> Corrected:
    """σmax·εa = σf²/E·(2N)^2b + σf·εf·(2N)^(b+c). A loop that stays in compression is harmless."""
    damage = maximum(cycle.sigma_max, 0) * cycle.eps_a
    return Corrected(PowerSum(k.sigma_f**2 / k.E, 2 * k.b, k.sigma_f * k.eps_f, k.b + k.c, damage))


def walker(k: Constants, cycle: Cycle, m: Properties) -> Corrected:
    """The uncorrected equation, in N* = N·(σa/σmax)^((1−γ)/b)."""
    sigma_max = cycle.sigma_max
    ln_factor = (1 - m.gamma) / k.b * log(sigma_max / cycle.sigma_a)
    harmless = minimum(sigma_max, cycle.sigma_a) <= 0
    return Corrected(uncorrected(k, cycle, m).equation, where(harmless, math.inf, ln_factor))


def uncorrected(k: Constants, cycle: Cycle, m: Properties) -> Corrected:
    """εa = σf/E·(2N)^b + εf·(2N)^c."""
    return Corrected(PowerSum(k.sigma_f / k.E, k.b, k.eps_f, k.c, cycle.eps_a))


def _own(expression: Expression, k: Constants, cycle: Cycle, m: Properties) -> Corrected:
    """The uncorrected equation, at the user's amplitude. The constants are those in use."""
    curve = k.cyclic_curve()
    known = {key: getattr(k, key) for key in FITTED} | {"H_prime": curve.H, "n_prime": curve.n}
    known |= vars(cycle)
    known |= {"sigma_max": cycle.sigma_max, "sigma_min": cycle.sigma_m - cycle.sigma_a}
    eps_a = expression.amplitude(lambda name: known[name] if name in known else getattr(m, name))
    return uncorrected(k, replace(cycle, eps_a=eps_a), m)


CORRECTIONS: dict[str, Choice[Correction]] = {
    "modified-morrow": Choice(modified_morrow),
    "manson-halford": Choice(manson_halford),
    "swt": Choice(swt, needs_cyclic_curve=True, can_fade=True),
    "walker": Choice(walker, needs_cyclic_curve=True, can_fade=True),
    "none": Choice(uncorrected),
}

_WHICH_MORROW = (
    "'morrow' is ambiguous, because books swap the names; choose 'modified-morrow', "
    "εa = (σf − σm)/E·(2N)^b + εf·(2N)^c, or 'manson-halford', "
    "εa = (σf − σm)/E·(2N)^b + εf·(1 − σm/σf)^(c/b)·(2N)^c"
)


def ln_life(k: Constants, cycle: Cycle, m: Properties, mean_stress: str) -> Value:
    """ln N for a local cycle."""
    equation, ln_factor = StrainLife.choice("mean_stress", mean_stress).equation(k, cycle, m)
    return k.ln_life(equation) if ln_factor is None else k.ln_life(equation) + ln_factor


@formula
def _larger_extreme(Sa: float, Smax: float) -> tuple[float, float]:
    """Whether the mean is compressive, and the magnitude of the nominal extreme on that side."""
    return 1.0 if Smax < Sa else 0.0, 2.0 * Sa - Smax if Smax < Sa else Smax


@formula
def _local_mean(compressive: float, sigma_peak: float, sigma_a: float) -> float:
    return sigma_a - sigma_peak if compressive != 0.0 else sigma_peak - sigma_a


def _rule(load: Load, notch: str) -> Rule:
    return measured if load.is_strain else RULES[notch].equation


def _weakened(load: Load, k: Value | None) -> Load:
    if (partial_factor := load.surface.partial_factor) is not None:
        load = replace(load, Kt=load.Kt * partial_factor)
    return load if k is None else replace(load, Kt=load.Kt / k)


class StrainLife(Model):
    name = "strain-life"
    choices: ClassVar = {
        "constants": SOURCES,
        "notch": RULES,
        "mean_stress": CORRECTIONS,
        **CHOICES,
    }
    recorded = ("constants", "notch", "mean_stress")
    local_variables = tuple(LOCAL_RESPONSE)
    remembers = yields_nominally = True
    refusals: ClassVar = {("mean_stress", "morrow"): _WHICH_MORROW}

    def __init__(self, m: Properties) -> None:
        super().__init__(m)
        self.constants = cache(lambda source: SOURCES[source].equation(m))
        self._tilted = cache(lambda source, k: self.constants(source).tilted(k))
        self._weakened = cache(_weakened)
        self._extreme = cache(lambda load: _larger_extreme(load.Sa, load.Smax))
        self._at_notch = cache(self._solve_notch)

    def on_part(self, load: Load, selection: Selection) -> tuple[Constants, Load]:
        """A factor on strength either tilts the curve, or divides the elastic stress."""
        source, k = selection["constants"], load.surface.k
        if k is not None and self.chosen(selection, "factor_rule") == "tilt":
            return self._tilted(source, k), self._weakened(load, None)
        return self.constants(source), self._weakened(load, k)

    def as_felt(self, cycle: Cycle, selection: Selection) -> Cycle:
        """With the mean that the correction is to see."""
        return replace(cycle, sigma_m=self.chosen(selection, "compressive_mean")(cycle.sigma_m))

    def respond(self, load: Load, selection: Selection) -> Response:
        k, load = self.on_part(load, selection)
        cycle, flags = self._at_notch(load, selection["constants"], selection["notch"])
        return self._respond_to(k, cycle, flags, load, selection)

    def respond_within(self, loop: Loop, selection: Selection) -> Response:
        """The largest loop lies where it would alone, and every other hangs within it."""
        if (sequence := loop.sequence) is None:
            return self.respond(loop.load, selection)
        k, largest = self.on_part(loop.largest, selection)
        outer, flags = self._at_notch(largest, selection["constants"], selection["notch"])
        rule, curve = _rule(largest, selection["notch"]), k.cyclic_curve()
        sigma_a, eps_a = rule(curve, largest.Kt * loop.load.Sa, largest.Kp)
        approach = rule(curve, largest.Kt * sequence.half_approach, largest.Kp)
        sigma_m = middle(sequence, STRESS, (outer.sigma_m, outer.sigma_a), approach.sigma, sigma_a)
        outer_strain = outer.eps_max - outer.eps_a, outer.eps_a
        eps_m = middle(sequence, STRAIN, outer_strain, approach.eps, eps_a)
        cycle = Cycle(sigma_a, eps_a, sigma_m, eps_m + eps_a)
        return self._respond_to(k, cycle, flags, largest, selection)

    def _respond_to(
        self, k: Constants, cycle: Cycle, flags: Value, load: Load, selection: Selection
    ) -> Response:
        ln_N = ln_life(k, self.as_felt(cycle, selection), self.m, selection["mean_stress"])
        marked = with_extrapolated(flags, k.extrapolated(ln_N), load.surface.outside)
        if load.surface.deviations is not None:
            ln_N += ln_margin(self.m, load.surface.deviations)
        return Response(ln_N, marked, {**vars(cycle), "sigma_max": cycle.sigma_max})

    def search_for(
        self, ln_N: Value, load_at: Callable[[Value], Load], selection: Selection
    ) -> Search:
        """In x = ln Sa, from what Neuber's rule gives at zero mean."""
        source, notch = selection["constants"], selection["notch"]
        k, unit = self.on_part(load_at(given(1.0)), selection)
        ln_N -= ln_margin(self.m, unit.surface.deviations)

        def overload(load: Load) -> Value:
            cycle, _ = self._at_notch(self.on_part(load, selection)[1], source, notch)
            correction = self.chosen(selection, "mean_stress")
            equation, ln_factor = correction(k, self.as_felt(cycle, selection), self.m)
            if ln_factor is None:
                return k.overload(equation, ln_N)
            return where(ln_factor >= math.inf, -math.inf, k.overload(equation, ln_N - ln_factor))

        eps = k.strain(ln_N)
        sigma = k.cyclic_curve().stress(eps) if RULES[notch].needs_cyclic_curve else k.E * eps
        return Search(exp, overload, exp, log(k.E * eps * sigma) / 2 - log(unit.Kt), -30, 30)

    def yield_share(self, load: Load, selection: Selection) -> Value:
        extreme, strength = self._against_yield(load, selection["constants"])
        return extreme / strength

    def _against_yield(self, load: Load, source: str) -> tuple[Value, Value]:
        """The larger of |Smax| and |Smin|, and the cyclic yield strength."""
        extreme = load.Sa if load.fully_reversed else self._extreme(load)[1]
        return extreme, self.constants(source).cyclic_curve().yield_strength

    def _solve_notch(self, load: Load, source: str, notch: str) -> tuple[Cycle, Value]:
        """One tip of the loop is on the cyclic curve: that of the larger of |Smax| and |Smin|."""
        k, rule = self.constants(source), _rule(load, notch)
        curve = k.cyclic_curve()
        nominal, strength = self._against_yield(load, source)
        if (residual := load.surface.residual) is not None:  # It adds to both elastic extremes.
            load = replace(load, Smax=load.Smax + residual / load.Kt)
        sigma_a, eps_a = rule(curve, load.Kt * load.Sa, load.Kp)
        if load.fully_reversed:
            sigma_m, eps_max = given(0.0), eps_a
        else:
            compressive, extreme = self._extreme(load)
            sigma_peak, eps_peak = rule(curve, load.Kt * extreme, load.Kp)
            if load.Smax.axes != extreme.axes:
                # Under a tensile mean the peak depends on fewer axes than the point does.
                sigma_peak = where_needed(
                    compressive,
                    lambda S: rule(curve, load.Kt * S, load.Kp).sigma,
                    extreme,
                    otherwise=rule(curve, load.Kt * abs(load.Smax), load.Kp).sigma,
                )
            sigma_m = _local_mean(compressive, sigma_peak, sigma_a)
            eps_max = where(compressive, 2 * eps_a - eps_peak, eps_peak)
        return Cycle(sigma_a, eps_a, sigma_m, eps_max), (nominal > strength) * NOMINAL_YIELD

    @classmethod
    def own_correction(cls, expression: Expression) -> Choice[Correction]:
        on_curve = {"sigma_a", "sigma_max", "sigma_min", "H_prime", "n_prime"}
        needs = tuple(key for key in expression.needs if key not in (*FITTED, *on_curve))
        needs_cyclic_curve = bool(expression.names & on_curve)
        return Choice(partial(_own, expression), needs, needs_cyclic_curve, can_fade=True)

    @classmethod
    def needs(
        cls, selection: Selection, material: Material, supplied: Collection[str]
    ) -> Iterator[tuple[str, str]]:
        """A selection without `notch` starts from strain; one without `mean_stress` ends there."""
        source, label = SOURCES[selection["constants"]], f"constants: {selection['constants']}"
        steps = {key: name for key, name in selection.items() if key != "constants"}
        if is_weld(material):
            mend = key_as("model", "stress-life")
            yield Refusal(f"cannot use a weld class; set {mend}"), "model: strain-life"
            return
        yield from super().needs(steps, material, supplied)
        yield from part_needs(selection, material, supplied)
        has_life = "mean_stress" in steps
        needs = list(source.needs) if has_life or not source.needs_cyclic_curve else []
        if "notch" in steps:
            needs.append("E")
        on_curve = any(cls.choice(key, name).needs_cyclic_curve for key, name in steps.items())
        if source.needs_cyclic_curve and on_curve:
            needs += ["E", "H_prime", "n_prime"]
        if source.form and has_life:
            if form_of(material) != source.form:
                needs.append(f"an sn_curve of form {source.form}")
            if steps["mean_stress"] != "none" and not steps["mean_stress"].startswith(OWN):
                mend = key_as("mean_stress", "none")
                yield Refusal(f"has no mean-stress form, so it needs {mend}"), label
            if has_factor(selection, supplied) and cls.chosen(selection, "factor_rule") == "tilt":
                mend = key_as("factor_rule", "uniform")
                yield Refusal(f"has no exponent b for a factor to tilt, so it needs {mend}"), label
        yield from ((need, label) for need in needs)

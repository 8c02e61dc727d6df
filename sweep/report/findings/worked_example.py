"""One point of a result, worked out again step by step from what the file holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from sweep.compiler.graph import Value, exp, given
from sweep.compiler.program import compute, numbers
from sweep.loads.candidates import Load
from sweep.materials.material import is_weld
from sweep.models.base import Response, Selection
from sweep.models.curve_forms import thickness_factor
from sweep.models.strain_life import Cycle, StrainLife, ln_life
from sweep.models.stress_corrections import fkm_sensitivity
from sweep.models.stress_life import StressLife
from sweep.models.survival import ln_margin
from sweep.report.findings.tables import Table
from sweep.report.reading.checking import check_result
from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_position
from sweep.report.reading.recomputing import Place
from sweep.report.reading.selection import sampled
from sweep.terms.flags import UNSAFE, Pattern, flags_in
from sweep.terms.quantities import is_stress

_MOST_READ = 10**6  # flags
_MOST_TRIED = 64  # Each is worked out in full.
_MOST_COMPARED = 4
_CURVE_POINTS = 400


@dataclass
class Working:
    """Each intermediate value, and the curves on which they lie. Stresses are in MPa."""

    name: str
    values: dict[str, float] = field(default_factory=dict)
    outcome: dict[str, float] = field(default_factory=dict)  # the lives, which end a table
    cycles: float = math.nan  # the life under the cycle, or under a history's largest loop alone
    status: int = 0
    curves: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    peak: tuple[float, float] | None = None  # (ε, σ) at the extreme, as magnitudes
    hyperbolic: bool = False
    is_strain: bool = False  # The strain at the notch is given, so there is no nominal stress.


@dataclass(frozen=True)
class Explanation:
    place: str
    workings: list[Working]
    life_label: str  # of the life curve's axis
    position: dict[str, int]  # along each dimension; but along the choices only in a field
    facts: Facts

    @property
    def is_unsafe(self) -> bool:
        return any(_is_unsafe(working.status) for working in self.workings)

    def table(self) -> Table:
        named = dict.fromkeys(key for working in self.workings for key in working.values)
        steps = sorted(named, key=lambda key: key.startswith("equivalent"))
        columns = [working.values | working.outcome for working in self.workings]
        rows = []
        for key in *steps, *self.workings[0].outcome:
            values = [column.get(key, math.nan) for column in columns]
            if key.endswith("(MPa)"):
                key = key.replace("(MPa)", f"({self.facts.stress_unit})")
                values = list(map(self.facts.from_mpa, values))
            rows.append([key, *(f"{value:.7g}".replace("nan", "-") for value in values)])
        rows.append(["flags", *(", ".join(flags_in(w.status)) or "none" for w in self.workings)])
        return Table(f"One point: {self.place}", ["", *(w.name for w in self.workings)], rows)


def explain(ds: xr.Dataset) -> Explanation:
    """The middle point of what is selected, or one near it if that has an unsafe answer.

    In a field it is the critical node, in the worst case.
    """
    check_result(ds)
    explained = (_explain_point(ds, position) for position in _positions(ds))
    middle = next(explained)
    return next((e for e in explained if not e.is_unsafe), middle) if middle.is_unsafe else middle


def _is_unsafe(status: Any) -> Any:
    """Even where `keep` excludes the point."""
    patterns = [Pattern(caution.pattern.present) for caution in UNSAFE.values()]
    return np.any([pattern.matches(status) for pattern in patterns], axis=0)


def _positions(ds: xr.Dataset) -> Iterator[dict[str, int]]:
    """The middle's position, then others: the unflagged first, and those nearest to it first.

    A field has its critical point alone.
    """
    facts = Facts(ds)
    middle = {dim: size // 2 for dim, size in facts.sizes.items() if dim not in facts.choices}
    yield middle | critical_position(facts)
    if facts.has_nodes:
        return

    # The example is worked out without scatter, so one sample is as good as another.
    held = {dim: k for dim, k in middle.items() if dim == "sample" or facts.sizes[dim] == 1}
    dims = [dim for dim in middle if dim not in held]
    if not dims:
        return
    numbered = ds.assign_coords({dim: np.arange(facts.sizes[dim]) for dim in dims}).isel(held)
    some = sampled(numbered, _MOST_READ if "status" in ds else _MOST_TRIED, facts.choices)
    positions = np.meshgrid(*(some[dim].values for dim in dims), indexing="ij")
    places = np.stack(positions, axis=-1).reshape(-1, len(dims))
    distance = (abs(places - [middle[d] for d in dims]) / [facts.sizes[d] for d in dims]).sum(1)
    status = np.zeros((len(places), 1), np.uint8)
    if "status" in ds:
        status = some.status.compute().transpose(*dims, ...).values.reshape(len(places), -1)
    order = np.lexsort((distance, status.any(axis=1), _is_unsafe(status).any(axis=1)))
    for place in places[order[:_MOST_TRIED]].tolist():
        yield held | dict(zip(dims, place, strict=True))


def _explain_point(ds: xr.Dataset, position: dict[str, int]) -> Explanation:
    """Under each compared modelling choice."""
    facts = Facts(ds)
    varied = facts.first_axis(
        *(key for key in facts.compared if key in facts.choices), *facts.choices
    )
    names = facts.labels(varied)[:_MOST_COMPARED] if varied else [""]
    if varied in position and position[varied] >= _MOST_COMPARED:
        names[-1] = facts.labels(varied)[position[varied]]
    point = ds.isel({dim: k for dim, k in position.items() if dim != varied})
    places = [Place(point, {varied: name} if varied else {}) for name in names]
    text, life_label = places[0].describe(without=varied), facts.axis_label("life")
    if facts.has_nodes:
        text += "; the stresses S are elastic, on the plane of shortest life"
    elif facts.by_criterion:
        text += "; the stresses S are those that the criterion makes of its worst plane"
    if places[0].load.tables:
        text += "; the steps are those of the largest loop"
        text += ", taken as 3 RMS in a PSD" * places[0].load.is_unbounded
        life_label = "Life under the largest loop alone (cycles)"
    workings = list(map(_work_out, names, places))
    return Explanation(text, workings, life_label, position, facts)


def _work_out(name: str, place: Place) -> Working:
    model, load = place.question.model, place.load.largest
    response = model.respond(load, place.selection)
    working = Working(name or "value", status=place.status, is_strain=load.is_strain)
    if place.facts.solve_for == "scale":
        working.values["scale_allowable"] = place.answer
    working.values |= numbers(place.load.steps)
    if not load.is_strain:
        nominal = {"Sa (MPa)": load.Sa, "Smax (MPa)": load.Smax, "Sm (MPa)": load.Sm}
        working.values |= numbers(nominal)
    part = place.question.part(place.selection)
    residual = {} if load.surface.residual is None else {"residual (MPa)": load.surface.residual}
    working.values |= numbers({**part.steps, **residual})
    if isinstance(model, StrainLife):
        _strain_life(working, model, load, place.selection, response)
    elif isinstance(model, StressLife):
        _stress_life(working, model, load, place.selection, response)
    working.cycles = numbers({"N": exp(response.ln_life)})["N"]
    if place.load.tables:
        with np.errstate(divide="ignore"):
            damage = float(np.divide(place.inputs.get("damage_sum", 1), place.life))
        working.outcome = {
            "this loop alone lasts (cycles)": working.cycles,
            "loops in a repeat": numbers({"n": place.load.count})["n"],
            "damage per repeat": damage,
        }
    working.outcome |= {f"life ({unit})": life for unit, life in place.lives.items()}
    return working


def _along(value: Value) -> Any:
    return compute([value], (_CURVE_POINTS,))[0]


def local_stress(model: StrainLife, selection: Selection, strains: Any) -> Any:
    """Along the curve that the notch root follows."""
    k, eps = model.constants(selection["constants"]), given(np.ravel(strains))
    sigma = eps * k.E if selection["notch"] == "elastic" else k.cyclic_curve().stress(eps)
    return compute([sigma], (np.size(strains),))[0].reshape(np.shape(strains))


def _notch_factor(selection: Selection) -> str:
    return "Kt" if selection.get("notch_sensitivity", "full") == "full" else "Kf"


def _strain_life(
    working: Working, model: StrainLife, load: Load, selection: Selection, response: Response
) -> None:
    k, on_part = model.on_part(load, selection)
    is_tilted = model.chosen(selection, "factor_rule") == "tilt"
    curve, K = k.cyclic_curve(), _notch_factor(selection)
    K += "·partial_factor" * (load.surface.partial_factor is not None)
    K += "/k" * (load.surface.k is not None and not is_tilted)
    steps = {"E (MPa)": k.E, "H′ (MPa)": curve.H, "n′": curve.n, "σf (MPa)": k.sigma_f}
    steps["b"] = model.constants(selection["constants"]).b
    if load.surface.k is not None and is_tilted:
        steps["b, tilted"] = k.b
    steps |= {"εf": k.eps_f, "c": k.c}
    if selection["mean_stress"] == "walker":
        steps["γ"] = model.m.gamma
    sigma_a, sigma_m, sigma_max = (response.local[k] for k in ("sigma_a", "sigma_m", "sigma_max"))
    eps_a, eps_max = response.local["eps_a"], response.local["eps_max"]
    steps |= {f"{K}·Sa (MPa)": on_part.Kt * load.Sa, "σa (MPa)": sigma_a, "εa": eps_a}
    residual = 0.0 if load.surface.residual is None else load.surface.residual
    plus = "" if load.surface.residual is None else " + residual"
    if numbers({"mean": on_part.Kt * load.Sm + residual})["mean"] < 0:
        steps[f"{K}·Smin{plus} (MPa)"] = on_part.Kt * (load.Sm - load.Sa) + residual
        steps["σmin (MPa)"] = sigma = sigma_m - sigma_a
        steps["εmin"] = eps = eps_max - 2 * eps_a
    else:
        steps[f"{K}·Smax{plus} (MPa)"] = on_part.Kt * load.Smax + residual
        sigma, eps = sigma_max, eps_max
    steps |= {"σmax (MPa)": sigma_max, "εmax": eps_max, "σm (MPa)": sigma_m}
    if load.is_strain:
        steps = {key: x for key, x in steps.items() if not key.startswith(f"{K}·")}
    working.values |= numbers(steps)
    peak = numbers({"eps": abs(eps), "sigma": abs(sigma)})
    working.peak = peak["eps"], peak["sigma"]
    working.hyperbolic = "neuber" in selection["notch"] and not load.is_strain

    strains = np.linspace(0, 1.6 * peak["eps"] or 0.01, _CURVE_POINTS)
    working.curves["cyclic"] = strains, local_stress(model, selection, strains)
    strains = working.values["εa"] * np.geomspace(0.1, 30, _CURVE_POINTS)
    cycle = model.as_felt(Cycle(sigma_a, given(strains), sigma_m, eps_max), selection)
    lives = exp(ln_life(k, cycle, model.m, selection["mean_stress"]))
    lives *= exp(ln_margin(model.m, load.surface.deviations))
    working.curves["life"] = _along(lives), strains


def _stress_life(
    working: Working, model: StressLife, load: Load, selection: Selection, response: Response
) -> None:
    correction = model.choice("mean_stress", selection["mean_stress"])
    used = {key: getattr(model.m, key) for need in correction.needs for key in need.split(" or ")}
    used |= {"gamma": model.m.gamma} if selection["mean_stress"] == "walker" else {}
    used |= {"M": fkm_sensitivity(model.m)} if selection["mean_stress"] == "fkm" else {}
    sigma_a, sigma_m = response.local["sigma_a"], response.local["sigma_m"]
    K, plus = _notch_factor(selection), "" if load.surface.residual is None else " + residual"
    steps = {f"σa = {K}·Sa (MPa)": sigma_a, f"σm = {K}·Sm{plus} (MPa)": sigma_m}
    steps |= {f"{key} (MPa)" if is_stress(key) else key: value for key, value in used.items()}
    if is_weld(model.m.materials[0]):
        steps["stress range Δσ = 2·σa (MPa)"] = 2 * sigma_a
        steps["thickness factor on Δσ"] = thickness_factor(model.m)
    steps["equivalent σa (MPa)"] = model.equivalent(load, selection)(response.ln_life)
    working.values |= numbers(steps)
    lives = np.geomspace(0.5, 1e15, _CURVE_POINTS)
    amplitudes = model.on_part(load, selection).amplitude(given(np.log(lives)))
    working.curves["life"] = lives, _along(amplitudes)

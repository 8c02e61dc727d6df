"""One point of a result, worked out again step by step from what the file holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from sweep.compiler.graph import Value, exp, given
from sweep.compiler.program import compute, numbers
from sweep.loads.candidates import Load
from sweep.materials.material import is_weld
from sweep.models.curve_forms import thickness_factor
from sweep.models.strain_life import Cycle, StrainLife, ln_life
from sweep.models.stress_life import StressLife, fkm_sensitivity
from sweep.report.findings.example_choice import candidates, is_unsafe
from sweep.report.findings.tables import Table
from sweep.report.reading.description import Facts, is_stress
from sweep.report.reading.recomputing import Place
from sweep.store.result import check_attributes
from sweep.terms.flags import flags_in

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


@dataclass(frozen=True)
class Explanation:
    place: str
    model: str
    workings: list[Working]
    life_label: str  # of the life curve's axis
    position: dict[str, int]  # along each dimension; but along the choices only in a field
    facts: Facts

    @property
    def is_unsafe(self) -> bool:
        return any(is_unsafe(working.status) for working in self.workings)

    def table(self) -> Table:
        named = dict.fromkeys(key for working in self.workings for key in working.values)
        steps = sorted(named, key=lambda key: key.startswith("equivalent"))
        columns = [working.values | working.outcome for working in self.workings]
        rows = [
            self._row(key, [column.get(key, math.nan) for column in columns])
            for key in (*steps, *self.workings[0].outcome)
        ]
        rows.append(["flags", *(", ".join(flags_in(w.status)) or "none" for w in self.workings)])
        return Table(f"One point: {self.place}", ["", *(w.name for w in self.workings)], rows)

    def _row(self, key: str, values: list[float]) -> list[str]:
        if key.endswith("(MPa)"):
            key = key.replace("(MPa)", f"({self.facts.stress_unit})")
            values = list(map(self.facts.from_mpa, values))
        return [key, *(f"{value:.7g}".replace("nan", "-") for value in values)]


def _along(value: Value) -> Any:
    return compute([value], (_CURVE_POINTS,))[0]


def explain(ds: xr.Dataset) -> Explanation:
    """The middle point of what is selected, or one near it if that has an unsafe answer.

    In a field it is the critical node, in the worst case.
    """
    check_attributes(ds.attrs, "the dataset")
    explained = (_explain_point(ds, position) for position in candidates(ds))
    middle = next(explained)
    return next((e for e in explained if not e.is_unsafe), middle) if middle.is_unsafe else middle


def _explain_point(ds: xr.Dataset, position: dict[str, int]) -> Explanation:
    """Under each compared modelling choice."""
    facts = Facts(ds)
    compared = [key for key in (facts.compare or ())[:1] if key in facts.choices]
    varied = facts.first_axis(*compared, *facts.choices)
    names = facts.labels(varied)[:_MOST_COMPARED] if varied else [""]
    if varied in position and position[varied] >= _MOST_COMPARED:
        names[-1] = facts.labels(varied)[position[varied]]
    point = ds.isel({dim: k for dim, k in position.items() if dim != varied})
    places = [Place(point, {varied: name} if varied else {}) for name in names]
    text, life_label = places[0].describe(without=varied), facts.axis_label("life")
    if facts.has_nodes:
        text += "; the stresses S are elastic, on the plane of shortest life"
    if places[0].load.tables:
        text += "; the steps are those of the largest loop"
        life_label = "Life under the largest loop alone (cycles)"
    workings = list(map(_work_out, names, places))
    return Explanation(text, facts.config["model"], workings, life_label, position, facts)


def _work_out(name: str, place: Place) -> Working:
    model, load = place.question.model, place.load.largest
    response = model.respond(load, place.selection)
    working = Working(name or "value", status=place.status)
    if place.facts.solve_for == "scale":
        working.values["scale_allowable"] = place.answer
    working.values |= numbers(place.load.steps)
    working.values |= numbers({"Sa (MPa)": load.Sa, "Smax (MPa)": load.Smax, "Sm (MPa)": load.Sm})
    part = place.question.part(place.selection)
    residual = {} if load.surface.residual is None else {"residual (MPa)": load.surface.residual}
    working.values |= numbers({**part.steps, **residual})
    if isinstance(model, StrainLife):
        _strain_life(working, model, load, place.selection, response.local)
    elif isinstance(model, StressLife):
        _stress_life(working, model, load, place.selection, response.local, response.ln_life)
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


def local_stress(model: StrainLife, selection: Mapping[str, str], strains: Any) -> Any:
    """Along the curve that the notch root follows."""
    k, eps = model.constants(selection["constants"]), given(np.ravel(strains))
    sigma = eps * k.E if selection["notch"] == "elastic" else k.cyclic_curve().stress(eps)
    return compute([sigma], (np.size(strains),))[0].reshape(np.shape(strains))


def _notch_factor(selection: Mapping[str, str]) -> str:
    return "Kt" if selection.get("notch_sensitivity", "full") == "full" else "Kf"


def _strain_life(
    working: Working,
    model: StrainLife,
    load: Load,
    selection: Mapping[str, str],
    local: Mapping[str, Value],
) -> None:
    k, on_part = model.on_part(load, selection)
    curve, K = k.cyclic_curve(), _notch_factor(selection) + ("" if on_part is load else "/k")
    constants = {"E (MPa)": k.E, "H′ (MPa)": curve.H, "n′": curve.n, "σf (MPa)": k.sigma_f}
    tilted = load.surface.k is not None and on_part is load
    constants |= {"b": model.constants(selection["constants"]).b} | (
        {"b, tilted": k.b} if tilted else {}
    )
    constants |= {"εf": k.eps_f, "c": k.c}
    if selection["mean_stress"] == "walker":
        constants["γ"] = model.m.gamma
    steps = {
        f"{K}·Sa (MPa)": on_part.Kt * load.Sa,
        "σa (MPa)": local["sigma_a"],
        "εa": local["eps_a"],
    }
    residual, plus = (
        (0.0, "") if load.surface.residual is None else (load.surface.residual, " + residual")
    )
    if numbers({"mean": on_part.Kt * load.Sm + residual})["mean"] < 0:
        steps[f"{K}·Smin{plus} (MPa)"] = on_part.Kt * (load.Sm - load.Sa) + residual
        steps["σmin (MPa)"] = sigma = local["sigma_m"] - local["sigma_a"]
        steps["εmin"] = eps = local["eps_max"] - 2 * local["eps_a"]
    else:
        steps[f"{K}·Smax{plus} (MPa)"] = on_part.Kt * load.Smax + residual
        sigma, eps = local["sigma_max"], local["eps_max"]
    steps |= {
        "σmax (MPa)": local["sigma_max"],
        "εmax": local["eps_max"],
        "σm (MPa)": local["sigma_m"],
    }
    working.values |= numbers(constants | steps)
    peak = numbers({"eps": abs(eps), "sigma": abs(sigma)})
    working.peak, working.hyperbolic = (peak["eps"], peak["sigma"]), "neuber" in selection["notch"]

    strains = np.linspace(0, 1.6 * peak["eps"] or 0.01, _CURVE_POINTS)
    working.curves["cyclic"] = strains, local_stress(model, selection, strains)
    strains = working.values["εa"] * np.geomspace(0.1, 30, _CURVE_POINTS)
    cycle = Cycle(local["sigma_a"], given(strains), local["sigma_m"], local["eps_max"])
    working.curves["life"] = (
        _along(exp(ln_life(k, model.as_felt(cycle, selection), model.m, selection["mean_stress"]))),
        strains,
    )


def _stress_life(
    working: Working,
    model: StressLife,
    load: Load,
    selection: Mapping[str, str],
    local: Mapping[str, Value],
    ln_N: Value,
) -> None:
    correction = model.choice("mean_stress", selection["mean_stress"])
    used = {key: getattr(model.m, key) for need in correction.needs for key in need.split(" or ")}
    used |= {"gamma": model.m.gamma} if selection["mean_stress"] == "walker" else {}
    used |= {"M": fkm_sensitivity(model.m)} if selection["mean_stress"] == "fkm" else {}
    used = {f"{key} (MPa)" if is_stress(key) else key: value for key, value in used.items()}
    K, plus = _notch_factor(selection), "" if load.surface.residual is None else " + residual"
    steps = {
        f"σa = {K}·Sa (MPa)": local["sigma_a"],
        f"σm = {K}·Sm{plus} (MPa)": local["sigma_m"],
        **used,
    }
    if is_weld(model.m.materials[0]):
        steps["stress range Δσ = 2·σa (MPa)"] = 2 * local["sigma_a"]
        steps["thickness factor on Δσ"] = thickness_factor(model.m)
    steps["equivalent σa (MPa)"] = model.equivalent(load, selection)(ln_N)
    working.values |= numbers(steps)
    lives = np.geomspace(0.5, 1e15, _CURVE_POINTS)
    working.curves["life"] = (
        lives,
        _along(model.on_part(load, selection).amplitude(given(np.log(lives)))),
    )

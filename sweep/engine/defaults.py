"""The defaults that move a study's answers, for every answer to state."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from sweep.compiler.graph import given, shape_on
from sweep.compiler.program import compute
from sweep.engine.equations import Equations
from sweep.engine.study import Study
from sweep.loads.planes import Planes
from sweep.materials.material import form_of, is_weld
from sweep.materials.properties import DEFAULTS
from sweep.materials.welds import dnv_class
from sweep.models.part import has_factor
from sweep.terms.quantities import INPUTS

_MOST_POINTS = 10**5  # whose means are looked at. Among more, one is taken to be compressive.
_ROUNDING = 1e-9  # MPa
_READERS = {"gamma": "walker", "findley_k": "findley", "poisson": "brown-miller"}
_FORMS = {
    "": "none (Basquin's line of sigma_f and b, with no limit)",
    "estimated": "form estimated (a line from Su at 1 cycle to the limit)",
}


def defaults_in_play(study: Study) -> dict[str, str]:
    """Each key that the user left out and that bears on some answer, with what stands for it."""
    values = {"model": study.model.name, **study.fixed, **study.axes, **study.cases}
    selections, materials = list(study.selections()), study.materials
    corrections = {selection["mean_stress"] for selection in selections}
    has_mean, is_compressive = _means(study, values)
    curves = [material.sn_curve or {} for material in materials]
    on_curve = "miner" in study.model.choices
    bears = {
        "model": True,
        "R": True,
        "notch": not study.loading.signal.is_at_notch,
        "psd_method": True,
        "loading": True,
        "multiaxial": True,
        "mean_stress": has_mean or (on_curve and any(c.get("R", -1) != -1 for c in curves)),
        "miner": any(
            c.get("form") in ("estimated", "shigley", "piecewise") or "knee" in c for c in curves
        ),
    }
    found = {k: values[k] for k, moves in bears.items() if moves and k in study.defaulted}
    unwritten = {
        "compressive_mean": is_compressive and corrections - {"none", "gerber"},
        "notch_sensitivity": np.any(np.greater(values.get("Kt", 2), 1))
        and not (study.loading.places or all(map(is_weld, materials))),
        "factor_rule": any(has_factor(selection, values) for selection in selections),
    }
    unwritten["environment"] = on_curve and any(map(dnv_class, materials))
    for key, moves in unwritten.items():
        if moves and key not in values:
            found[key] = next(iter(study.model.choices[key]))
    chosen = {name for selection in selections for name in selection.values()}
    for key, name in _READERS.items():
        is_read = name in chosen and (has_mean or key != "gamma") and key not in values
        if is_read and any(getattr(material, key) is None for material in materials):
            found[key] = DEFAULTS[key]
    forms = [text for form, text in _FORMS.items() if on_curve and form in map(form_of, materials)]
    found |= {"sn_curve": " or ".join(forms)} if forms else {}
    return {key: f"{value:g}" if key in INPUTS else str(value) for key, value in found.items()}


def _means(study: Study, values: Mapping[str, Any]) -> tuple[bool, bool]:
    """Whether any cycle has a mean, and a compressive one. A mean is extreme at an axis's end."""
    ends = {key: x[[0, -1]] for key, x in study.axes.items() if key in INPUTS and len(x) > 2}
    study = replace(study, axes={**study.axes, **ends}, scatter=None)
    loads = Equations(study).question().candidates(next(study.selections()))
    if (has_none := study.loading.has_no_mean(values)) or isinstance(loads[0], Planes):
        return (not has_none,) * 2
    several = any(table.longest > 1 for table in loads[0].tables)
    if several and "notch" in study.model.choices:  # Yielding moves the smaller loops' means.
        return True, True
    means = []
    for load, size in product(loads, (1.0,) if study.solve_for == "life" else (1e-3, 1e3)):
        cycle = load.grown(given(size)).envelope
        mean, residual = cycle.Sm - cycle.Sa if several else cycle.Sm, cycle.surface.residual
        means.append(mean if residual is None else cycle.Kt * mean + residual)
    shape = shape_on(means[0].axes, study.shape)
    if math.prod(shape) > _MOST_POINTS:
        return True, True
    found = np.array(compute(means, shape))
    return several or bool(np.any(abs(found) > _ROUNDING)), bool(np.any(found < -_ROUNDING))

"""Where a way to judge a stress that is not uniaxial is known to be unsafe for this study."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sweep.compiler.graph import given
from sweep.compiler.program import numbers
from sweep.engine.direct import evaluate
from sweep.engine.point import Point, point_of
from sweep.engine.study import Study
from sweep.loads.criteria import CRITERIA
from sweep.loads.fields import Field
from sweep.loads.histories import Histories
from sweep.loads.loading import Loading
from sweep.loads.reductions import has_shear
from sweep.loads.tensors import deviators, non_proportionality
from sweep.materials.material import is_weld
from sweep.terms.advice import key_as
from sweep.terms.quantities import INPUTS, TARGETS, units_of
from sweep.terms.wording import IN_WORDS, amount

_OUT_OF_PROPORTION = 0.1
_MOST_MATERIALS, _MOST_POINTS = 8, 2000  # that are tried
_SHEAR_CRITERIA = [name for name, criterion in CRITERIA.items() if criterion.counts_shear]


def doubts_of(study: Study) -> tuple[str, ...]:
    chosen = set(np.ravel({**study.fixed, **study.axes}.get("multiaxial", ())).tolist())
    found = [*_of_principal(study)] if "principal" in chosen else []
    welds = [k for k, material in enumerate(study.materials) if is_weld(material)]
    if welds and "critical-plane" in chosen:
        found += _of_a_weld(study, welds[0])
    counted = [name for name in _SHEAR_CRITERIA if name in chosen]
    if counted and study.model.remembers and max(study.loading.signal.rows) > 1:
        points = (_harshest(study, k, counted[0]) for k in _some(len(study.materials)))
        found += next((said for point in points if (said := _of_memory(point, study))), [])
    return tuple(found)


def _some(count: int, most: int = _MOST_MATERIALS) -> list[int]:
    return list(np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist())


def _harshest(study: Study, material: int, criterion: str, **but: int) -> Point:
    """With the largest of each number, but each phase the farthest from proportion."""

    def severity(key: str, values: Any) -> Any:
        if key.endswith("phase"):
            return abs(np.sin(np.radians(values))) + 1e-3
        return -values if key in TARGETS else abs(values) + 1e-3

    position = {k: int(severity(k, x).argmax()) for k, x in study.axes.items() if k in INPUTS}
    position |= {"material": material, "node": _most_loaded(study)}
    if "case" in study.axes:
        loads = (key for key in study.cases if key.endswith(("phase", "scale")) or key[0] in "SK")
        scores = math.prod((severity(key, study.cases[key]) for key in loads), start=np.ones(1))
        own = True if study.material_of is None else study.material_of == material
        position["case"] = int((scores * own).argmax())
    return point_of(study, position | but).but(multiaxial=criterion)


def _where(study: Study) -> str:
    if places := study.loading.places:
        return f" at node {places.labels[_most_loaded(study)]} under the largest loads"
    return " under the largest loads" * (study.points > 1)


def _most_loaded(study: Study) -> int:
    return max(part.most_loaded() for part in study.loading.parts)


def _answer(point: Point, study: Study) -> str:
    unit = study.loading.signal.life_unit if study.answer == "life" else units_of(study.answer)
    return f"{amount(point.answer)} {unit}".rstrip()


def _mixtures(study: Study, material: int) -> Iterator[tuple[Point, str]]:
    """The harshest point and where it is, then those that differ in one load's size or phase."""
    yield _harshest(study, material, "critical-plane"), _where(study)
    for dim, labels in study.axes.items():
        if dim == "case" or dim.endswith(("phase", "_scale")) or dim[0] == "S":
            for k in _some(len(labels), 3):
                point = _harshest(study, material, "critical-plane", **{dim: k})
                if is_weld(point.material):
                    label = labels[k] if dim == "case" else f"{labels[k]:g}"
                    yield point, f"{_where(study)}, but with {dim} = {label},"


def _of_a_weld(study: Study, material: int) -> list[str]:
    for point, place in _mixtures(study, material):  # noqa: B007
        if point.planes and non_proportionality(point.path) >= _OUT_OF_PROPORTION:
            break
    else:
        return []
    said = (
        "the loads on the weld are not in proportion. Then critical-plane is unsafe: in tests, "
        "such welds last less than in phase, and it makes them last longer"
    )
    if phases := {key: 0.0 for key in point.inputs if key.endswith("phase")}:
        out, within = _answer(point, study), _answer(point.but(**phases), study)
        said += f". The {IN_WORDS[study.answer]}{place} is {out}, and in phase {within}"
    return [f"{said}; compare {key_as('multiaxial', 'brown-miller')}"]


def _of_memory(point: Point, study: Study) -> list[str]:
    assert point.planes
    peak = given(np.linalg.norm(deviators(point.path), axis=0).max())
    load = replace(point.planes.notch, Sa=peak, Smax=peak)
    if not numbers({"": point.question.model.yield_share(load, point.selection)})[""] > 1:
        return []
    return [
        f"the largest loop yields {point.material.name}{_where(study)}, and "
        f"{point.selection['multiaxial']} has no memory of the mean stress that this leaves for "
        f"the smaller loops. Its {IN_WORDS[study.answer]} there is {_answer(point, study)}; by "
        f"critical-plane, which has that memory, it is "
        f"{_answer(point.but(multiaxial='critical-plane'), study)}"
    ]


def _of_principal(study: Study) -> Iterator[str]:
    """It tries the suspect nodes under a sketch of the loops, at the ends of each axis."""
    signal, field = study.loading.signal, study.loading.places
    if (
        not isinstance(field, Field)
        or not field.suspects
        or not (tensors := field.suspects.tensors)
    ):
        return
    if isinstance(signal, Histories):
        signal = signal.under(next(study.selections())).sketched()
    axes = {dim: x[_some(len(x), 2)] if dim in INPUTS else x for dim, x in study.axes.items()}
    axes |= {"node": field.suspects.labels, "multiaxial": np.array(["principal", *_SHEAR_CRITERIA])}
    changes: dict[str, Any] = {"scatter": None, "keep": {}, "precision": "exact"}
    axes.pop("sample", None)
    if "case" in axes:
        rows = _some(len(axes["case"]))
        axes["case"], of = axes["case"][rows], study.material_of
        changes["cases"] = {key: column[rows] for key, column in study.cases.items()}
        changes["material_of"] = None if of is None else of[rows]
    if "material" in axes:
        rows = _some(len(study.materials), 3 * _MOST_MATERIALS)
        axes["material"] = axes["material"][rows]
        changes["materials"] = tuple(study.materials[k] for k in rows)
    fixed = {key: value for key, value in study.fixed.items() if key not in axes}
    small = replace(
        study, axes=axes, fixed=fixed, loading=Loading((signal, field.suspects)), **changes
    )
    if small.points > _MOST_POINTS * len(field.suspects.labels):
        return
    if study.solve_for != "life":  # The lives are compared under the allowable load.
        alone = replace(small, axes=axes | {"multiaxial": axes["multiaxial"][:1]})
        scales = evaluate(alone)[study.answer]
        if not (scales := scales[np.isfinite(scales)]).size:
            return
        small = replace(small, solve_for="life", fixed=fixed | {"scale": scales.min()})
    order = [small.dims.index(dim) for dim in ("multiaxial", "node")]
    lives = np.moveaxis(evaluate(small)["life"], order, (0, 1)).reshape(3, len(axes["node"]), -1)
    principal, by_shear = lives[0], lives[1:]
    is_short = (by_shear < principal / 3) & (by_shear <= np.fmin.reduce(principal, axis=0))
    sheared = has_shear(tensors.cases[0].arrays["stress"], tensors.cases[0].steady)
    is_short &= np.isin(axes["node"], np.asarray(tensors.nodes)[sheared])[
        :, None
    ]  # not by a mean alone
    if is_short.any():
        k, node, at = np.unravel_index(
            np.where(is_short, by_shear, np.inf).argmin(), is_short.shape
        )
        share = by_shear[k, node, at] / principal[node, at]
        how = f"about 1/{1 / share:.2g} of its" if share > 1e-2 else "under 1/100 of its"
        yield (
            f"node {axes['node'][node]} has shear that multiaxial: principal does not see, and "
            f"could be the critical one: {_SHEAR_CRITERIA[k]} gives it {how} life. For a ductile "
            f"metal, use {key_as('multiaxial', _SHEAR_CRITERIA[k])}"
        )

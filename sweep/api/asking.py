"""`sweep.life`: a config's question as keywords, with numbers that broadcast."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sweep.api.broadcasting import apply, at_hand, heed_unit
from sweep.config.asking import SHORT_HISTORIES, is_a_file, study_of
from sweep.config.grid import Open
from sweep.config.grid_entries import check_values
from sweep.config.resolve import examined
from sweep.config.sections import in_hours
from sweep.engine.defaults import defaults_in_play
from sweep.engine.direct import Direct
from sweep.engine.study import Study
from sweep.inputs.documents import Node, Problems, from_python
from sweep.loads.histories import Histories, History
from sweep.loads.loading import Loading
from sweep.loads.loops import Loops, loops_of_signal, loops_of_spectrum
from sweep.loads.rainflow import as_signal
from sweep.materials.material import Material, ratio_of
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.errors import InputError, ModelWarning, Said, brief, held_warnings, warn
from sweep.terms.quantities import INPUTS, MARGINS, SIZES


def life(m: Any = None, *, model: str | None = None, precision: str = "exact", **grid: Any) -> Any:
    """The life of a notched part, in cycles or repeats: inf for no damage, NaN for no solution.

    `m` and the keywords are the keys of a config's grid, with those of a file's reader. Numbers
    and arrays broadcast, and `history` may be the samples themselves. A family, a field or a list
    of choices adds a named dimension, and the answer is then a DataArray. With `target_life`, the
    answer is the allowable amplitude, or the safety factor on a whole load. Leave `m` out if the
    table in `case` names the materials.
    """
    if _is_a_time(grid.get("target_life")):
        grid["target_hours"] = np.vectorize(_hours)(np.array(grid.pop("target_life"), object))
    numbers = {key: x for key, x in grid.items() if key in INPUTS and not isinstance(x, Mapping)}
    keys = {"precision": precision, **grid} | dict.fromkeys(numbers, Open())
    keys |= {"model": model} if model is not None else {}
    if np.isscalar(R := numbers.get("R")) and (R == -1 or _may_be_tested_at(m, R)):
        keys["R"] = Open(R)
    is_plain = not grid.keys() & {"gauge", "residue", "duration"}
    if is_signal := "history" in grid and is_plain and _are_samples(grid["history"]):
        keys["history"], gate = _SOME_SIGNAL, grid.get("gate", 0)
        keys.pop("gate", None)
        if not (isinstance(gate, float | int) and 0 <= gate < 1):
            raise InputError(f"gate: expected a share from 0 to under 1, found {brief(gate)}")
    elif grid.keys() & {"history", *SHORT_HISTORIES} and "scale" in numbers:  # for a file's unit
        keys["scale"] = Open(at_hand(numbers, ["scale"]).get("scale", 0))
    study, said, named, direct = _resolved(m, keys)
    for message, category in said:
        warn(message, category)
    if is_signal:
        heed_unit("history", grid["history"])
        samples = as_signal(grid["history"], "history")
        if len(samples) <= _MOST_KEPT:
            study, direct = _kept_under(study, tuple(named), samples.tobytes(), gate)
        else:
            study, direct = _under(study, tuple(named), samples, gate)
    checked = ["Kp", "residual_stress", "Su", "strength_factor", "target_hours"]
    checked += [*MARGINS, "life_sd", *SIZES, "radius", "diameter", "Sa_shear", "Sm_shear"]
    checked += ["Kt", "Kt_shear"] * ("geometry" in grid)
    checked += ["Kt", "offset"] * study.loading.signal.is_at_notch
    checked += [key for part in study.loading.parts for key in part.checked]
    if values := at_hand(numbers, checked):
        chosen = {key: np.ravel(x) for key, x in {**study.fixed, **study.axes}.items()}
        values |= {k: chosen[k] for k in ("notch", "factor_rule", "geometry") if k in chosen}
        check_values(study.model, study.loading, study.materials, values)
    subject = study.materials[0].name if len(study.materials) == 1 else "among the materials"
    found = apply(direct, numbers, study.answer, subject, named)
    if labels := {name: x for name, x in study.labels.items() if x.dim in named}:
        found = found.assign_coords({name: tuple(x) for name, x in labels.items()})
    if named or "multiaxial" in study.config["grid"]:
        ends = {k: np.unique(x[~np.isnan(x)]) for k, x in at_hand(numbers, numbers).items()}
        ends = {key: ends[key] if len(ends.get(key, ())) else np.ones(1) for key in numbers}
        spanned = replace(study, axes={**study.axes, **ends})
        for doubt in examined(spanned).doubts:
            warn(doubt, ModelWarning)
        if named:
            found.attrs["defaults"] = defaults_in_play(spanned)
    if (places := study.loading.places) and found.chunks is None and found.size:
        places.warn_of_critical(found.argmin(..., skipna=False)[places.dim].item())
    return found


def allowable_stress(
    m: Any, target_life: Any, *, model: str | None = None, precision: str = "exact", **grid: Any
) -> Any:
    """The nominal amplitude Sa in MPa that gives a life in cycles; NaN where no load does.

    The keywords are those of `life`, with `R` or `Sm` for the load. With neither, R = -1.
    """
    question = {"target_life": target_life, "solve_for": "Sa"}
    return life(m, model=model, precision=precision, **question, **grid)


def _may_be_tested_at(m: Any, R: Any) -> bool:
    return ratio_of(m) == R if isinstance(m, Material) else not isinstance(m, str) or is_a_file(m)


def _is_a_time(target: Any) -> bool:
    texts = np.ravel(target).tolist() if isinstance(target, str | list | tuple) else []
    return any(in_hours(text) is not text for text in texts)


def _hours(text: Any) -> float:
    if (hours := in_hours(text)) is text:
        raise InputError("target_life: give each value a unit of time, or none")
    return float(hours)


def _are_samples(history: Any) -> bool:
    first = history[0] if isinstance(history, list | tuple) and history else history
    return not isinstance(first, Mapping | os.PathLike) and not (
        isinstance(first, str) and (first is history or is_a_file(first))
    )


def _as_histories(loops: Loops) -> Histories:
    return Histories([History("signal", loops, "MPa")])


_SOME_SIGNAL = Open(_as_histories(loops_of_spectrum(*np.ones((3, 1)))))


def _under(study: Study, dims: tuple[str, ...], samples: Any, gate: float) -> tuple[Study, Direct]:
    loops = loops_of_signal(np.frombuffer(samples), overshoots="multiaxial" in study.config["grid"])
    study = replace(
        study, loading=Loading((_as_histories(loops.gated(gate)), *study.loading.parts[1:]))
    )
    return study, Direct(study, [study.answer, "status"], dims)


# Under a short signal, counting and laying out the program take longer than the lives.
_MOST_KEPT, _kept_under = 10**5, lru_cache(maxsize=8)(_under)


class _Resolved(NamedTuple):
    study: Study
    said: Said
    named: dict[str, Any]  # the dimensions that the answer has, beside those of the numbers
    direct: Direct


def _resolved(m: Any, keys: dict[str, Any]) -> _Resolved:
    """A question that reads no file is kept, with its machine code."""
    plain = all(type(x) is Open or (key in _PLAIN and type(x) is str) for key, x in keys.items())
    if plain and (isinstance(m, Material) or (type(m) is str and not is_a_file(m))):
        return _kept(m, *keys.items())
    return _resolve(m, *keys.items())


def _resolve(m: Any, *keys: tuple[str, Any]) -> _Resolved:
    nodes = {key: _node(key, value) for key, value in keys}
    material = _node("material", m)
    with held_warnings() as said:
        study = study_of(material, nodes, "", Problems())
    written = {key: node.value for key, node in (nodes | {"material": material}).items()}
    single = {"material", study.loading.signal.dim}
    single -= {key for key, x in written.items() if isinstance(x, list) or _is_a_family(x)}
    named = {dim: x for dim, x in study.axes.items() if len(x) > 1 or dim not in single}
    return _Resolved(study, said, named, Direct(study, [study.answer, "status"], list(named)))


_PLAIN = {*CHOICE_KEYS, "model", "precision", "solve_for"}
_kept = lru_cache(maxsize=64)(_resolve)


def _is_a_family(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"family"}


def _node(key: str, value: Any) -> Node:
    if isinstance(value, Open | Material):
        return Node(value, "")
    if key in CHOICE_KEYS and value is None:
        return Node("none", "")
    if key == "mean_stress" and isinstance(value, Mapping):  # Alone, it needs no name.
        value = {name: item for name, item in value.items() if name != "name"}
    if key == "material" and isinstance(value, os.PathLike):
        value = {"file": value}
    return from_python({key: value}, "").entry(key)

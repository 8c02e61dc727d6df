"""The stress among the arrays of a VTK grid."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes import analyses
from sweep.inputs.meshes.names import (
    PRINCIPALS,
    component_in,
    invariant_in,
    is_imaginary_stress,
    is_plastic_strain,
    is_strain,
    may_be_stress,
    name_and_unit,
    split_name,
)
from sweep.inputs.meshes.orders import OF_ABAQUS, Invariant
from sweep.inputs.meshes.questions import Answers, Columns
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, warn

_IN_A_PLANE = ("xx", "yy", "xy")


@dataclass
class _Tensor:
    """In one array, or in one for each component."""

    columns: Columns = field(default_factory=dict)  # by place, where they have no names
    titles: list[str] = field(default_factory=list)


@dataclass
class _Arrays:
    """Those at the points, or those at the cells."""

    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    tensors: dict[str, _Tensor] = field(default_factory=dict)
    partial: dict[str, _Tensor] = field(default_factory=dict)  # which may be no tensors at all
    invariants: dict[str, Invariant] = field(default_factory=dict)


def tensors_of(grid: Any, answers: Answers, title: bytes) -> tuple[NDArray[np.float64], bool, bool]:
    """In MPa; with whether they are at the points, and whether they have directions."""
    points, cells = _sorted(grid.point_data), _sorted(grid.cell_data)
    values = cells.values | points.values
    if sign := next((x for x in values if is_imaginary_stress(x) and values[x].any()), None):
        analyses.refuse_harmonic(answers, brief(sign))
    tensors = cells.tensors | points.tensors
    if answers.array not in tensors and (answers.array or not any(map(may_be_stress, tensors))):
        tensors |= cells.partial | points.partial
    at = points if points.invariants else cells
    has_directions = bool(answers.array or not at.invariants or not all(map(is_strain, tensors)))
    if has_directions:
        array = answers.tensor(tensors, [*points.values, *cells.values])
        at = points if array in points.tensors | points.partial else cells
        used = tensors[array].titles
        columns = _named(array, tensors[array].columns, at, grid, answers, title)
    else:
        used = [one.title for one in at.invariants.values()]
        columns = answers.from_invariants(at.invariants)
    if len(units := set(map(_unit, used))) > 1:
        raise InputError(f"{answers.name}: {', '.join(map(brief, used))} differ in their units")
    factor = answers.to_MPa(*units)
    stacked = answers.stacked(columns)
    stacked *= factor
    unused = [x for x in values if x not in used]
    answers.pass_over(unused)
    # A name such as stress_mode_2 tells of its own array alone.
    general = [x for x in unused if not may_be_stress(x)]
    analyses.check_words(answers, [*used, *grid.field_data, title.decode("latin-1"), *general])
    analyses.check_plastic(answers, ((x, values[x]) for x in unused if is_plastic_strain(x)))
    return stacked, at is points, has_directions


def _named(
    array: str, columns: Columns, at: _Arrays, grid: Any, answers: Answers, title: bytes
) -> Columns:
    if "0" not in columns:
        answers.check_order(list(columns))
        return columns
    places = list(columns.values())
    if answers.order is None and len(places) == 6 and b"sfepy" in title.lower():
        accounts.assumed(f"{key_as('order', list(OF_ABAQUS))}, as SfePy wrote the file")
        return dict(zip(OF_ABAQUS, places, strict=True))
    if answers.order is None and len(places) == 3 and np.ptp(grid.points[:, 2]) == 0:
        warn(
            f"{answers.name}: the 3 components of {brief(array)} have no names; the mesh is plane, "
            f"so they are assumed to be {key_as('order', list(_IN_A_PLANE))}"
        )
        return dict(zip(_IN_A_PLANE, places, strict=True))
    return answers.named(array, places, at.invariants)


def _unit(title: str) -> str | None:
    unit = name_and_unit(title)[1]
    return unit if conversion("stress", unit or "") else None


def _sorted(data: Any) -> _Arrays:
    found, apart = _Arrays(), dict[str, _Tensor]()
    for title in data:
        if (array := data.GetArray(title)) is None:  # text
            continue
        values = np.asarray(data[title]).reshape(array.GetNumberOfTuples(), -1)
        found.values[title], width = values, values.shape[1]
        if width > 1:
            _add_whole(found, title, [array.GetComponentName(k) or "" for k in range(width)])
        elif key := invariant_in(title):
            found.invariants.setdefault(key, Invariant(title, values[:, 0]))
        elif (part := component_in(title)) and part.key in COMPONENTS:
            # A bracket that holds no unit tells two tensors apart, as in SXX (top).
            name = part.array if part.unit == _unit(title) else f"{part.array} ({part.unit})"
            tensor = apart.setdefault(name, _Tensor())
            tensor.columns[part.key] = values[:, 0]
            tensor.titles.append(title)
    for name, tensor in apart.items():
        if tensor.columns.keys() & COMPONENTS[3:]:
            found.tensors.setdefault(name, tensor)
        elif name and may_be_stress(name):
            found.partial.setdefault(name, tensor)
    return found


def _add_whole(found: _Arrays, title: str, components: list[str]) -> None:
    values, width = found.values[title], len(components)
    keys = [part.key if (part := split_name(name)) else "" for name in components]
    is_named = {*keys} <= {*COMPONENTS} and len({*keys}) == min(width, 6)
    columns = dict(zip(keys if is_named else map(str, range(width)), values.T, strict=True))
    if width in (6, 9) or (width == 4 and is_named):
        found.tensors[title] = _Tensor(columns, [title])
    elif width > 4 or not (may_be_stress(title) or title.lower().startswith("princ")):
        return
    elif "princ" not in title.lower():
        found.partial[title] = _Tensor(columns, [title])
    elif width == 3 and not (invariant_in(title) or is_strain(title) or "vec" in title.lower()):
        steps = np.diff(values[:1000], axis=1)
        if (falls := not (steps > 0).any()) or not (steps < 0).any():  # Else it is a direction.
            for key, column in zip(PRINCIPALS, values.T[:: 1 if falls else -1], strict=True):
                found.invariants.setdefault(key, Invariant(title, column))

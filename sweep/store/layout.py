"""What a result holds: every variable's dimensions, type and attributes."""

import json
import math
import operator
import sys
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.compiler.graph import given, shape_on
from sweep.compiler.program import compute
from sweep.engine import statistics
from sweep.engine.defaults import defaults_in_play
from sweep.engine.equations import Equations
from sweep.engine.study import Study
from sweep.materials.material import KEYS, known_properties
from sweep.terms.flags import COUNTS, MASKS, flags_in
from sweep.terms.quantities import INPUTS, LOCAL_RESPONSE

FORMAT_VERSION = 1
Dims = tuple[str, ...]

_LONG_NAMES = {
    "material": "material",
    "case": "load case",
    "history": "load history",
    "node": "number of the node",
    "multiaxial": "criterion for a stress that is not uniaxial",
    "miner": "how an S-N curve goes on below its knee, in a history",
    "psd_method": "law of the amplitudes of a random load",
    "sample": "Monte Carlo sample",
    "constants": "source of the strain-life and cyclic constants",
    "notch": "notch rule",
    "notch_sensitivity": "rule for the fatigue notch factor Kf",
    "finish": "surface finish",
    "geometry": "shape of the notch, which gives Kt",
    "loading": "whether the nominal stress is axial or of bending",
    "environment": "environment of a DNV weld class",
    "tests": "number of tests that the curve was fitted to",
    "design": "survival and confidence of a design curve, as JSON",
    "factor_rule": "how a factor on fatigue strength acts",
    "compressive_mean": "whether a compressive local mean gets credit",
    "mean_stress": "mean-stress correction",
    "family": "material family",
    "source": "source of the material's properties",
    "kink": "whether Hotta's curve has a kink, where the material says",
    "valid": "range of lives that the strain-life constants cover, as JSON",
    "sn_curve": "fully reversed fatigue curve, as JSON",
}


@dataclass(frozen=True)
class Variable:
    dims: Dims
    dtype: Any
    attrs: dict[str, Any]
    data: NDArray[Any] | None = None  # None: the engine computes it
    is_coordinate: bool = False


@dataclass
class Layout:
    attrs: dict[str, Any]
    sizes: dict[str, int] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        """The size of the uncompressed file, to within its header."""
        total = len(self.attrs["config"]) + 40_000
        for variable in self.variables.values():
            total += math.prod(self.shape_of(variable)) * np.dtype(variable.dtype).itemsize
        return total

    def shape_of(self, variable: Variable) -> list[int]:
        return [self.sizes[dim] for dim in variable.dims]

    def add_known(
        self, name: str, dims: Dims, data: ArrayLike, long_name: str = "", coordinate: bool = True
    ) -> None:
        array = np.asarray(data)
        if name in INPUTS:
            attrs = _attrs(INPUTS[name].long_name, INPUTS[name].units)
        else:
            attrs = _attrs(long_name or _LONG_NAMES[name])
        self.sizes.update(zip(dims, array.shape, strict=True))
        self.variables[name] = Variable(dims, array.dtype, attrs, array, coordinate)


def _attrs(long_name: str, units: str = "1") -> dict[str, Any]:
    return {"long_name": long_name, "units": units}


@cache
def _libraries() -> str:
    names = "numpy", "numba", "llvmlite", "dask", "netCDF4"
    return json.dumps({"python": sys.version.split()[0]} | {name: version(name) for name in names})


def layout_of(study: Study) -> Layout:
    attrs = {
        "title": study.title,
        "Conventions": "CF-1.11",
        "format_version": np.int32(FORMAT_VERSION),
        "version": study.origin[0],
        "numerics": study.origin[1],
        "libraries": _libraries(),
        "config": study.config_json,
        "precision": study.precision,
        "defaults": json.dumps(defaults_in_play(study)),
        "digest": study.digest,
        "grid_dimensions": " ".join(study.dims),
        "grid_shape": np.array(study.shape, np.int32),
    }
    attrs |= {"reading": json.dumps(list(map(vars, study.accounts)))} if study.accounts else {}
    attrs |= {"doubts": json.dumps(study.doubts)} if study.doubts else {}
    layout = Layout(attrs | ({"baseline": study.baseline} if study.compare else {}))
    for dim, labels in study.axes.items():
        layout.add_known(dim, (dim,), labels)
    for name, value in study.fixed.items():
        layout.add_known(name, (), value)
    for name, column in study.cases.items():
        layout.add_known(name, ("case",), column)
    if study.cases:
        layout.variables["case"].attrs["columns"] = " ".join(study.cases)
    if source := study.case_source:
        layout.variables["case"].attrs["read_as"] = json.dumps(source.options)
        for key, blanks in source.blanks.items():
            meaning = f"1 where the table left {key} to the material"
            layout.add_known(f"{key}_blank", ("case",), blanks.astype(np.uint8), meaning, False)
    for dim, (values, long_name) in statistics.extra_axes(study).items():
        layout.add_known(dim, (dim,), values, long_name)
    if study.scatter and study.variables:
        samples = study.axes["sample"]
        for key, factor in study.scatter.factors(given(samples)).items():
            (drawn,) = compute([factor], samples.shape)
            layout.add_known(f"{key}_factor", ("sample",), drawn, f"scatter factor on {key}", False)
    if "geometry" in study.config["grid"] and study.variables:
        _add_concentration(layout, study)
    _add_loads(layout, study)
    _add_results(layout, study)
    _add_materials(layout, study)
    _add_labels(layout, study)
    # CF wants numbered cases sorted. People match lives to their table's rows, so those stay put.
    if not _is_monotonic(study.axes.get("case", np.empty(0))):
        del layout.attrs["Conventions"]
    return layout


def _is_monotonic(labels: NDArray[Any]) -> bool:
    """Names count as such: to CF they are labels, in any order."""
    if labels.dtype.kind == "U":
        return True
    return bool((labels[1:] > labels[:-1]).all() or (labels[1:] < labels[:-1]).all())


def _add_concentration(layout: Layout, study: Study) -> None:
    """The Kt that the geometry gives, without scatter."""
    question, found = Equations(replace(study, scatter=None)).question(), {}
    for selection in study.selections():
        found[selection["geometry"], selection["loading"]] = question.part(selection).steps["Kt"]
    axes = reduce(operator.or_, (Kt.axes for Kt in found.values()))
    shape = shape_on(axes, study.shape)
    choices = [np.ravel({**study.fixed, **study.axes}[key]) for key in ("geometry", "loading")]
    values = np.array([compute([found[a, b] for b in choices[1]], shape) for a in choices[0]])
    dims = ["geometry", "loading", *study.dims]
    kept = [k for k, size in enumerate(values.shape) if size > 1]
    layout.add_known("Kt", tuple(dims[k] for k in kept), values.squeeze(), coordinate=False)


def _add_loads(layout: Layout, study: Study) -> None:
    for known in (known for part in study.loading.parts for known in part.variables()):
        layout.add_known(known.name, known.dims, known.data, known.long_name, coordinate=False)
        attrs = layout.variables[known.name].attrs
        del attrs["units"]  # To CF, 1 would say that it has no dimension.
        attrs |= {"units": known.units} if known.units else {}
    if target := layout.variables.get("target_life"):
        target.attrs["long_name"] = study.in_units(target.attrs["long_name"])


def _add_results(layout: Layout, study: Study) -> None:
    per_point = {name: _attrs(*described) for name, described in statistics.subjects(study).items()}
    per_point |= {name: _attrs(q.long_name, q.units) for name, q in LOCAL_RESPONSE.items()}
    per_point["life_hours"] = _attrs("fatigue life in hours; NaN if the duration is unknown", "h")
    per_point["status"] = _attrs("flags of the point; 0 for an ordinary one") | {
        "flag_masks": np.array(list(MASKS.values()), np.uint8),
        "flag_meanings": " ".join(MASKS),
    }
    for name in study.variables:
        layout.variables[name] = Variable(study.dims, study.dtype_of(name), per_point[name])
    groups = (study.by.name,) if study.by else ()
    for s in statistics.describe(study):
        dims = groups + study.kept + ((s.extra_dim,) if s.extra_dim else ())
        attrs = _attrs(s.long_name, s.units) | {"over": " ".join(study.over)}
        if study.critical_only and study.ranks_nodes and statistics.needs_every_node(s.name):
            attrs["comment"] = "NaN: under critical_only there are no statistics over nodes"
        layout.variables[s.name] = Variable(dims, s.dtype, attrs)
    for name, pattern in COUNTS.items():
        present, absent = (" and ".join(flags_in(bits)) for bits in pattern)
        meaning = f"number of points of the whole grid flagged {present}"
        attrs = _attrs(meaning + (f", and not {absent}" if absent else ""))
        layout.variables[name] = Variable((), "int64", attrs)


def _add_materials(layout: Layout, study: Study) -> None:
    """Each property that some material has, unless the grid overrides it."""
    properties = [known_properties(material) for material in study.materials]
    for key in KEYS:
        column = [known.get(key) for known in properties]
        if key in ("name", "labels") or key in layout.variables or all(x is None for x in column):
            continue
        if study.material_of is not None and key not in (*INPUTS, "family"):
            continue  # Long texts would come again for every case. The config has them.
        if key in INPUTS:
            data = np.array(column, float)
        else:
            texts = (
                "" if v is None else v if isinstance(v, str) else json.dumps(v) for v in column
            )
            data = np.array(list(texts))
        data = data if study.material_of is None else data[study.material_of]
        layout.add_known(key, (study.material_dim,), data, coordinate=False)


def _add_labels(layout: Layout, study: Study) -> None:
    """The label that makes the groups gives its name to their dimension, and takes a longer one."""
    if study.material_of is not None:
        names = np.array([material.name for material in study.materials])
        layout.add_known("material", ("case",), names[study.material_of])
    for name, (dim, values) in study.labels.items():
        layout.add_known(name, (dim,), values, f"the user's label {name}")
    if by := study.by:
        if by.name not in layout.variables:  # No material has a family.
            layout.add_known(by.name, (by.dim,), np.full(len(by.of), ""))
        layout.variables[f"{by.dim}_{by.name}"] = replace(
            layout.variables[by.name], is_coordinate=True
        )
        layout.add_known(
            by.name, (by.name,), by.labels, f"group, by the {by.name} of each {by.dim}"
        )
        meaning = f"number of values of {by.dim} in the group"
        layout.add_known(f"{by.name}_members", (by.name,), np.bincount(by.of), meaning, False)

"""What a result holds: every variable's dimensions, type and attributes."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep._version import __version__
from sweep.compiler.graph import given
from sweep.compiler.program import compute
from sweep.engine import statistics
from sweep.engine.defaults import defaults_in_play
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
    "multiaxial": "how a stress tensor is reduced to one stress",
    "miner": "how an S-N curve goes on below its knee, in a history",
    "sample": "Monte Carlo sample",
    "constants": "source of the strain-life and cyclic constants",
    "notch": "notch rule",
    "notch_sensitivity": "rule for the fatigue notch factor Kf",
    "finish": "surface finish",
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
        if quantity := INPUTS.get(name):
            attrs = _attrs(quantity.long_name, quantity.units)
        else:
            attrs = _attrs(long_name or _LONG_NAMES[name])
        self.sizes.update(zip(dims, array.shape, strict=True))
        self.variables[name] = Variable(dims, array.dtype, attrs, array, coordinate)


def _attrs(long_name: str, units: str = "1") -> dict[str, Any]:
    return {"long_name": long_name, "units": units}


def layout_of(study: Study) -> Layout:
    attrs = {
        "title": study.title,
        "Conventions": "CF-1.11",
        "format_version": np.int32(FORMAT_VERSION),
        "version": __version__,
        "config": study.config_json,
        "precision": study.precision,
        "defaults": json.dumps(defaults_in_play(study)),
        "digest": study.digest,
        "grid_dimensions": " ".join(study.dims),
        "grid_shape": np.array(study.shape, np.int32),
    }
    layout = Layout(attrs)
    for dim, labels in study.axes.items():
        layout.add_known(dim, (dim,), labels)
    for name, value in study.fixed.items():
        layout.add_known(name, (), value)
    for name, column in study.cases.items():
        layout.add_known(name, ("case",), column)
    for dim, (values, long_name) in statistics.extra_axes(study).items():
        layout.add_known(dim, (dim,), values, long_name)
    if study.scatter and study.variables:
        samples = study.axes["sample"]
        for key, factor in study.scatter.factors(given(samples)).items():
            (drawn,) = compute([factor], samples.shape)
            layout.add_known(f"{key}_factor", ("sample",), drawn, f"scatter factor on {key}", False)
    _add_loads(layout, study)
    _add_results(layout, study)
    _add_materials(layout, study)
    # CF wants numbered cases sorted. People match lives to their table's rows, so those stay put.
    if not _is_monotonic(study.axes.get("case", np.empty(0))):
        del layout.attrs["Conventions"]
    return layout


def _is_monotonic(labels: NDArray[Any]) -> bool:
    """Names count as such: to CF they are labels, in any order."""
    if labels.dtype.kind == "U":
        return True
    return bool((labels[1:] > labels[:-1]).all() or (labels[1:] < labels[:-1]).all())


def _add_loads(layout: Layout, study: Study) -> None:
    for known in (known for part in study.loading.parts for known in part.variables()):
        layout.add_known(known.name, known.dims, known.data, known.long_name, coordinate=False)
        layout.variables[known.name].attrs["units"] = known.units
    if target := layout.variables.get("target_life"):
        target.attrs["long_name"] = study.in_units(target.attrs["long_name"])


def _add_results(layout: Layout, study: Study) -> None:
    per_point = {name: _attrs(*described) for name, described in statistics.subjects(study).items()}
    per_point |= {name: _attrs(q.long_name, q.units) for name, q in LOCAL_RESPONSE.items()}
    per_point["status"] = _attrs("flags of the point; 0 for an ordinary one") | {
        "flag_masks": np.array(list(MASKS.values()), np.uint8),
        "flag_meanings": " ".join(MASKS),
    }
    for name in study.variables:
        layout.variables[name] = Variable(study.dims, study.dtype_of(name), per_point[name])
    for s in statistics.describe(study):
        dims = study.kept + ((s.extra_dim,) if s.extra_dim else ())
        attrs = _attrs(s.long_name, s.units) | {"over": " ".join(study.over)}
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
        if key == "name" or key in layout.variables or all(value is None for value in column):
            continue
        if key in INPUTS:
            data = np.array(column, float)
        else:
            texts = (
                "" if v is None else v if isinstance(v, str) else json.dumps(v) for v in column
            )
            data = np.array(list(texts))
        layout.add_known(key, ("material",), data, coordinate=False)

"""What a result is about, read from its variables and its config."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sweep.engine.labels import group_names
from sweep.inputs.units import conversion
from sweep.loads.criteria import CRITERIA
from sweep.loads.loading import dim_of, kinds_in
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.flags import MEANINGS
from sweep.terms.quantities import (
    ANSWER_TO,
    CONDITIONS,
    INPUTS,
    LOADS,
    TARGETS,
    is_stress,
    units_of,
)
from sweep.terms.wording import IN_WORDS, label, listing

_MOST_DESCRIBING = 12
LOAD_AXES = (  # The first that varies says best how hard the part is loaded.
    *("Sa", "Sa_over_Su", *TARGETS, "Smax", "Smax_over_Su"),
    *("scale", "Smin", "Smin_over_Su", "Sa_shear", "eps_a"),
)


@lru_cache(maxsize=2)  # With thousands of materials, this is slow enough to matter.
def _parsed(config: str) -> dict[str, Any]:
    return dict(json.loads(config))


class Facts:
    """Of an `xarray.Dataset`, a selection from one, or what `open_plain` gives."""

    def __init__(self, result: Any) -> None:
        self.variables = result.variables
        self.attrs = result.attrs
        self.config = _parsed(result.attrs["config"])
        self.title = str(result.attrs.get("title") or "Fatigue sweep")
        self.model: str = self.config["model"]
        self.solve_for: str = self.config.get("solve_for", "life")
        self.answer = ANSWER_TO[self.solve_for]
        self.kinds = kinds_in(self.config["grid"])
        self.has_nodes = self.kinds[-1].is_spatial
        self.ratio = f"{self.answer}_ratio"
        self.stress_unit: str = result.attrs.get("stress_unit", "MPa")  # The config stays in MPa.
        self.mpa_per_unit = (conversion("stress", self.stress_unit) or (1.0,))[0]
        self.over: list[str] = self.variables[f"{self.answer}_count"].attrs["over"].split()
        self.by: str = self.config["statistics"].get("by", "")  # the dimension of any groups
        self.choices = [key for key in CHOICE_KEYS if key in self.config["grid"]]
        self.compared: list[str] = list(self.config.get("compare", {}))  # one dimension, or none
        # Only a modelling choice can be called conservative; a material or a load cannot.
        self.compares_choices = any(dim in CHOICE_KEYS for dim in self.compared)
        self.flags = [flag for flag in MEANINGS if f"n_{flag}" in self.variables]  # in this file
        self._coordinates: dict[str, Any] = {}

    @cached_property
    def compare(self) -> tuple[str, Any] | None:
        """The compared dimension, and its baseline as the labels have it."""
        for dim, baseline in self.config.get("compare", {}).items():
            if self.is_converted(dim):
                shown = self.from_mpa(baseline)
                alike = (v for v in self.labels(dim) if math.isclose(v, shown, rel_tol=1e-11))
                baseline = next(alike, shown)
            return dim, baseline
        return None

    def is_baseline(self, dim: str) -> Any:
        """For each of a dimension's labels."""
        baseline = self.compare[1] if self.compare and dim in self.compared else None
        return self._coordinate(dim).astype(object) == baseline

    def without_baseline(self, dim: str) -> list[int]:
        """The positions whose ratios are not trivial; or else the baseline's, if it is alone."""
        return np.flatnonzero(~self.is_baseline(dim)).tolist() or [0]

    @property
    def by_criterion(self) -> bool:
        """Whether a criterion for several loads is among the choices."""
        return "multiaxial" in self.choices and bool(CRITERIA.keys() & self.labels("multiaxial"))

    @property
    def has_reasons(self) -> bool:
        """Whether there is more to say of the worst point than its answer."""
        return self.by_criterion or any("mix" in x for x in self.config["grid"].get("history", ()))

    @property
    def answer_words(self) -> str:
        """Such as "allowable Sa", within a sentence."""
        if self.has_nodes and self.solve_for == "scale":
            return "safety factor"
        return IN_WORDS[self.answer]

    def count(self, flag: str) -> int:
        """How many points carry the flag."""
        return int(self.variables[f"n_{flag}"].values) if flag in self.flags else 0

    @property
    def breaking(self) -> int:
        """How many points break at once, and are not set aside by `keep`."""
        unsafe = self.variables.get("n_unsafe_strength")
        return self.count("above_strength") if unsafe is None else int(unsafe.values)

    @property
    def materials(self) -> list[dict[str, Any]]:
        """The properties of those that are selected, in MPa."""
        names = set(self.labels(self.labelled.get("material", "material")))
        return [m for m in self.config["grid"]["material"] if m["name"] in names]

    @cached_property
    def keys(self) -> list[str]:
        written = (dim_of(key) for key in self.config["grid"])
        return [key for key in (*written, "sample") if key in self.variables and key != self.by]

    @cached_property
    def labelled(self) -> dict[str, str]:
        """What describes a material or a case, with its variable: labels, columns, and family."""
        grid, found = self.config["grid"], dict[str, str]()
        own = [name for material in grid["material"] for name in material.get("labels", ())]
        of_cases = self.variables["case"].attrs if "case" in self.variables else {}
        columns = of_cases.get(
            "columns", " ".join(k for k in (*LOADS, *CONDITIONS) if of_cases and k not in grid)
        )
        case = grid.get("case", {})
        for name in (
            *case.get("columns", ()),
            *columns.split(),
            *case.get("labels", ()),
            *own,
            "family",
        ):
            names = [f"{dim}_{name}" for dim in ("material", "case")] if name == self.by else [name]
            found.update((name, one) for one in names if one in self.variables)
        return found

    def along(self, dim: str) -> list[str]:
        """Those of them that say most of this dimension."""
        names = (name for name, one in self.labelled.items() if self.variables[one].dims == (dim,))
        return [name for name in names if name != "family" or name == self.by][:_MOST_DESCRIBING]

    def described(self, name: str, position: int) -> str:
        """One of them, at a position along its dimension."""
        value = self._coordinate(self.labelled[name])[position]
        return "-" if value != value or value == "" else label(value, 6 if name in INPUTS else 12)

    @property
    def grouped(self) -> tuple[str, Any]:
        """The dimension that the groups divide, and each of its positions' group."""
        variable = self.variables[self.labelled[self.by]]
        names = group_names(
            np.ravel(variable.values), as_text=self.variables[self.by].values.dtype.kind in "OU"
        )
        return self.labelled[self.by].partition("_")[0], names

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the grid."""
        return {k: self.variables[k].shape[0] for k in self.keys if self.variables[k].dims == (k,)}

    @cached_property
    def extents(self) -> dict[str, int]:
        """The same, after that of any groups."""
        has_groups = self.by in self.variables and self.variables[self.by].dims
        return ({self.by: self.variables[self.by].shape[0]} if has_groups else {}) | self.sizes

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def summarised(self) -> dict[str, int]:
        """The dimensions of the grid that the flag counts cover."""
        shape = np.atleast_1d(self.attrs["grid_shape"]).tolist()
        return dict(zip(self.attrs["grid_dimensions"].split(), shape, strict=True))

    @property
    def point_variables(self) -> list[str]:
        stored = dict.fromkeys([*self.config["output"]["variables"], "status"])
        return [name for name in stored if name in self.variables]

    def first_axis(self, *keys: str) -> str | None:
        """The first of these keys that has several values."""
        return next((key for key in keys if self.extents.get(key, 1) > 1), None)

    def unit(self, name: str) -> str:
        """Of an input or an answer; nothing for a pure number."""
        if name in ("life", "target_life"):
            return self.kinds[0].life_unit
        return self.stress_unit if is_stress(name) else units_of(name)

    def is_converted(self, name: str) -> bool:
        """Whether this is a stress, held in another unit than MPa."""
        return is_stress(name) and self.stress_unit != "MPa"

    def from_mpa(self, stress: Any) -> Any:
        """What the models or the config give, in the unit of everything that is shown."""
        return stress / self.mpa_per_unit

    def for_models(self, name: str, value: float) -> float:
        """An input in MPa again, as it was given, so that a stress of exactly Su stays at Su."""
        if not self.is_converted(name):
            return value
        was_given_so = value == float(f"{value:.9g}")
        mpa = value * self.mpa_per_unit
        return mpa if was_given_so else float(f"{mpa:.10g}")

    def label(self, key: str, value: Any) -> str:
        """A converted stress is seldom round, so it gets fewer digits."""
        return label(float(f"{value:.6g}") if self.is_converted(key) else value)

    def label_at(self, dim: str, position: int) -> str:
        return self.label(dim, self._coordinate(dim)[position])

    def _coordinate(self, dim: str) -> Any:
        if dim not in self._coordinates:
            self._coordinates[dim] = self.variables[dim].values.reshape(-1)
        return self._coordinates[dim]

    def setting(self, key: str, value: Any) -> str:
        """Such as "Sa = 100 MPa"."""
        unit = f" {self.unit(key)}" if units_of(key) else ""
        return f"{key} = {self.label(key, value)}{unit}"

    def setting_at(self, dim: str, position: int) -> str:
        return self.setting(dim, self._coordinate(dim)[position])

    def _in_full(self, dim: str, position: int) -> str:
        """A case's name says little without its values."""
        names = self.along(dim) if dim == "case" else []
        units = (f" {self.unit(name)}" if units_of(name) else "" for name in names)
        values = [
            f"{x} = {self.described(x, position)}{u}" for x, u in zip(names, units, strict=True)
        ]
        return self.setting_at(dim, position) + (f" ({', '.join(values)})" if values else "")

    def where(self, position: Mapping[str, int], *, known_only: bool = False) -> str:
        """Such as ", at Kt = 3, somewhere in Sa", of the dimensions that vary."""
        free = [dim for dim, size in self.sizes.items() if size > 1]
        known = [self._in_full(dim, position[dim]) for dim in (self.by, *free) if dim in position]
        unknown = [dim for dim in free if dim not in position and not known_only]
        text = f", at {', '.join(known)}" if known else ""
        return text + (f", somewhere in {', '.join(unknown)}" if unknown else "")

    @property
    def over_in_words(self) -> str:
        """Such as "material, Sa, with Kt = 3", where a selection has left one value."""
        held = [self.setting_at(dim, 0) for dim in self.over if self.sizes.get(dim, 1) == 1]
        free = [dim for dim in self.over if self.sizes.get(dim, 1) > 1]
        return ", ".join([*(free or ["one point"]), *(f"with {text}" for text in held)])

    def with_unit(self, name: str) -> str:
        """Such as "life (repeats)", for a table."""
        return f"{name} ({unit})" if (unit := self.unit(name)) else name

    def axis_label(self, name: str) -> str:
        words = subject = name.removesuffix("_ratio")
        if subject in IN_WORDS:
            words = IN_WORDS[subject][0].upper() + IN_WORDS[subject][1:]
        words = words.replace("_over_", " / ") + ("" if subject == name else " ratio")
        return f"{words} ({self.unit(name) or '–'})"

    def hours_per_repeat(self, dims: Sequence[Any]) -> Any:
        """For lives along these dimensions, and NaN for a history of unknown duration.

        None if no duration is known, or if such lives mix histories of different durations.
        """
        if "duration" not in self.variables:
            return None
        hours = np.ravel(self.variables["duration"].values) / 3600
        if (own := self.kinds[0].dim) not in dims:
            hours = np.unique(hours)
        if np.isnan(hours).all() or (own not in dims and hours.size > 1):
            return None
        return hours.reshape([-1 if dim == own else 1 for dim in dims])

    def meaning(self, flag: str) -> str:
        return self.kinds[0].meanings.get(flag, MEANINGS[flag])

    def labels(self, dim: str) -> list[Any]:
        return self._coordinate(dim).tolist()

    def grid(self) -> list[tuple[str, int, str]]:
        """Each key of the grid, with how many values it has and what they are."""
        values = {key: self._coordinate(key) for key in self.keys}
        if "material" in self.labelled:  # Each case has its own.
            values["material"] = np.array([material["name"] for material in self.materials])
        rows = [describe_axis(key, x, self) for key, x in values.items()]
        for key in (name for name in self.along("case") if name in INPUTS):
            ends = np.unique(np.sort(self._coordinate(key))[[0, -1]]).tolist()
            text = f"{' to '.join(label(x, 6) for x in ends)} {self.unit(key)}".rstrip()
            rows.append((key, len(values["case"]), f"{text}, with the cases"))
        return rows


def describe_axis(key: str, values: Any, facts: Facts | None = None) -> tuple[str, int, str]:
    """Without `facts`, as a config has it."""
    flat = values.reshape(-1)
    most = 10 if key not in ("material", "case") else 4
    shown = flat if flat.size <= most else flat[[*range(most), -1]]
    labels = [facts.label(key, v) if facts else label(v) for v in shown.tolist()]
    unit = facts.unit(key) if facts else units_of(key)
    return key, flat.size, f"{listing(labels, most)} {unit}".rstrip()

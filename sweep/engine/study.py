"""A checked config: everything that determines a result, and nothing else."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._version import __version__, numerics_digest
from sweep.engine.labels import CaseSource, Groups, Label
from sweep.engine.scatter import Scatter
from sweep.loads.loading import Loading
from sweep.materials.material import Material
from sweep.models.base import Model
from sweep.models.catalogue import selections_of
from sweep.models.tables import LEAST_ROWS
from sweep.models.verdict import Limits
from sweep.terms.accounts import Account
from sweep.terms.quantities import ANSWER_TO, SIZES, units_of
from sweep.terms.wording import label

_STEPS_TO_A_SCALE = 10
_LEAST_SHARING = 256  # points, for a table or a search to pay
_ROWS_TO_A_LOOKUP = 512  # as work. Far too few, unless some points fall back on the sum.
_OF_SIZE = {"node", "scale", "load"}  # They only multiply what varies, if nothing is steady.
_OF_STRESS = {*_OF_SIZE, "Kt", "radius", *SIZES, "offset", "damage_sum"}


@dataclass(frozen=True, eq=False)
class Study:
    title: str
    model: type[Model]
    materials: tuple[Material, ...]
    axes: Mapping[str, NDArray[Any]]  # the dimensions in order, each with its labels
    fixed: Mapping[str, float | str]  # the scalar coordinates
    keep: Limits
    compare: tuple[str, int] | None  # an axis, and the position of its baseline
    over: tuple[str, ...]
    variables: tuple[str, ...]  # those stored for each point, with status
    dtype: str
    compression: str
    config: Mapping[str, Any]  # the resolved config, which gives this study again
    cases: Mapping[str, NDArray[Any]]  # the inputs along `case`
    labels: Mapping[str, Label]
    material_of: NDArray[Any] | None  # each case, where `material` is no axis
    loading: Loading
    defaulted: tuple[str, ...]  # the keys of the config that the user left out
    solve_for: str
    precision: str
    scatter: Scatter | None
    bands: tuple[float, ...] = ()
    quantiles: tuple[float, ...] = ()
    failure_before: tuple[float, ...] = ()
    by: Groups | None = None
    case_source: CaseSource | None = None
    accounts: tuple[Account, ...] = ()
    doubts: tuple[str, ...] = ()  # of the method, as warnings
    files: tuple[Path, ...] = ()  # that it was read from, the config first
    made_by: tuple[str, str] | None = None  # the version and numerics, of lives that are not ours

    @cached_property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.axes.values())

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def groups(self) -> int:
        return len(self.by.labels) if self.by else 1

    @cached_property
    def kept(self) -> tuple[str, ...]:
        """The grid's dimensions that the statistics have. That of any groups comes before them."""
        return tuple(dim for dim in self.dims if dim not in self.over)

    @property
    def material_dim(self) -> str:
        return "material" if self.material_of is None else "case"

    @property
    def origin(self) -> tuple[str, str]:
        return self.made_by or (__version__, numerics_digest())

    @property
    def answer(self) -> str:
        return ANSWER_TO[self.solve_for]

    @cached_property
    def work(self) -> list[int]:
        """What a point costs, in constant-amplitude lives: at each label of the load's signal."""
        steps = _STEPS_TO_A_SCALE if self.solve_for == "scale" else 1
        sharing = math.prod(len(self.axes[dim]) for dim in self.sharing)
        share = min(max(sharing // _LEAST_SHARING, 1), _ROWS_TO_A_LOOKUP)
        costs = [rows // share + 1 for rows in self.loading.signal.rows]
        for part in self.loading.parts:
            costs = list(map(part.cost, costs))
        return [steps * cost for cost in costs]

    @cached_property
    def sharing(self) -> list[str]:
        """The dimensions along which points share a table, or the search for an allowable scale."""
        if not all(part.is_uniaxial for part in self.loading.parts):
            return []
        if self.solve_for == "life":
            keys = _OF_STRESS if self.precision == "fast" else set()
        else:
            keys = set() if self.has_steady_stress else _OF_SIZE
        within = {"case": [*self.cases, *["material"] * (self.material_of is not None)]}
        within["sample"] = list(self.scatter.cov if self.scatter else ())
        is_long = max(self.loading.signal.rows) >= LEAST_ROWS
        return [dim for dim in self.dims if is_long and keys >= set(within.get(dim, [dim]))]

    @property
    def has_steady_stress(self) -> bool:
        values = {**self.fixed, **self.axes, **self.cases}
        places = self.loading.places
        return bool(np.any(values.get("offset", 0)) or (places and not places.has_no_mean(values)))

    @property
    def ranks_nodes(self) -> bool:
        """Whether the statistics must name the critical nodes, as they have no value for each."""
        return "node" in self.over

    @property
    def critical_only(self) -> bool:
        return "critical_only" in self.config["output"]

    def in_units(self, meaning: str) -> str:
        """A variable's description, with the unit in which this study counts lives."""
        return meaning.replace("in cycles", f"in {self.loading.signal.life_words}")

    @property
    def ratio(self) -> str:
        return f"{self.answer}_ratio"

    @property
    def baseline(self) -> str:
        """In words, such as "Kt = 2"."""
        pairs = self.config.get("compare", {}).items()
        return "".join(f"{dim} = {label(x)} {units_of(dim)}".rstrip() for dim, x in pairs)

    def selections(self) -> Iterator[dict[str, str]]:
        """Every combination of modelling choices, with the grid's last one running fastest."""
        labels: dict[str, Any] = {k: [v] for k, v in self.fixed.items()} | dict(self.axes)
        chosen = {key: names for key, names in labels.items() if key in self.model.choices}
        return selections_of(chosen, self.config["grid"])

    def dtype_of(self, variable: str) -> str:
        return "uint8" if variable == "status" else self.dtype

    @cached_property
    def config_json(self) -> str:
        return json.dumps(self.config, allow_nan=False)

    @cached_property
    def digest(self) -> str:
        """Equal for two studies only if they give the same result."""
        return digest_of(self.origin[1], self.config_json)


def digest_of(numerics: str, config_json: str) -> str:
    return hashlib.sha256((numerics + config_json).encode()).hexdigest()[:16]

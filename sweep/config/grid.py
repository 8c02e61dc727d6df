"""The config's `grid`: its axes and its single values."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.config.sections import LOAD_ENTRIES
from sweep.engine.labels import CaseSource
from sweep.inputs.documents import Node
from sweep.loads.kind import Written
from sweep.loads.loading import Loading, dim_of
from sweep.materials.material import (
    Material,
)
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.accounts import Account, accounts
from sweep.terms.advice import reading
from sweep.terms.quantities import INPUTS, TARGETS

NO_MATERIAL = "grid needs a material, such as material: 2024-T3"
GRID_KEYS = ("material", "case", *LOAD_ENTRIES, *CHOICE_KEYS, *INPUTS)
# What a result holds of its inputs, in the place of their files: by key, and then by name or
# checksum.
Held = Mapping[str, Mapping[Any, Any]]
NOTHING_HELD: Held = {}


class Open(NamedTuple):
    """In the place of a value that the caller holds, and gives to the engine itself."""

    like: Any = None


@dataclass
class Grid:
    """A key whose value was wrong is in `nodes` alone."""

    nodes: dict[str, Node]
    solve_for: str
    held: Held
    axes: dict[str, NDArray[Any]] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, NDArray[Any]] = field(default_factory=dict)
    case_labels: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    case_source: CaseSource | None = None
    material_of: NDArray[np.intp] | None = None  # each case, where those have their own
    open: dict[str, Any] = field(default_factory=dict)
    defaulted: list[str] = field(default_factory=list)
    loading: Loading = field(default_factory=Loading)
    materials: list[Material] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)  # the resolved section
    accounts: list[Account] = field(default_factory=list)

    @contextlib.contextmanager
    def reading(self, key: str) -> Iterator[None]:
        with reading(key), accounts(key) as found:
            yield
        self.accounts += [one.without_folder() for one in found]

    @property
    def keys(self) -> list[str]:
        return list(self.nodes | self.cases)

    @property
    def target(self) -> str:
        """The key that gives one, if any does."""
        return next((key for key in TARGETS if key in self.keys), "")

    @property
    def written(self) -> Written:
        entries = {key: self.nodes[key].plain() for key in ("field", "loads") if key in self.nodes}
        outline = {"history": _outline(self.nodes["history"])} if "history" in self.nodes else {}
        return dict.fromkeys(self.keys) | entries | outline

    def values(self, key: str) -> list[Any] | NDArray[Any]:
        """All the values of a key, whether it is an axis, a column of the cases, or fixed."""
        return (self.axes | self.cases).get(key, [self.fixed[key]] if key in self.fixed else [])

    def is_wrong(self, key: str) -> bool:
        if key == "material" and self.material_of is not None:
            return False
        return key in map(dim_of, self.nodes) and key not in self.axes | self.fixed

    def put(self, key: str, values: NDArray[Any], config: Any = None) -> None:
        """Record a key's values, as an axis unless the user wrote a single one."""
        if key == "material" or isinstance(self.nodes[key].value, list | dict):
            self.axes[key], self.config[key] = values, config or values.tolist()
        else:
            self.fixed[key] = self.config[key] = values.item()


def _outline(node: Node) -> Any:
    """Without its samples, which may be many."""
    if isinstance(node.value, dict):
        return {key: _outline(entry) for key, entry in node.value.items() if key != "values"}
    return list(map(_outline, node.value)) if isinstance(node.value, list) else None

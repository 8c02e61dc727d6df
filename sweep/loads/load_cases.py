"""Named loads as stress tensors, each with what varies it, and how a result holds them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import Value
from sweep.loads.kind import Known, Setting
from sweep.loads.meshes import COMPONENTS
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import Tensor

_ROW, _COMPONENT, _SAMPLE = "loads_row", "loads_component", "loads_sample"
_STORED = {
    "stress": ((_ROW, _COMPONENT), "stress for a signal of 1"),
    "imaginary": ((_ROW, _COMPONENT), "imaginary part of the harmonic stress"),
    "steady": ((_ROW, _COMPONENT), "steady stress"),
    "steps": ((_ROW, _COMPONENT, _SAMPLE), "stress at each step"),
    "signal": ((_SAMPLE,), "signal"),
}


@dataclass(frozen=True, eq=False)
class LoadCase:
    """Each tensor is a row of COMPONENTS in MPa. A `stress` with no `signal` is that of a sine."""

    name: str
    stress: Floats | None = None
    imaginary: Floats | None = None
    steady: Floats | None = None
    steps: Floats | None = None  # as (row, component, step)
    signal: Floats | None = None

    @property
    def arrays(self) -> dict[str, Floats]:
        return {key: x for key in _STORED if (x := getattr(self, key)) is not None}

    @property
    def samples(self) -> int:
        return max((x.shape[-1] for x in (self.steps, self.signal) if x is not None), default=0)

    def at(self, rows: Any) -> Self:
        return replace(self, **{key: x[rows] for key, x in self.arrays.items() if key != "signal"})


@dataclass(frozen=True, eq=False)
class LoadCases:
    """All have the same rows, in the order of their nodes. A node may have a row for each face."""

    cases: Sequence[LoadCase]
    nodes: NDArray[np.int64] | None = None  # of the rows; None for one place, which has no number

    def at(self, rows: Any) -> Self:
        nodes = None if self.nodes is None else self.nodes[rows]
        return replace(self, cases=[case.at(rows) for case in self.cases], nodes=nodes)

    def rows(self, nodes: NDArray[np.int64]) -> NDArray[np.intp]:
        """Those of these nodes, as (branch, node). A node with fewer repeats its last."""
        if self.nodes is None:
            return np.zeros((1, 1), int)
        first, end = (self.nodes.searchsorted(nodes, side) for side in ("left", "right"))
        return np.minimum(first + np.arange((end - first).max())[:, None], end - 1)

    def swings(self) -> Floats:
        """At each row, the stress amplitude of the load that varies most there."""
        swings = []
        for case in self.cases:
            if case.steps is not None:
                moving = case.steps - case.steps.mean(axis=2, keepdims=True)
                swings.append(moving[np.arange(len(moving)), :, np.square(moving).sum(1).argmax(1)])
            size = 1 if case.signal is None else np.ptp(case.signal) / 2
            swings += [x * size for x in (case.stress, case.imaginary) if x is not None]
        sizes = np.array([np.square(x).sum(axis=1) for x in swings])
        return np.asarray(np.array(swings)[sizes.argmax(axis=0), np.arange(sizes.shape[1])])

    def variables(self) -> Iterator[Known]:
        if self.nodes is not None:
            yield Known("loads_node", (_ROW,), self.nodes, "node of each row of the loads")
        for case in self.cases:
            for key, array in case.arrays.items():
                dims, meaning = _STORED[key]
                if key != "signal":
                    meaning += f": {', '.join(COMPONENTS)}"
                units = "" if key == "signal" else "MPa"
                yield Known(
                    f"loads_{case.name}_{key}", dims, array, f"{case.name}: {meaning}", units
                )

    @classmethod
    def stored(cls, variables: Mapping[Any, Any], mpa_per_unit: float = 1, *, whole: bool) -> Self:
        """Unless it is wanted `whole`, with only as many rows as span the selected nodes."""
        nodes, rows, arrays = None, slice(None), dict[str, Any]()
        if "loads_node" in variables:
            nodes, selected = variables["loads_node"].values, variables["node"].values
            if not whole:
                rows = slice(*nodes.searchsorted([selected.min(), selected.max() + 1]))
            nodes = nodes[rows]
        for name, variable in variables.items():
            if found := re.fullmatch(rf"loads_(\w+)_({'|'.join(_STORED)})", str(name)):
                is_signal = found[2] == "signal"
                array = variable.values if is_signal else np.array(variable[(rows,)]) * mpa_per_unit
                arrays.setdefault(found[1], {})[found[2]] = array
        return cls([LoadCase(name, **own) for name, own in arrays.items()], nodes)


def on_nodes(at: Setting, tensors: Floats, factor: Value | None = None) -> Tensor:
    tensor = Tensor(*(at.along("node", column) for column in tensors.T))
    return tensor if factor is None else tensor.times(factor)

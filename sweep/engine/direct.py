"""A small study computed in memory, over any arrays that stand beside its grid."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.array_function import ArrayFunction
from sweep.compiler.graph import Value
from sweep.engine.equations import Equations
from sweep.engine.study import Study


class Direct:
    """It gives the variables in `names`, with the arrays' axes and then the study's `dims`."""

    def __init__(self, study: Study, names: Sequence[str], dims: Sequence[str]) -> None:
        self._choices = {
            k: len(study.axes[d]) for k, d in enumerate(dims) if d in study.model.choices
        }
        self._shape = tuple(len(study.axes[d]) for d in dims if d not in study.model.choices)
        self._count, rest = len(names), [d for d in dims if d not in study.model.choices]

        def outputs(x: dict[str, Value]) -> list[Value]:
            x = {key: value for key, value in x.items() if key}
            return [values[name] for values in Equations(study, x, rest).values() for name in names]

        dtypes = ["uint8" if name == "status" else "float64" for name in names]
        self._function = ArrayFunction(outputs, dtypes * len(list(study.selections())))

    def __call__(self, arrays: Mapping[str, NDArray[np.float64]] = {}) -> list[NDArray[Any]]:
        if self._shape:
            arrays = {
                key: x.reshape(x.shape + (1,) * len(self._shape)) for key, x in arrays.items()
            }
            arrays = {**arrays, "": np.broadcast_to(0.0, self._shape)}  # It gives the shape.
        found = self._function.results(arrays)
        if not self._choices:
            return found
        stacks = (np.stack(found[k :: self._count]) for k in range(self._count))
        places = [k - len(self._shape) - len(self._choices) for k in self._choices]
        return [
            np.moveaxis(
                x.reshape(*self._choices.values(), *x.shape[1:]), range(len(places)), places
            )
            for x in stacks
        ]


def evaluate(study: Study) -> dict[str, NDArray[Any]]:
    """The answer, `life`, `status` and the local response, each in the study's shape."""
    names = list(dict.fromkeys(["life", study.answer, "status", *study.model.local_variables]))
    return dict(zip(names, Direct(study, names, study.dims)(), strict=True))

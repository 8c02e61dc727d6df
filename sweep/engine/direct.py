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
        sizes, choices = {dim: len(study.axes[dim]) for dim in dims}, study.model.choices
        self._choices = {k: sizes[dim] for k, dim in enumerate(dims) if dim in choices}
        rest = [dim for dim in dims if dim not in choices]
        self._shape, self._count = tuple(sizes[dim] for dim in rest), len(names)

        def outputs(x: dict[str, Value]) -> list[Value]:
            x = {key: value for key, value in x.items() if key}
            return [values[name] for values in Equations(study, x, rest).values() for name in names]

        dtypes = ["uint8" if name == "status" else "float64" for name in names]
        self._function = ArrayFunction(outputs, dtypes * len(list(study.selections())))

    def __call__(self, arrays: Mapping[str, NDArray[np.float64]] = {}) -> list[NDArray[Any]]:
        if self._shape:
            ones = (1,) * len(self._shape)
            arrays = {key: x.reshape(x.shape + ones) for key, x in arrays.items()}
            arrays[""] = np.broadcast_to(0.0, self._shape)  # It gives the shape.
        found = self._function(arrays)
        if not self._choices:
            return found
        stacks = (np.stack(found[k :: self._count]) for k in range(self._count))
        places = [k - len(self._shape) - len(self._choices) for k in self._choices]
        by_choice = (x.reshape(*self._choices.values(), *x.shape[1:]) for x in stacks)
        return [np.moveaxis(x, range(len(places)), places) for x in by_choice]


def evaluate(study: Study) -> dict[str, NDArray[Any]]:
    """The answer, `life`, `status` and the local response, each in the study's shape."""
    names = list(dict.fromkeys(["life", study.answer, "status", *study.model.local_variables]))
    return dict(zip(names, Direct(study, names, study.dims)(), strict=True))

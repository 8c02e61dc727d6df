"""Apply an equation to numbers or NumPy, xarray or Dask arrays, and return the same kind."""

import functools
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sweep.errors import InputError, brief
from sweep.kernels.graph import Value
from sweep.kernels.program import ArrayFunction
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.quantities import CONDITIONS, PROPERTIES, check

# Takes the material, the inputs by name, and the modelling choices.
Equation = Callable[[Properties, Mapping[str, Value], Mapping[str, str]], Value]


@functools.lru_cache(maxsize=64)
def _compiled(
    equation: Equation, material: Material, choices: tuple[tuple[str, str], ...]
) -> ArrayFunction:
    return ArrayFunction(lambda x: equation(Properties([material], x), x, dict(choices)))


def broadcast(
    equation: Equation,
    material: Material,
    choices: Mapping[str, str],
    inputs: Mapping[str, Any],
    name: str,
) -> Any:
    """The equation's value. `name` is the name of an xarray result."""
    keys = list(inputs)

    def on_numpy(*arrays: Any) -> Any:
        numbers = {key: _numbers(key, array) for key, array in zip(keys, arrays, strict=True)}
        return _compiled(equation, material, tuple(choices.items()))(numbers)

    def on_any(*arrays: Any) -> Any:
        if not any(_is_a(array, "dask.array", "Array") for array in arrays):
            return on_numpy(*arrays)
        da = sys.modules["dask.array"]
        lazy = [da.asarray(array) for array in arrays]
        axes = tuple(range(max(array.ndim for array in lazy)))
        pairs = [item for array in lazy for item in (array, axes[len(axes) - array.ndim :])]
        return da.blockwise(on_numpy, axes, *pairs, meta=np.empty((0,) * len(axes)), token=name)

    if any(_is_a(array, "xarray", "DataArray") for array in inputs.values()):
        xr = sys.modules["xarray"]
        return xr.apply_ufunc(on_any, *inputs.values(), dask="allowed", keep_attrs=False).rename(
            name
        )
    result = on_any(*inputs.values())
    return float(result) if isinstance(result, np.ndarray) and result.ndim == 0 else result


def _is_a(array: object, module: str, kind: str) -> bool:
    """isinstance, without importing a package that the caller has not."""
    return isinstance(array, getattr(sys.modules.get(module), kind, ()))


def _numbers(key: str, data: Any) -> np.ndarray:
    try:
        if data is None or np.iscomplexobj(data):
            raise TypeError
        masked = _is_a(data, "numpy.ma", "MaskedArray")
        array = data.astype(float).filled(np.nan) if masked else np.asarray(data, float)
    except (TypeError, ValueError):
        raise InputError(f"{key}: expected real numbers, found {brief(data)}") from None
    if array.size and (key in PROPERTIES or key in CONDITIONS):
        for extreme in np.fmin.reduce(array, axis=None), np.fmax.reduce(array, axis=None):
            if not np.isnan(extreme):
                check(key, float(extreme))
    return array

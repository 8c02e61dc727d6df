"""Apply an equation to numbers or NumPy, xarray or Dask arrays, and return the same kind."""

import functools
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from sweep.api.pairing import is_a, labelled_like, paired_pandas, paired_xarray
from sweep.compiler.array_function import ArrayFunction
from sweep.compiler.graph import Value, given, ingredients
from sweep.inputs.tables.numerals import in_our_unit
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.terms.errors import InputError, ModelWarning, brief, warn
from sweep.terms.flags import EXTRAPOLATED, NO_DAMAGE, NO_SOLUTION, UNSAFE, Caution, Pattern
from sweep.terms.quantities import CONDITIONS, INPUTS, LOCAL_RESPONSE, PROPERTIES, check

# Takes the material, the inputs by name, and the modelling choices. Gives a value and its flags.
Equation = Callable[[Properties, Mapping[str, Value], Mapping[str, str]], tuple[Value, Value]]
T = TypeVar("T")
Choices = tuple[tuple[str, str], ...]

# A function returns no flags, so it warns of any extrapolation, where a run only flags it.
_CAUTIONS = (
    *UNSAFE.values(),
    Caution(
        Pattern(EXTRAPOLATED, NO_DAMAGE | NO_SOLUTION),
        "the answer is extrapolated: outside the range that the model or curve was made for",
    ),
)
_STRESSES = {k for k, q in (INPUTS | LOCAL_RESPONSE).items() if q.units == "MPa"} | {
    "elastic_stress"
}
_OPTIONAL = frozenset({*PROPERTIES, "Kp", "T", "radius"})  # the keywords that only some choices use


class Once(functools.partial[tuple[Value, Value]]):
    """An equation that holds a caller's data, and so is not kept for another call."""


def _kept(function: Callable[..., T]) -> Callable[..., T]:
    cached = functools.lru_cache(maxsize=64)(function)
    return lambda equation, *rest: (function if isinstance(equation, Once) else cached)(
        equation, *rest
    )


@_kept
def _compiled(equation: Equation, material: Material, choices: Choices) -> ArrayFunction:
    def outputs(x: Mapping[str, Value]) -> list[Value]:
        value, flags = equation(Properties([material], x), x, dict(choices))
        never_set = isinstance(flags.source, np.ndarray) and not flags.source.any()
        return [value] if never_set else [value, flags]

    return ArrayFunction(outputs, ("float64", "uint8"))


@_kept
def _unused(
    equation: Equation, material: Material, choices: Choices, keys: tuple[str, ...]
) -> list[str]:
    x = {key: given([np.nan]) for key in keys}
    used = ingredients(equation(Properties([material], x), x, dict(choices)))
    return [key for key in keys if key in _OPTIONAL and x[key] not in used]


def broadcast(
    equation: Equation,
    material: Material,
    choices: Mapping[str, str],
    inputs: Mapping[str, Any],
    name: str,
) -> Any:
    """The equation's value. `name` is the name of a labelled result."""
    inputs = {key: _in_mpa(data) if key in _STRESSES else data for key, data in inputs.items()}
    keys, chosen = tuple(inputs), tuple(choices.items())
    if not _OPTIONAL.isdisjoint(keys):
        for key in _unused(equation, material, chosen, keys):
            warn(f"no chosen model uses {key}, so it changes nothing")

    def on_numpy(*arrays: Any) -> Any:
        numbers = {key: _numbers(key, array) for key, array in zip(keys, arrays, strict=True)}
        values, *status = _compiled(equation, material, chosen).results(numbers)
        if status:
            _warn_of(status[0], material)
        return values

    def on_any(*arrays: Any) -> Any:
        if not any(is_a(array, "dask.array", "Array") for array in arrays):
            return on_numpy(*arrays)
        da = sys.modules["dask.array"]
        lazy = [da.asarray(array) for array in arrays]
        axes = tuple(range(max(array.ndim for array in lazy)))
        pairs = [item for array in lazy for item in (array, axes[len(axes) - array.ndim :])]
        return da.blockwise(on_numpy, axes, *pairs, meta=np.empty((0,) * len(axes)), token=name)

    if any(is_a(array, "xarray", "DataArray") for array in inputs.values()):
        xr, arrays = sys.modules["xarray"], paired_xarray(inputs).values()
        return xr.apply_ufunc(on_any, *arrays, dask="allowed", keep_attrs=False).rename(name)
    inputs, table = paired_pandas(inputs)
    result = on_any(*inputs.values())
    if not isinstance(result, np.ndarray):
        return result
    if table is not None:
        return labelled_like(table, result, name)
    return float(result) if result.ndim == 0 else result


def _in_mpa(data: Any) -> Any:
    """With texts such as "20 ksi" converted."""
    if isinstance(data, list | tuple) and not set(map(type, data)) <= {int, float}:
        return list(map(_in_mpa, data))
    return in_our_unit(data)


def _warn_of(status: np.ndarray, material: Material) -> None:
    present = int(np.bitwise_or.reduce(status, axis=None))  # Usually this one pass is all.
    for caution in _CAUTIONS:
        possible = present & caution.pattern.present == caution.pattern.present
        if possible and (count := int(np.count_nonzero(caution.pattern.matches(status)))):
            warn(f"{material.name}: {caution.message(count, status.size)}", ModelWarning)


def _numbers(key: str, data: Any) -> np.ndarray:
    try:
        if data is None or np.iscomplexobj(data):
            raise TypeError
        masked = is_a(data, "numpy.ma", "MaskedArray")
        array = data.astype(float).filled(np.nan) if masked else np.asarray(data, float)
    except (TypeError, ValueError):
        raise InputError(f"{key}: expected real numbers, found {brief(data)}") from None
    if array.size and (key in PROPERTIES or key in CONDITIONS):
        for extreme in np.fmin.reduce(array, axis=None), np.fmax.reduce(array, axis=None):
            if not np.isnan(extreme):
                check(key, float(extreme))
    return array

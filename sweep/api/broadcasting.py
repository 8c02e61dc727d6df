"""Apply an equation to numbers or NumPy, xarray or Dask arrays, and return the same kind."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from sweep.api.pairing import is_a, labelled_like, on_xarray, paired_pandas, with_named_dims
from sweep.compiler.array_function import ArrayFunction
from sweep.compiler.graph import Value, given, ingredients
from sweep.inputs.tables.numerals import in_our_unit
from sweep.inputs.units import UNCHANGED, conversion
from sweep.loads.rainflow import unmasked
from sweep.materials.material import Material
from sweep.materials.properties import Properties
from sweep.terms.errors import InputError, ModelWarning, brief, warn
from sweep.terms.flags import EXTRAPOLATED, NO_DAMAGE, NO_SOLUTION, UNSAFE, Caution, Pattern
from sweep.terms.quantities import (
    CONDITIONS,
    INPUTS,
    PROPERTIES,
    check,
    is_stress,
    measure_of,
    units_of,
)

# Takes the material, the inputs by name, and the modelling choices. Gives a value and its flags.
Equation = Callable[[Properties, Mapping[str, Value], Mapping[str, str]], tuple[Value, Value]]
Choices = tuple[tuple[str, str], ...]

# A function returns no flags, so it warns of any extrapolation, where a run only flags it.
_CAUTIONS = (
    *UNSAFE.values(),
    Caution(
        Pattern(EXTRAPOLATED, NO_DAMAGE | NO_SOLUTION),
        "the answer is extrapolated: outside the range that the model or curve was made for",
    ),
)
_KINDS = {"eps_a": "fraction", "eps_f": "fraction", "RA": "fraction", "T": "temperature"}
_KINDS |= {key: "length" for key in INPUTS if units_of(key) == "mm"}
_OPTIONAL = frozenset({*PROPERTIES, "Kp", "T"})  # the keywords that only some choices use


@functools.lru_cache(maxsize=64)
def _compiled(
    equation: Equation, material: Material, choices: Choices, keys: tuple[str, ...]
) -> tuple[ArrayFunction, list[str]]:
    """The function, and those of its optional keywords that it does not use."""

    def outputs(x: Mapping[str, Value]) -> list[Value]:
        value, flags = equation(Properties([material], x), x, dict(choices))
        never_set = isinstance(flags.source, np.ndarray) and not flags.source.any()
        return [value] if never_set else [value, flags]

    x, optional = {key: given([np.nan]) for key in keys}, [key for key in keys if key in _OPTIONAL]
    used = ingredients(outputs(x) if optional else ())
    return ArrayFunction(outputs, ("float64", "uint8")), [k for k in optional if x[k] not in used]


def broadcast(
    equation: Equation,
    material: Material,
    choices: Mapping[str, str],
    inputs: Mapping[str, Any],
    name: str,
) -> Any:
    """The equation's value. `name` is the name of a labelled result."""
    function, unused = _compiled(equation, material, tuple(choices.items()), tuple(inputs))
    for key in unused:
        warn(f"no chosen model uses {key}, so it changes nothing")
    return apply(function, inputs, name, material.name)


def apply(
    function: Callable[[dict[str, Any]], list[Any]],
    inputs: Mapping[str, Any],
    name: str,
    subject: str,
    named: Mapping[str, Any] = {},
) -> Any:
    """`function` gives values and perhaps flags, with the `named` dimensions after the inputs'."""
    inputs = {key: _in_our_unit(key, data) for key, data in inputs.items()}
    for key, data in inputs.items():
        heed_unit(key, data)
    keys, sizes = tuple(inputs), [len(labels) for labels in named.values()]

    def on_numpy(*arrays: Any) -> Any:
        numbers = dict(zip(keys, map(_numbers, keys, arrays), strict=True))
        with _shapes_named(numbers):
            values, *status = function(numbers)
        if status:
            _warn_of(status[0], subject)
        return values

    def on_any(*arrays: Any) -> Any:
        if not any(is_a(array, "dask.array", "Array") for array in arrays):
            return on_numpy(*arrays)
        da = sys.modules["dask.array"]
        lazy = [da.asarray(array) for array in arrays]
        with _shapes_named(dict(zip(keys, lazy, strict=True))):
            da.core.broadcast_shapes(*(array.shape for array in lazy))
        axes = tuple(range(max(array.ndim for array in lazy)))
        pairs = [item for array in lazy for item in (array, axes[len(axes) - array.ndim :])]
        added = dict(enumerate(sizes, len(axes)))
        dims = (*axes, *added)
        meta = np.empty((0,) * len(dims))
        return da.blockwise(on_numpy, dims, *pairs, new_axes=added, meta=meta, token=name)

    if named:
        return with_named_dims(on_any, inputs, named).rename(name)
    if any(is_a(array, "xarray", "DataArray") for array in inputs.values()):
        return on_xarray(on_any, inputs).rename(name)
    inputs, table = paired_pandas(inputs)
    result = on_any(*inputs.values())
    if not isinstance(result, np.ndarray):
        return result
    if table is not None:
        return labelled_like(table, result, name)
    return float(result) if result.ndim == 0 else result


@contextlib.contextmanager
def _shapes_named(arrays: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if "broadcast" not in str(error):
            raise
        shapes = ", ".join(f"{key} {array.shape}" for key, array in arrays.items() if array.ndim)
        raise InputError(
            f"these shapes do not broadcast: {shapes}; for every combination, give each its own "
            "axis, as in Kt=[[2], [3]], or use sweep.evaluate"
        ) from None


def heed_unit(key: str, data: Any) -> None:
    """Arithmetic keeps a DataArray's attributes, so its unit may be out of date."""
    data = data[0] if isinstance(data, list | tuple) and data else data
    unit = getattr(data, "attrs", {}).get("units") or getattr(data, "units", None)
    kind = "stress" if is_stress(key) or key in ("elastic_stress", "history") else _KINDS.get(key)
    if kind and unit is not None and conversion(kind, str(unit)) not in (None, UNCHANGED):
        ours = units_of(key) or ("MPa" if kind == "stress" else "a fraction")
        warn(
            f"{key} has the unit {unit!s}, but its numbers are taken as {ours}; convert them first"
        )


def at_hand(inputs: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """The numbers of these inputs, to be checked. Lazy arrays are left uncomputed."""
    eager = (k for k in keys if k in inputs and getattr(inputs[k], "chunks", None) is None)
    return {k: _numbers(k, _in_our_unit(k, inputs[k])) for k in eager}


def _in_our_unit(key: str, data: Any) -> Any:
    """With texts such as "20 ksi" or "0.5 in" converted."""
    if not (measure := "stress" if key == "elastic_stress" else measure_of(key)):
        return data
    if isinstance(data, list | tuple) and not set(map(type, data)) <= {int, float}:
        return [_in_our_unit(key, item) for item in data]
    return in_our_unit(data, measure)


def _warn_of(status: np.ndarray, subject: str) -> None:
    present = int(np.bitwise_or.reduce(status, axis=None))  # Usually this one pass is all.
    for caution in _CAUTIONS:
        possible = present & caution.pattern.present == caution.pattern.present
        if possible and (count := int(np.count_nonzero(caution.pattern.matches(status)))):
            warn(f"{subject}: {caution.message(count, status.size)}", ModelWarning)


def _numbers(key: str, data: Any) -> np.ndarray:
    try:
        if data is None or np.iscomplexobj(data := unmasked(data)):
            raise TypeError
        array = np.asarray(data, float)
    except (TypeError, ValueError):
        raise InputError(f"{key}: expected real numbers, found {brief(data)}") from None
    # `life_from_strain` solves for any strain. As a load, one is checked with its kind.
    if array.size and key != "eps_a" and (key in PROPERTIES or key in CONDITIONS):
        for extreme in np.fmin.reduce(array, axis=None), np.fmax.reduce(array, axis=None):
            if not np.isnan(extreme):
                check(key, float(extreme))
    return array

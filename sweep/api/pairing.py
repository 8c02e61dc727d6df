"""Put pandas and xarray inputs in one order, so that their values are paired by label."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sweep.terms.errors import InputError, warn


def is_a(array: object, module: str, kind: str) -> bool:
    """isinstance, without importing a package that the caller has not."""
    return isinstance(array, getattr(sys.modules.get(module), kind, ()))


def _order(first: str, wanted: Any, key: str, labels: Any) -> Any:
    """Where each of the wanted labels is among these. Raises InputError unless they pair off."""
    if len(labels) == len(wanted) and labels.is_unique and wanted.is_unique:
        order = labels.get_indexer(wanted)
        if (order >= 0).all():
            return order
    raise InputError(
        f"{first} and {key} have different or repeated labels, so they cannot be paired by label; "
        "select the same labels from both, or pass .to_numpy() to pair them by position"
    )


def on_xarray(function: Callable[..., Any], inputs: Mapping[str, Any], *added: str) -> Any:
    """The function of the paired inputs, whose result has the `added` dimensions last.

    A Series among them lies along the dimension that its index names, or else the only one.
    """
    paired, xr = dict(inputs), sys.modules["xarray"]
    dims = {dim for x in inputs.values() if isinstance(x, xr.DataArray) for dim in x.dims}
    firsts: dict[Any, tuple[str, Any]] = {}
    for key, array in inputs.items():
        if is_a(array, "pandas", "DataFrame"):
            raise InputError(
                f"{key}: a DataFrame cannot be paired with a DataArray; "
                f"pass xr.DataArray({key}, dims=[...])"
            )
        if is_a(array, "pandas", "Series"):
            if array.index.name is None and len(dims) > 1:
                raise InputError(f"{key}: name its dimension, as in {key}.rename_axis('node')")
            dim = array.index.name or next(iter(dims), "index")
            paired[key] = array = xr.DataArray(array.rename_axis(dim))
        for dim in array.dims if isinstance(array, xr.DataArray) else ():
            if (labels := array.indexes.get(dim)) is not None:
                first, wanted = firsts.setdefault(dim, (key, labels))
                if not labels.equals(wanted):
                    paired[key] = paired[key].isel({dim: _order(first, wanted, key, labels)})
    for key, array in paired.items():
        if clash := set(added).intersection(getattr(array, "dims", ())):
            raise InputError(f"{key}: its dimension {clash.pop()!r} is one that the call adds")
    options = {"dask": "allowed", "output_core_dims": [added], "keep_attrs": False}
    try:
        return xr.apply_ufunc(function, *paired.values(), **options)
    except InputError:
        raise
    except ValueError:
        sizes = (
            f"{key} {dict(getattr(x, 'sizes', ())) or np.shape(x)}"
            for key, x in paired.items()
            if np.ndim(x)
        )
        raise InputError(
            f"these do not fit together: {', '.join(sizes)}; make each a DataArray"
        ) from None


def with_named_dims(
    function: Callable[..., Any], inputs: Mapping[str, Any], named: Mapping[str, Any]
) -> Any:
    """The function's array as a DataArray, with the dimensions that it adds in front.

    An axis of the plain arrays takes the name of the only input that varies along it.
    """
    import xarray as xr

    if any(isinstance(x, xr.DataArray) or is_a(x, "pandas", "Series") for x in inputs.values()):
        return on_xarray(function, inputs, *named).assign_coords(named).transpose(*named, ...)
    values, coords = function(*inputs.values()), dict(named)
    dims = [f"dim_{k}" for k in range(values.ndim - len(named))]
    for k in range(-len(dims), 0):
        along = [key for key, x in inputs.items() if np.ndim(x) >= -k and np.shape(x)[k] > 1]
        if len(along) == 1 and np.prod(shape := np.shape(labels := inputs[along[0]])) == shape[k]:
            dims[k] = along[0]
            if not is_a(labels, "dask.array", "Array"):  # An index would compute it.
                coords[along[0]] = np.ravel(labels)
    return xr.DataArray(values, coords, [*dims, *named]).transpose(*named, ...)


def paired_pandas(inputs: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The inputs; and, if any had to be reordered, the one whose labels the result must carry."""
    paired, reordered = dict(inputs), False
    kinds = tuple(getattr(sys.modules.get("pandas"), kind, ()) for kind in ("Series", "DataFrame"))
    tables = [key for key, x in inputs.items() if isinstance(x, kinds)]
    if len(tables) < 2:
        return paired, None
    first = max(tables, key=lambda key: inputs[key].ndim)
    for key in tables:
        # As in pandas and NumPy, a Series goes along the columns of a DataFrame.
        wanted_axes = inputs[first].axes[-inputs[key].ndim :]
        for axis, (wanted, labels) in enumerate(zip(wanted_axes, inputs[key].axes, strict=True)):
            if labels.equals(wanted):
                continue
            if _unrelated(labels, wanted):
                warn(f"{first} and {key} have unrelated labels, so they are paired by position")
            else:
                paired[key] = paired[key].take(_order(first, wanted, key, labels), axis=axis)
                reordered = True
    return paired, inputs[first] if reordered else None


def _unrelated(one: Any, other: Any) -> bool:
    """They share no label, or they differ and one is only pandas's default numbering."""
    a, b = set(one), set(other)
    numbered = any(list(labels) == list(range(len(labels))) for labels in (one, other))
    return a.isdisjoint(b) or (numbered and a != b)


def labelled_like(table: Any, values: Any, name: str) -> Any:
    """The values as a Series or DataFrame with the table's labels, if they have its shape."""
    if values.shape != table.shape:
        return values
    if table.ndim == 1:
        return sys.modules["pandas"].Series(values, table.index, name=name)
    return sys.modules["pandas"].DataFrame(values, *table.axes)

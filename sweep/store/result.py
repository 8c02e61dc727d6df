"""Open a finished result, and refuse anything else."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.store import netcdf
from sweep.store.layout import FORMAT_VERSION
from sweep.terms.errors import InputError
from sweep.terms.flags import ABOVE_STRENGTH, MASKS

if TYPE_CHECKING:
    import xarray as xr


class _Unreadable(InputError):
    """It may be a good result, for all we can tell."""


def check_attributes(attrs: Mapping[Any, Any], name: object) -> None:
    if not {"format_version", "config", "digest", "grid_shape", "grid_dimensions"} <= attrs.keys():
        raise InputError(f"{name}: this is not a result of fatigue-sweep")
    if not np.array_equal(attrs["format_version"], FORMAT_VERSION):
        raise InputError(
            f"{name}: it has format version {attrs['format_version']}, and this fatigue-sweep "
            f"reads version {FORMAT_VERSION}; upgrade fatigue-sweep"
        )


def _check_dimensions(file: Any, path: Path) -> None:
    """Tools such as ncwa keep the attributes of a file whose variables they cut or average."""
    # Every file has the flags before above_strength; later ones are optional.
    counts = [f"n_{flag}" for flag, mask in MASKS.items() if mask < ABOVE_STRENGTH]
    needed = {*file.grid_dimensions.split(), *counts}
    if not needed <= file.variables.keys() or not any(
        name.endswith("_count") for name in file.variables
    ):
        raise InputError(f"{path}: this is only a part of a result of fatigue-sweep")


def _open(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    try:
        file = netcdf.open_finished(path)
    except PermissionError as error:
        raise _Unreadable(f"{path}: cannot read it: {error.strerror}") from None
    except OSError as error:
        netcdf.check_locking(path.absolute().parent)
        raise InputError(
            f"{path}: this is not a result of fatigue-sweep, or it is damaged ({error.strerror})"
        ) from None
    try:
        check_attributes(vars(file), path)
        _check_dimensions(file, path)
    except InputError:
        file.close()
        raise
    return file


def stored_attributes(path: Path) -> dict[str, Any]:
    """Those of the result at this path; none if there is no result there."""
    try:
        with _open(path) as file:
            return dict(vars(file))
    except _Unreadable:
        raise
    except InputError:
        return {}


def open_result(path: Path) -> "xr.Dataset":
    """The result, opened lazily."""
    import xarray as xr

    _open(path).close()
    path = path.absolute()
    opener: Any = netcdf.open_finished
    file = xr.backends.CachingFileManager(opener, path, mode="r")
    ds = xr.open_dataset(xr.backends.NetCDF4DataStore(file, mode="r"), engine="store", cache=False)
    ds.encoding["source"] = str(path)
    return ds


class _Variable:
    """The part of `xarray.Variable` that a summary uses."""

    def __init__(self, stored: Any) -> None:
        self._stored, self.attrs = stored, vars(stored)
        self.dims = tuple(dim for dim in stored.dimensions if not dim.endswith("_strlen"))
        self.shape = stored.shape[: len(self.dims)]

    def __getitem__(self, slab: tuple[slice, ...]) -> Any:
        return self._stored[(*slab, ...)]

    @property
    def values(self) -> Any:
        return np.asarray(self._stored[...])


@contextlib.contextmanager
def open_plain(path: Path) -> Iterator[SimpleNamespace]:
    """The part of `xarray.Dataset` that a summary uses, without the second spent importing it."""
    with _open(path) as file:
        variables = {name: _Variable(stored) for name, stored in file.variables.items()}
        yield SimpleNamespace(variables=variables, attrs=vars(file))

"""Write a layout as a netCDF-4 file that any netCDF tool reads."""

import contextlib
import itertools
import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from sweep import _platform
from sweep.store.layout import Layout, Variable
from sweep.store.turns import closing, turn
from sweep.terms.errors import RunError

_CHUNK_VALUES = 2**18


@turn()
def open_raw(path: Path, mode: Any = "r") -> netCDF4.Dataset:
    """Open a file so that values pass unchanged, with no masks and no prefilling."""
    with _platform.narrow_name(path) as name:
        file = netCDF4.Dataset(name, mode)
    file.set_auto_maskandscale(False)
    if mode != "r":
        file.set_fill_off()
    return file


def opened(path: Path, mode: str = "r") -> contextlib.AbstractContextManager[Any]:
    return closing(open_raw(path, mode))


@turn()
def open_finished(path: Path, mode: Any = "r") -> netCDF4.Dataset:
    """Likewise a result, which may have any name, and may be replaced while it is open."""
    image = _platform.image_of(path)
    if image is None:
        return open_raw(path, mode)
    file = netCDF4.Dataset.__new__(netCDF4.Dataset)
    try:
        netCDF4.Dataset.__init__(file, "result", mode, memory=memoryview(image))
    except OSError:
        file._close(False)  # Or netCDF4 holds the image, and so the file, for ever.
        raise
    file.set_auto_maskandscale(False)
    return file


@turn()
def check_locking(folder: Path) -> None:
    """Name the cause of a failure, if HDF5 was loaded before we could turn its locks off."""
    with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as scratch:
        probe = Path(scratch, "probe")
        with probe.open("wb") as file, contextlib.suppress(OSError):
            _platform.lock(file, shared=False)
            return
        try:
            open_raw(probe, "w").close()
        except OSError:
            raise RunError(
                f"{folder} does not support locks, and HDF5 was loaded with its own turned on; "
                "set HDF5_USE_FILE_LOCKING=FALSE before Python starts"
            ) from None


def chunk_shape(shape: Sequence[int], most: int = _CHUNK_VALUES) -> list[int]:
    """A contiguous slab of at most so many values."""
    chunk: list[int] = []
    for length in reversed(shape):
        chunk.insert(0, max(1, min(length, most // math.prod(chunk))))
    return chunk


def slabs(shape: Sequence[int], chunk: Sequence[int]) -> Iterator[tuple[slice, ...]]:
    """The regions that tile an array with chunks of this shape."""
    return itertools.product(
        *(
            [slice(start, min(start + size, length)) for start in range(0, length, size)]
            for length, size in zip(shape, chunk, strict=True)
        )
    )


@turn()
def create(path: Path, layout: Layout, *, compressed: bool = False) -> None:
    """Write all but the computed values.

    Uncompressed variables are contiguous and get their space now. Filling them in later changes
    none of HDF5's own structures, so a kill at any moment leaves a file that opens.
    """
    variables = layout.variables
    auxiliary = [  # To CF, an axis of names is one too.
        name
        for name, v in variables.items()
        if v.is_coordinate and (name not in layout.sizes or v.dtype.kind == "U")
    ]
    unclaimed = [name for name in auxiliary if name not in layout.sizes]
    with open_raw(path, "w") as file:
        if compressed:  # so that a missing chunk cannot pass for a written one
            file.set_fill_on()
        else:
            _platform.make_sparse(path)
        file.setncatts(layout.attrs)
        for dim, size in layout.sizes.items():
            file.createDimension(dim, size)
        for name, variable in variables.items():
            if variable.data is not None and variable.data.dtype.kind == "U":
                stored = _create_labels(file, name, variable)
            else:
                storage = _storage(layout.shape_of(variable), compressed)
                stored = file.createVariable(name, variable.dtype, variable.dims, **storage)
            stored.setncatts(variable.attrs)
            coordinates = [k for k in auxiliary if set(variables[k].dims) <= set(variable.dims)]
            if coordinates and variable.data is None:
                stored.coordinates = " ".join(coordinates)
                unclaimed = [name for name in unclaimed if name not in coordinates]
        if unclaimed:  # as xarray has it
            file.coordinates = " ".join(unclaimed)
        for name, variable in variables.items():  # Each write ends a round of definitions.
            if variable.data is None and not compressed:
                file[name][(-1,) * len(variable.dims)] = 0
            elif variable.data is not None and variable.data.dtype.kind != "U":
                file[name][...] = variable.data


def _storage(shape: list[int], compressed: bool) -> dict[str, Any]:
    if compressed and shape:
        return {"compression": "zlib", "complevel": 1, "chunksizes": chunk_shape(shape)}
    return {"contiguous": bool(shape), "fill_value": None if compressed else False}


def _create_labels(file: netCDF4.Dataset, name: str, variable: Variable) -> Any:
    """Text as a character array: NCO's ncwa crashes on netCDF-4's string type."""
    encoded = np.asarray(np.strings.encode(np.asarray(variable.data), "utf-8"))
    length = file.createDimension(f"{name}_strlen", max(encoded.itemsize, 1))
    stored = file.createVariable(name, "S1", (*variable.dims, length.name), fill_value=False)
    stored[...] = encoded.astype(f"S{length.size}").reshape(-1).view("S1").reshape(stored.shape)
    stored.setncattr("_Encoding", "utf-8")
    return stored

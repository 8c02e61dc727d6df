"""Copy a finished draft with zlib, in a way that can be stopped and taken up again.

Compressed chunks change HDF5's own structures, which a kill can leave inconsistent. So nothing in
an earlier copy is trusted until it has been read back and found equal to the draft.
"""

import contextlib
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from sweep.store import netcdf
from sweep.store.layout import Layout
from sweep.store.turns import interruptible, turn

SYNC_SECONDS = 1.0

_Chunk = tuple[str, tuple[slice, ...]]  # a variable's name, and a region of it


def compress(source: Path, target: Path, layout: Layout, *, resume: bool) -> None:
    """With `resume`, the target already has its attributes, coordinates and materials."""
    if resume:
        with contextlib.suppress(OSError, RuntimeError):  # It is beyond mending.
            _fill(source, target, layout, resume=True)
            with netcdf.opened(source) as plain, netcdf.opened(target) as packed:
                if all(interruptible(partial(_is_copied, plain, packed), _chunks(layout))):
                    return
    target.unlink(missing_ok=True)
    netcdf.create(target, layout, compressed=True)
    _fill(source, target, layout, resume=False)


def _fill(source: Path, target: Path, layout: Layout, *, resume: bool) -> None:
    with netcdf.opened(source) as plain, netcdf.opened(target, "a") as packed:
        with turn():
            for variable in filter(lambda v: v.ndim, packed.variables.values()):
                variable.set_var_chunk_cache(size=0)

        @turn()
        def copy(chunk: _Chunk) -> None:
            name, slab = chunk
            if not (resume and _is_copied(plain, packed, chunk)):
                packed[name][slab] = plain[name][slab]

        synced = time.monotonic()
        for _ in interruptible(copy, _chunks(layout)):
            if time.monotonic() - synced >= SYNC_SECONDS:
                with turn():
                    packed.sync()
                synced = time.monotonic()


@turn()
def _is_copied(plain: Any, packed: Any, chunk: _Chunk) -> bool:
    """A chunk that was never written reads as netCDF's default fill, which no result holds."""
    name, slab = chunk
    return bool(packed[name][slab].tobytes() == plain[name][slab].tobytes())


def _chunks(layout: Layout) -> Iterator[_Chunk]:
    for name, variable in layout.variables.items():
        if variable.data is None:
            shape = layout.shape_of(variable)
            yield from ((name, slab) for slab in netcdf.slabs(shape, netcdf.chunk_shape(shape)))

"""A result as an xarray dataset, which never shows the numbers of a file that took its place."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from sweep.store.result import open_checked
from sweep.store.turns import OWN_LOCK, Turns, turn
from sweep.terms.errors import InputError, RunError


class _Handle(xr.backends.FileManager):  # type: ignore[type-arg]
    """It holds the file open, where xarray would keep 128 and open the rest again by name."""

    def __init__(self, path: Path, digest: str | None = None) -> None:
        self._path, self._digest = path, digest
        self._file: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Handle, (self._path, self._digest)

    @turn()
    def acquire(self, needs_lock: bool = True) -> Any:
        if self._file is None:
            try:
                self._file = open_checked(self._path)
                if (self._digest or self._file.digest) != self._file.digest:
                    self.close()
                    raise InputError(f"{self._path} now holds another run")
            except InputError as error:
                if self._digest is None:
                    raise
                raise RunError(
                    f"{error}, so this dataset has lost its values; give each run its own output, "
                    "or call .load() before the file is replaced"
                ) from None
            self._digest = self._file.digest
        return self._file

    @contextlib.contextmanager
    def acquire_context(self, needs_lock: bool = True) -> Iterator[Any]:
        yield self.acquire()

    @turn()
    def close(self, needs_lock: bool = True) -> None:
        self.__del__()

    def __del__(self) -> None:
        with OWN_LOCK:
            file, self._file = self._file, None
            if file is not None:
                file.close()


@turn()
def open_result(path: Path, digest: str | None = None) -> xr.Dataset:
    """The result, opened lazily. With a `digest`, no other will do."""
    handle = _Handle(path.absolute() if path.is_file() else path, digest)
    ds = xr.open_dataset(xr.backends.NetCDF4DataStore(handle, lock=Turns()), cache=False)
    ds.encoding["source"] = str(path.absolute())
    return ds

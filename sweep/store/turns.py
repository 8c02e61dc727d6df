"""netCDF's library is not thread-safe, so every call into it waits for its turn."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from sweep._platform import free_at_fork

# A finaliser takes this alone: it may run while its own thread holds xarray's.
OWN_LOCK = threading.RLock()
_thread = threading.local()
free_at_fork(OWN_LOCK)


@contextlib.contextmanager
def turn() -> Iterator[None]:
    """Turns may nest. They hold xarray's lock too, for the files that the caller reads with it."""
    if getattr(_thread, "has_turn", False):
        yield
        return
    theirs = getattr(sys.modules.get("xarray.backends.netCDF4_"), "NETCDF4_PYTHON_LOCK", None)
    with theirs or contextlib.nullcontext(), OWN_LOCK:
        try:
            _thread.has_turn = True
            yield
        finally:
            _thread.has_turn = False


class Turns:
    """`turn`, as a lock for xarray."""

    def __enter__(self) -> None:
        vars(_thread).setdefault("open", []).append(one := turn())
        one.__enter__()

    def __exit__(self, *_error: object) -> None:
        _thread.open.pop().__exit__(None, None, None)


@contextlib.contextmanager
def closing(file: Any) -> Iterator[Any]:
    """Others take their turns while it is open."""
    try:
        yield file
    finally:
        with turn():
            file.close()


def interruptible(access: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`map`, on another thread: netCDF4's indexing has bare excepts, which swallow Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        for item in items:
            yield pool.submit(access, item).result()

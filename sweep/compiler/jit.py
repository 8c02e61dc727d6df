"""Mark functions for numba, which is imported only when something has to be compiled."""

import ctypes
import importlib
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from sweep.compiler.objects import address_of

F = TypeVar("F", bound=Callable[..., Any])
# Of a kernel's argument: its dtype, and its dimensions or 0 for an integer.
Kind = tuple[np.dtype[Any], int]

_WORD = np.dtype(np.int64)
_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)


def _module(name: str) -> Any:
    return importlib.import_module(f"sweep.compiler.{name}")


class _Deferred:
    """What compiled code calls. It is made when numba first asks for its type."""

    def __init__(self, make: Callable[[], Any], plain: Callable[..., Any] | None) -> None:
        self._make, self._plain = make, plain

    def __call__(self, *arguments: Any) -> Any:
        assert self._plain, "only compiled code can call this"
        return self._plain(*arguments)

    @cached_property
    def _made(self) -> Any:
        return self._make()

    @property
    def _numba_type_(self) -> Any:
        return _module("entries").type_of(self._made)


def inline(function: F) -> F:
    """Mark a helper of compiled code. It is inlined, so that loops still vectorise."""
    return cast(F, _Deferred(lambda: _module("entries").inlined(function), function))


def intrinsic(name: str, plain: Callable[..., Any] | None = None) -> Any:
    """The function of this name in intrinsics.py. `plain` does the same in Python."""
    return _Deferred(lambda: getattr(_module("intrinsics"), name), plain)


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}".replace(".", "_")


def callback(function: Callable[[Any, int], None]) -> int:
    """The address of a function that takes what a routine does: some words, and a count."""
    return address_of(name_of(function), lambda: _module("entries").of_callback(function))


class Kernel:
    """A serial function that releases the GIL, and is compiled when it is first called.

    It takes integers and C-contiguous arrays, and gives an integer or nothing.
    """

    def __init__(self, function: Callable[..., int | None], liberties: Sequence[str] = ()) -> None:
        self._function, self._liberties, self._address = function, liberties, cache(self._compiled)

    def _compiled(self, kinds: tuple[Kind, ...]) -> int:
        name = "_".join([name_of(self._function), *(f"{dtype.str[1:]}x{n}" for dtype, n in kinds)])
        return address_of(
            name, lambda: _module("entries").of_kernel(self._function, kinds, self._liberties)
        )

    def bound(self, *arguments: Any) -> "Bound":
        kinds, words = [], [0, 0]  # These two receive its status and its result.
        for argument in arguments:
            if not isinstance(argument, np.ndarray):
                kinds.append((_WORD, 0))
                words.append(int(argument))
            elif _is_plain(argument):
                kinds.append((argument.dtype, argument.ndim))
                words += (data_of(argument), *argument.shape)
            else:
                raise TypeError(f"{self._function.__name__} takes aligned, C-contiguous arrays")
        address, packed = self._address(tuple(kinds)), (ctypes.c_int64 * len(words))(*words)
        return Bound(self._function.__name__, address, packed, arguments)

    def __call__(self, *arguments: Any) -> int:
        return self.bound(*arguments)()


class Bound(NamedTuple):
    """A kernel's call, which can be made again when its arrays have other contents."""

    name: str
    address: int
    words: Any
    arguments: tuple[Any, ...]  # It keeps them alive.

    def __call__(self) -> int:
        _ENTRY(self.address)(self.words, len(self.words))
        if self.words[0]:
            raise RuntimeError(f"{self.name} failed")
        return int(self.words[1])


def _is_plain(array: np.ndarray) -> bool:
    flags = array.flags
    return flags.c_contiguous and flags.aligned and array.ndim > 0 and array.dtype.isnative


def data_of(array: np.ndarray) -> int:
    """The address of its first element."""
    try:  # This is five times as quick, but needs a contiguous array that can be written to.
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return int(array.__array_interface__["data"][0])

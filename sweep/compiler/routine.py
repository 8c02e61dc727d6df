"""Turn a function of numbers into a compiled vector loop over the machine's registers."""

import hashlib
import inspect
import typing
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from sweep.compiler.jit import compile_callback, has_mask_registers, inline
from sweep.compiler.loops import LoopWriter

# The vector width for a routine that is mostly comparisons. Without mask registers, wider vectors
# spend longer packing the masks than using them.
MASKED_WIDTH = 16 if has_mask_registers() else 4
# And that for a polynomial: four registers of float64, whose chains do not wait on each other.
LONG_WIDTH = 32 if has_mask_registers() else 16

# routine(addresses of the input registers and then of the output registers, number of points)
SIGNATURE = types.void(types.CPointer(types.int64), types.int64)
_NUMBA_TYPES = {float: types.float64, np.float32: types.float32}
_routines: dict[str, "_Loop"] = {}


class _Loop:
    """A loop over registers. Its `plan` is what it computes for each point."""

    name: str
    plan: "Fused"

    @cached_property
    def address(self) -> int:
        """The loop's entry point. Asking for it compiles the loop, or loads it from the cache."""
        name = self.name  # numba caches a closure by its contents, so it holds only a string.
        _routines[name] = self

        def loop(registers: Any, count: int) -> None:
            _loop(name, registers, count)

        loop.__qualname__ = name
        # Keep every copy alive: threads may race here, and each goes on to use its own address.
        _compiled.append(compiled := compile_callback(loop, SIGNATURE))
        return int(compiled.address)


class Routine(_Loop):
    """A scalar function, annotated with `float` or `float32`, and its loop."""

    def __init__(
        self, function: Callable[..., Any], width: int | None, *, long: bool = False
    ) -> None:
        """With no `width`, it takes the points one by one, in order, and no others.

        A `long` one is a chain of dependent operations, such as a polynomial.
        """
        self.function = function
        self.width, self.long = width, long
        self.name = f"{function.__module__}.{function.__qualname__}".replace(".", "_")
        annotations = inspect.get_annotations(function)
        returned = annotations.pop("return")
        self.inputs = [_NUMBA_TYPES[kind] for kind in annotations.values()]
        self.outputs = [_NUMBA_TYPES[kind] for kind in typing.get_args(returned) or [returned]]
        reads, count = len(self.inputs), len(self.inputs) + len(self.outputs)
        calls = ((self, tuple(range(reads))),)
        self.plan = Fused((False,) * reads, calls, tuple(range(reads, count)), None)

    @cached_property
    def scalar(self) -> Any:
        """The compiled function of one point."""
        result = self.outputs[0] if len(self.outputs) == 1 else types.Tuple(self.outputs)
        function: Any = inline(self.function)
        function.compile(result(*self.inputs))
        return function.overloads[tuple(self.inputs)]


class Fused(NamedTuple):
    """Routines in a row. Values are numbered: the inputs, and then each call's results."""

    uniform: tuple[bool, ...]  # for each input, whether its first point stands for all
    calls: tuple[tuple[Routine, tuple[int, ...]], ...]
    outputs: tuple[int, ...]
    tests: tuple[int, ...] | None  # A last register starts with 0 unless one of these is not.

    @property
    def address(self) -> int:
        return _FusedLoop.of(self).address


class _FusedLoop(_Loop):
    def __init__(self, plan: Fused) -> None:
        text = repr(plan._replace(calls=[(r.name, reads) for r, reads in plan.calls]))  # type: ignore[arg-type]
        self.name = f"fused_{hashlib.sha256(text.encode()).hexdigest()[:20]}"
        self.plan = plan

    @staticmethod
    @cache
    def of(plan: Fused) -> "_FusedLoop":
        return _FusedLoop(plan)


_compiled: list[Any] = []


@intrinsic(prefer_literal=True)
def _loop(_context: Any, name: Any, registers: Any, count: Any) -> Any:
    plan = _routines[name.literal_value].plan
    libraries = {routine.scalar.library for routine, _ in plan.calls}

    def codegen(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        context.add_linking_libs(libraries)
        LoopWriter(context, builder, plan).write(*arguments[1:])
        return context.get_dummy_value()

    return types.void(name, registers, count), codegen

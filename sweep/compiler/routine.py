"""Turn a function of numbers into a compiled vector loop over the machine's registers."""

import hashlib
import inspect
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

from sweep.compiler.jit import name_of
from sweep.compiler.objects import address_of, has_mask_registers

# The vector width for a routine that is mostly comparisons. Without mask registers, wider vectors
# spend longer packing the masks than using them.
MASKED_WIDTH = 16 if has_mask_registers() else 4
# And that for a polynomial: four registers of float64, whose chains do not wait on each other.
LONG_WIDTH = 32 if has_mask_registers() else 16


class Routine:
    """A scalar function, annotated with `float` or `float32`, and its loop."""

    def __init__(
        self, function: Callable[..., Any], width: int | None, *, long: bool = False
    ) -> None:
        """With no `width`, it takes the points one by one, in order, and no others.

        A `long` one is a chain of dependent operations, such as a polynomial.
        """
        self.function = function
        self.width, self.long = width, long
        self.name = name_of(function)
        annotations = inspect.get_annotations(function)
        returned = annotations.pop("return")
        self.inputs = list(annotations.values())
        self.outputs = list(typing.get_args(returned)) or [returned]

        reads, count = len(self.inputs), len(self.inputs) + len(self.outputs)
        calls = ((self, tuple(range(reads))),)
        self._alone = Fused((False,) * reads, calls, tuple(range(reads, count)), in_place=False)

    @property
    def address(self) -> int:
        """Its loop, which takes the addresses of its input and output registers, and a count."""
        return _loop(self.name, self._alone)


class Fused(NamedTuple):
    """Routines in a row. Values are numbered: the inputs, and then each call's results."""

    uniform: tuple[bool, ...]  # for each input, whether its first point stands for all
    calls: tuple[tuple[Routine, tuple[int, ...]], ...]
    outputs: tuple[int, ...]
    tests: tuple[int, ...] = ()  # A last register starts with 0 unless one of these is not.
    in_place: bool = True  # whether a register may stand for an array

    @property
    def address(self) -> int:
        calls = [(routine.name, reads) for routine, reads in self.calls]
        text = repr((self.uniform, calls, self.outputs, self.tests))
        return _loop(f"fused_{hashlib.sha256(text.encode()).hexdigest()[:20]}", self)


def _loop(name: str, plan: Fused) -> int:
    def compile_it() -> Any:
        from sweep.compiler.loops import compile_loop

        return compile_loop(plan)

    return address_of(name, compile_it)

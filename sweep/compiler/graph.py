"""Lazy arrays. Arithmetic on a `Value` records a step; a `Program` later runs the steps.

A value knows which axes it varies along, so each step is computed on those axes only.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.compiler import primitives
from sweep.compiler.routine import LONG_WIDTH, Routine


@dataclass(frozen=True, eq=False)
class Call:
    """The step that applies a routine to every point."""

    routine: Routine
    arguments: tuple[Value, ...]


@dataclass(frozen=True, eq=False)
class Loop:
    """The step `state = initial; while any(state[0]): state = updated`, for each tile."""

    initial: tuple[Value, ...]
    state: tuple[Value, ...]
    updated: tuple[Value, ...]
    rare: bool


@dataclass(frozen=True, eq=False)
class Fold:
    """The step that sums one term over the rows of a table, and combines the bits of another."""

    columns: dict[Value, NDArray[np.float64]]  # what stands for each column in the terms
    memory: Value  # the point's own cells
    cells: int
    terms: tuple[Value, Value]
    span: tuple[Value, Value]  # each point's first row, and its number of rows
    longest: int
    greatest: bool  # whether it takes the greatest term, or 0, in the place of the sum


@dataclass(frozen=True, eq=False)
class Outside:
    """The step that Python computes for a whole block, before the program that needs it runs."""

    function: Callable[[list[NDArray[np.float64]]], Sequence[NDArray[np.float64]]]
    arguments: tuple[Value, ...]


def _operator(name: str, *, swapped: bool = False) -> Callable[[Value, Operand], Value]:
    routine = Routine(getattr(primitives, name), width=16)
    return lambda a, b: apply(routine, (b, a) if swapped else (a, b))[0]


@dataclass(frozen=True, eq=False)
class Value:
    """An array that is yet to be computed. A comparison gives 1.0 or 0.0."""

    source: NDArray[np.float64] | Call | Loop | Fold | Outside | None  # None: as `unknown` gives
    axes: int  # Bit k is set where the value varies along the k-th axis from the last.
    index: int = 0  # Which of its step's results this is.
    states: frozenset[Value] = frozenset()  # The loop states that it depends on.

    __add__ = __radd__ = __or__ = _operator("add")
    __mul__ = __rmul__ = __and__ = _operator("multiply")
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", swapped=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", swapped=True)
    __lt__, __gt__ = _operator("less"), _operator("less", swapped=True)
    __le__, __ge__ = _operator("at_most"), _operator("at_most", swapped=True)
    __array_ufunc__ = None  # so that `numpy scalar * value` comes here

    def __neg__(self) -> Value:
        return self * -1.0

    def __abs__(self) -> Value:
        return copysign(self, 1.0)

    def __pow__(self, exponent: Operand) -> Value:
        if isinstance(exponent, int) and exponent == 2:
            return self * self
        return exp(exponent * log(self))

    def __rpow__(self, base: float) -> Value:
        return given(base) ** self

    def __bool__(self) -> bool:
        raise TypeError("a lazy value has no truth; use where()")


Operand: TypeAlias = Value | float


def axes_of(shape: Sequence[int]) -> int:
    """The bit mask of the axes along which an array of this shape varies."""
    return sum(1 << k for k, length in enumerate(reversed(shape)) if length != 1)


def shape_on(axes: int, shape: Sequence[int]) -> tuple[int, ...]:
    """The shape with 1 along all other axes."""
    return tuple(n if axes >> (len(shape) - 1 - k) & 1 else 1 for k, n in enumerate(shape))


def given(data: Value | ArrayLike) -> Value:
    """A value for known data, which broadcasts by NumPy's rules and is never expanded."""
    if isinstance(data, Value):
        return data
    array = np.asarray(data, dtype=np.float64)
    return Value(array, axes_of(array.shape))


def unknown() -> Value:
    """A value that is given later: a column of a fold's table, or an input of a `Subprogram`."""
    return Value(None, 0)


def _all_axes(values: Iterable[Value]) -> int:
    return functools.reduce(operator.or_, (value.axes for value in values))


def _all_states(values: Iterable[Value]) -> frozenset[Value]:
    return frozenset().union(*([v] if v.source is None else v.states for v in values))


def apply(routine: Routine, operands: Sequence[Operand]) -> tuple[Value, ...]:
    """Record a call of the routine, and return its results."""
    if len(operands) != len(routine.inputs):
        raise TypeError(f"{routine.name} takes {len(routine.inputs)} arguments")
    call = Call(routine, tuple(map(given, operands)))
    axes, states = _all_axes(call.arguments), _all_states(call.arguments)
    return tuple(Value(call, axes, i, states) for i in range(len(routine.outputs)))


def formula(
    function: Callable[..., Any], width: int | None = 16, *, long: bool = False
) -> Callable[..., Any]:
    """Lift a function of numbers to lazy values, as one fused vector loop.

    Operators suffice for any model; a formula is quicker where many act on every point. A
    float32 result may go only to a formula that varies along the same axes.
    """
    routine = Routine(function, width, long=long)

    @functools.wraps(function)
    def lifted(*operands: Operand) -> Any:
        results = apply(routine, operands)
        return results[0] if len(results) == 1 else results

    return lifted


long_formula = functools.partial(formula, width=LONG_WIDTH, long=True)


def repeat(
    step: Callable[..., Sequence[Operand]], *initial: Operand, rare: bool = False
) -> tuple[Value, ...]:
    """Apply `step` to a state for as long as its first member is not 0 at some point of a tile.

    Finished points are stepped along with their neighbours, so `step` must leave them unchanged.
    `rare` says that most tiles need no step at all.
    """
    start = tuple(map(given, initial))
    axes = _all_axes(start)
    while True:  # The state varies along every axis that the step brings in: at most two passes.
        state = tuple(Value(None, axes) for _ in start)
        updated = tuple(map(given, step(*state)))
        if _all_axes(updated) | axes == axes:
            break
        axes |= _all_axes(updated)
    outer_states = _all_states(start + updated).difference(state)
    loop = Loop(start, state, updated, rare)
    return tuple(Value(loop, axes, i, outer_states) for i in range(len(start)))


def fold(
    step: Callable[[Value, Mapping[str, Value]], tuple[Value, Value]],
    table: Mapping[str, NDArray[np.float64]],
    span: tuple[Value, Value],
    longest: int,
    cells: int = 0,
    *,
    greatest: bool = False,
) -> tuple[Value, Value]:
    """Over a table's rows: the sum of `step`'s first result, and the bitwise or of its second.

    Each point has its own `span` of the table: a first row, and from 0 to `longest` rows. Nothing
    of the size of rows × points is ever held. `step` takes a row, after the point's own `cells`:
    there a formula made by `in_order` can leave numbers for later rows.
    """
    memory, row = unknown(), {name: unknown() for name in table}
    terms = step(memory, row)
    columns = {row[name]: column for name, column in table.items()}
    source = Fold(columns, memory, cells, terms, span, longest, greatest)
    axes, states = _all_axes(operands_of(source)), _all_states(operands_of(source))
    total, bits = (Value(source, axes, k, states - {memory, *columns}) for k in range(2))
    return total, bits


def outside(
    function: Callable[[list[NDArray[np.float64]]], Sequence[NDArray[np.float64]]],
    arguments: Sequence[Value],
    results: int,
) -> list[Value]:
    """The function takes arrays that broadcast, and gives arrays of their common shape."""
    step = Outside(function, tuple(arguments))
    return [Value(step, _all_axes(arguments), k) for k in range(results)]


def in_order(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `formula`, for a function that reads what it wrote for earlier rows of a `fold`."""
    return formula(function, None)


def where_needed(
    needed: Value, function: Callable[[Value], Value], argument: Value, otherwise: Operand
) -> Value:
    """`where(needed, function(argument), otherwise)`, but tiles that do not need it skip it."""

    def step(needed: Value, value: Value, result: Value) -> tuple[Operand, Value, Value]:
        return 0.0, value, where(needed, function(value), result)

    return repeat(step, needed, argument, otherwise, rare=True)[2]


exp: Callable[[Operand], Value] = long_formula(primitives.exponential)
log: Callable[[Operand], Value] = long_formula(primitives.logarithm)
sqrt: Callable[[Operand], Value] = formula(primitives.square_root)
copysign: Callable[[Operand, Operand], Value] = formula(primitives.copy_sign)
minimum: Callable[[Operand, Operand], Value] = formula(primitives.minimum)
maximum: Callable[[Operand, Operand], Value] = formula(primitives.maximum)
where: Callable[[Operand, Operand, Operand], Value] = formula(primitives.select)


def first_known(value: Value, fallback: Operand) -> Value:
    """The value, or the fallback where it is NaN."""
    return where(value <= np.inf, value, fallback)


def ingredients(values: Iterable[Value]) -> set[Value]:
    """Every value that these are computed from."""
    found: set[Value] = set()
    pending = list(values)
    while pending:
        if (value := pending.pop()) not in found:
            found.add(value)
            pending += operands_of(value.source)
    return found


def size_of(values: Iterable[Value]) -> int:
    """The number of points over which these vary together."""
    arrays = (value.source for value in ingredients(values))
    return math.prod(np.broadcast_shapes(*{x.shape for x in arrays if isinstance(x, np.ndarray)}))


def operands_of(step: object) -> tuple[Value, ...]:
    if isinstance(step, Loop):
        return step.initial + step.updated
    if isinstance(step, Fold):
        return step.terms + step.span
    return step.arguments if isinstance(step, Call | Outside) else ()

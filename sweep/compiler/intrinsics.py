"""What compiled code needs and Python cannot say, written as LLVM code."""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _reinterpret(source: Any, target: Any) -> Any:
    def codegen(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _context, _value: (target(source), codegen))


bits_of_double = _reinterpret(types.float64, types.int64)
double_of_bits = _reinterpret(types.int64, types.float64)
bits_of_single = _reinterpret(types.float32, types.int32)
single_of_bits = _reinterpret(types.int32, types.float32)


@intrinsic
def polynomial(_context: Any, x: Any, coefficients: Any) -> Any:
    """Highest power first, by Horner's rule."""

    def codegen(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def step(high: Any, low: Any) -> Any:
            product = builder.fmul(high, arguments[0], flags=("contract",))
            return builder.fadd(low, product, flags=("contract",))

        terms = (builder.extract_value(arguments[1], i) for i in range(len(coefficients)))
        return functools.reduce(step, terms)

    return x(x, coefficients), codegen


def _pointer_to(kind: Any) -> Any:
    pointer = types.CPointer(kind)

    def codegen(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return intrinsic(lambda _context, _address: (pointer(types.int64), codegen))


doubles_at = _pointer_to(types.float64)
singles_at = _pointer_to(types.float32)
bytes_at = _pointer_to(types.uint8)
words_at = _pointer_to(types.int64)


@intrinsic
def call_at(_context: Any, _routine: Any, _registers: Any, _count: Any) -> Any:
    def codegen(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        kind = ir.FunctionType(ir.VoidType(), [word.as_pointer(), word])
        registers = builder.inttoptr(arguments[1], word.as_pointer())
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [registers, arguments[2]])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), codegen


def _of_doubles(name: str, count: int, *flags: str) -> Any:
    def codegen(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.DoubleType()
        takes = ir.FunctionType(kind, [kind] * count)
        function = builder.module.declare_intrinsic(name, [kind], takes)
        return builder.call(function, arguments, fastmath=flags)

    return types.float64(*[types.float64] * count), codegen


# Of numbers that are not NaN: LLVM vectorises a reduction only on that oath.
lowest = intrinsic(lambda _context, _a, _b: _of_doubles("llvm.minnum", 2, "nnan", "nsz"))
highest = intrinsic(lambda _context, _a, _b: _of_doubles("llvm.maxnum", 2, "nnan", "nsz"))
# `math.sqrt` may call the C library, and code that does is not cached.
sqrt = intrinsic(lambda _context, _x: _of_doubles("llvm.sqrt", 1))

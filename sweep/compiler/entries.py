"""Compile with numba. Every entry point takes the address of some words, and a count."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from sweep.compiler.jit import OPTIONS, Kind

_WORDS = types.CPointer(types.int64)


def type_of(function: Any) -> Any:
    """Unlike `numba.typeof`, it knows intrinsics, even those that were defined just now."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(function)


def inlined(function: Callable[..., Any], **options: Any) -> Any:
    settings = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**settings | OPTIONS | options)(function)


def compiled(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    """The function, for `call`. `signature` may be its arguments' types alone."""
    dispatcher = inlined(function, **options)
    dispatcher.compile(signature)
    (overload,) = dispatcher.overloads.values()
    return overload


def call(context: Any, builder: Any, callee: Any, arguments: Sequence[Any]) -> tuple[Any, Any]:
    """Its status and result. Raising nothing keeps numba's own symbols out of the machine code."""
    context.add_linking_libs([callee.library])
    function, signature = context.declare_function(builder.module, callee.fndesc), callee.signature
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    return status.is_error, result


def entry(write: Callable[[Any, Any, Any, Any], object]) -> Any:
    """A cfunc, whose body is what `write(context, builder, words, count)` makes."""

    def codegen(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        write(context, builder, *arguments)
        return context.get_dummy_value()

    signature = types.void(_WORDS, types.int64)
    body = intrinsic(lambda _context, _words, _count: (signature, codegen))
    return numba.cfunc(signature, **OPTIONS)(lambda words, count: body(words, count))


def of_callback(function: Callable[[Any, int], None]) -> Any:
    callee = compiled(function, (_WORDS, types.int64))
    return entry(lambda context, builder, *arguments: call(context, builder, callee, arguments))


def of_kernel(
    function: Callable[..., Any], kinds: Sequence[Kind], options: Mapping[str, Any]
) -> Any:
    """Its words are a status, a result, then each integer, or each array's address and shape."""
    takes = tuple(
        types.Array(numba.from_dtype(dtype), ndim, "C") if ndim else types.int64
        for dtype, ndim in kinds
    )
    callee = compiled(function, takes, **options)

    def write(context: Any, builder: Any, words: Any, count: Any) -> None:
        places = (cgutils.gep(builder, words, k) for k in range(2 + sum(n + 1 for _, n in kinds)))
        status, result = next(places), next(places)
        arguments = []
        for kind, (_, ndim) in zip(takes, kinds, strict=True):
            first, *shape = (builder.load(next(places)) for _ in range(1 + ndim))
            arguments.append(_array(context, builder, kind, first, shape) if ndim else first)
        failed, value = call(context, builder, callee, arguments)
        builder.store(builder.zext(failed, count.type), status)
        if callee.signature.return_type == types.int64:
            builder.store(value, result)

    return entry(write)


def _array(context: Any, builder: Any, kind: Any, address: Any, shape: Sequence[Any]) -> Any:
    pointer = types.CPointer(kind.dtype)
    data = builder.inttoptr(address, context.get_value_type(pointer))
    array = context.make_array(kind)(context, builder)
    strides = [address.type(kind.dtype.bitwidth // 8)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()

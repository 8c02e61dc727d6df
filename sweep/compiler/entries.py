"""From Python to LLVM's code, by numba. Each entry takes the address of some words, and a count.

numba would optimise and assemble every helper by itself, and again within each caller. Here it
only translates, and `objects.py` does the rest once.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils, compiler, sigutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from sweep.compiler.jit import Kind

_WORDS = types.CPointer(types.int64)
_PASSES = {
    "TranslateByteCode", "FixupArgs", "IRProcessing", "GenericRewrites", "ReconstructSSA",
    "NopythonTypeInference", "PreLowerStripPhis", "IRLegalization", "AnnotateTypes",
    "NativeLowering", "NoPythonBackend",
}  # fmt: skip


class _Library(JITCodeLibrary):
    """It is only linked."""

    def _nothing(self, *_: Any) -> None:
        pass

    _optimize_functions = _optimize_final_module = _finalize_final_module = _nothing

    def finalize(self) -> None:
        super().finalize()
        self._finalized = True


class _Pipeline(compiler.CompilerBase):
    """Without the passes for what kernels do not use, such as closures and array expressions."""

    def define_pipelines(self) -> list[Any]:
        steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.passes[:] = [step for step in steps.passes if step[0].__name__ in _PASSES]
        steps.finalize()
        return [steps]


def type_of(function: Any) -> Any:
    """Unlike `numba.typeof`, it knows intrinsics, even those that were defined just now."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(function)


def inlined(function: Callable[..., Any]) -> Any:
    def typed(_context: Any, *takes: Any) -> Any:
        callee = compiled(function, takes)
        return callee.signature, lambda context, builder, _, x: call(context, builder, callee, x)[1]

    own = inspect.signature(function)
    first = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_ONLY)
    typed.__signature__ = own.replace(parameters=[first, *own.parameters.values()])  # type: ignore[attr-defined]
    return intrinsic(typed)


@cache
@global_compiler_lock
def compiled(function: Callable[..., Any], signature: Any, *liberties: str) -> Any:
    """The function, for `call`. `signature` may be its arguments' types alone.

    It fuses multiplications with additions, but takes no other liberty unless told: NaN and inf
    are results, and reassociation would undo the rounding tricks in elementary.py. Without numba's
    runtime, it allocates nothing.
    """
    flags, context = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    flags.fastmath, flags.error_model = FastMathOptions({"contract", *liberties}), "numpy"
    library, typed = _Library(context.codegen(), function.__name__), cpu_target.typing_context
    takes, gives = sigutils.normalize_signature(signature)
    return _Pipeline(typed, context, library, takes, gives, flags, {}).compile_extra(function)


def call(context: Any, builder: Any, callee: Any, arguments: Sequence[Any]) -> tuple[Any, Any]:
    """Its status and result. Raising nothing keeps numba's own symbols out of the machine code."""
    context.add_linking_libs([callee.library])
    function, signature = context.declare_function(builder.module, callee.fndesc), callee.signature
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    return status.is_error, result


@global_compiler_lock
def entry(write: Callable[[Any, Any, Any, Any], object]) -> Any:
    """A module with the function `entry`, which `write(context, builder, words, count)` fills."""
    context, word = cpu_target.target_context, ir.IntType(64)
    library = _Library(context.codegen(), "entry")
    module = library.create_ir_module("entry")
    function = ir.Function(
        module, ir.FunctionType(ir.VoidType(), [word.as_pointer(), word]), "entry"
    )
    builder = ir.IRBuilder(function.append_basic_block("start"))
    with context.push_code_library(library):
        write(context, builder, *function.args)
    builder.ret_void()
    library.add_ir_module(module)
    library.finalize()
    return library._final_module


def of_callback(function: Callable[[Any, int], None]) -> Any:
    callee = compiled(function, (_WORDS, types.int64))
    return entry(lambda context, builder, *arguments: call(context, builder, callee, arguments))


def of_kernel(function: Callable[..., Any], kinds: Sequence[Kind], liberties: Sequence[str]) -> Any:
    """Its words are a status, a result, then each integer, or each array's address and shape."""
    takes = tuple(
        types.Array(from_dtype(dtype), ndim, "C") if ndim else types.int64 for dtype, ndim in kinds
    )
    callee = compiled(function, takes, *liberties)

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

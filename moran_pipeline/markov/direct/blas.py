"""BLAS's matrix product on parts of larger matrices, which numba's own `@` would copy."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, cast

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic
from threadpoolctl import ThreadpoolController

from moran_pipeline.arrays import Floats
from moran_pipeline.markov.compiled import subroutine

# On smaller matrices, threads gain little on an idle machine and lose much on a busy one.
_LEAST_FOR_THREADS = 1500

# Code that calls BLAS by a name can be cached; code that holds its address cannot.
_SYMBOL = "moran_pipeline_dgemm"
binding.add_symbol(_SYMBOL, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


def _type_dgemm(_context: Any, arguments: Any) -> tuple[Any, Any]:
    """Call dgemm as Fortran would: pass each matrix's address, and a pointer to each number."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        pointers = [
            builder.inttoptr(value, pointer)
            if kind == types.uintp
            else builder.bitcast(cgutils.alloca_once_value(builder, value), pointer)
            for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[0]), strict=True)
        ]
        prototype = ir.FunctionType(ir.VoidType(), [pointer] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, _SYMBOL), pointers)

    return types.void(arguments), generate


_dgemm = intrinsic(_type_dgemm)
_AS_IT_IS = ord("N")


@subroutine
def multiply(factor: float, left: Floats, right: Floats, keep: float, out: Floats) -> None:
    """Set out = factor·left·right + keep·out. Each matrix must have contiguous rows."""
    # BLAS stores matrices by columns, so it sees the transposes, and multiplies them in reverse.
    # fmt: off
    _dgemm((
        types.uint8(_AS_IT_IS), types.uint8(_AS_IT_IS),
        types.intc(out.shape[1]), types.intc(out.shape[0]), types.intc(left.shape[1]),
        factor,
        right.ctypes.data, types.intc(right.strides[0] // 8),
        left.ctypes.data, types.intc(left.strides[0] // 8),
        keep,
        out.ctypes.data, types.intc(out.strides[0] // 8),
    ))
    # fmt: on


def threads_for(size: int) -> AbstractContextManager[object]:
    """Limit BLAS to one thread, unless matrices of this size gain from more."""
    return nullcontext() if size >= _LEAST_FOR_THREADS else one_thread()


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread."""
    blas = _controller()
    if all(library.num_threads == 1 for library in blas.lib_controllers):
        return nullcontext()
    return cast(AbstractContextManager[object], blas.limit(limits=1))


@cache
def _controller() -> Any:
    return ThreadpoolController().select(user_api="blas")

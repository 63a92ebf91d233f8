"""The decorators that make kernels. This file uses only what numba documents.

Where `internals.py` and `reference.py` do not fit the installed numba, it does without them. The
kernels are then slower, and are compiled on every run.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from dsvrp.model.base.files import kernel_cache
from dsvrp.model.solving.arrays import Replay

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_ENTRY: dict[str, Any] = {"error_model": "numpy", "nogil": True}
_KERNEL: dict[str, Any] = {"error_model": "numpy"}
try:
    from dsvrp.heuristics.alns.kernels.compiler import internals, reference
except (ImportError, AttributeError):
    HAS_INTERNALS = False
else:
    HAS_INTERNALS = True
    _ENTRY |= internals.ENTRY_OPTIONS
    _KERNEL |= internals.KERNEL_OPTIONS

# Stands for a named tuple until the calling function returns. Only entries call it.
by_reference = cast(
    Callable[[T], T], reference.address_of if HAS_INTERNALS else numba.njit(lambda value: value)
)


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it if there is a folder to write to."""
    compiled = numba.njit(**_ENTRY)(function)
    if CACHE is not None:
        internals.FileCache(compiled, CACHE)
    return cast(F, compiled)


def kernel(function: F, **options: bool) -> F:
    """Compile a function that only other kernels call. Every `int` arrives as an int64.

    Otherwise numba compiles the function anew for each width of index and each constant.
    """

    def widen(arguments: Any) -> tuple[Any, ...]:
        pairs = zip(arguments, function.__annotations__.values(), strict=False)
        return tuple(numba.int64 if hint is int else given for given, hint in pairs)

    if HAS_INTERNALS:
        compiled = numba.njit(**_KERNEL, **options)(function)
        internals.convert_arguments(compiled, widen)
        return cast(F, compiled)
    compile_for = cache(lambda signature: numba.njit(signature, **_KERNEL, **options)(function))
    return _overloaded(function, lambda *arguments: _calling(compile_for(widen(arguments))))


def inline(function: F) -> F:
    """The same for a function in the hot path, where passing the state would cost too much."""
    return kernel(function, forceinline=True)


def with_rules(otherwise: object = None) -> Callable[[F], F]:
    """A kernel for the fleet rules. In a workspace without them, it is the constant `otherwise`."""
    return lambda function: _switch("rules", kernel(function), lambda *arguments: otherwise)


def in_traffic(otherwise: Callable[..., Any] | None = None) -> Callable[[F], F]:
    """A kernel for traffic. Without traffic it is the kernel `otherwise`, or its last argument."""
    if otherwise is not None:
        return lambda function: _switch("traffic", kernel(function), _calling(otherwise))
    return lambda function: _switch("traffic", inline(function), lambda *arguments: arguments[-1])


def _switch(field: str, compiled: F, absent: Callable[..., Any]) -> F:
    """Choose at compile time, by whether the workspace holds `None` in this field."""

    def choose(*arguments: Any) -> Any:
        targets = (getattr(argument, "target", argument) for argument in arguments)
        work = next(target for target in targets if field in getattr(target, "fields", ()))
        return absent if work[work.fields.index(field)] is types.none else _calling(compiled)

    return cast(F, _overloaded(cast(Any, compiled).py_func, choose))


def _overloaded(function: F, choose: Callable[..., Any]) -> F:
    """Stands for the function that `choose` returns for the types of the arguments."""
    stub = _calling(function)
    stub.py_func = function  # as every other kernel has
    overload(stub, jit_options={**_KERNEL, "forceinline": True}, strict=False)(choose)
    return cast(F, stub)


def _calling(function: Any) -> Any:
    return lambda *arguments: function(*arguments)


@intrinsic  # type: ignore[untyped-decorator]
def call_hook(typing_context: Any, address: Any, question: Any, subject: Any, length: Any) -> Any:
    """Call a C function. An address, unlike a function object, lets the caller be cached."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        hook = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(values[0], hook.as_pointer()), values[1:])

    return types.float64(types.uint64, types.int64, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def read_ticks(typing_context: Any) -> Any:
    """The processor's counter of time, in a unit of its own. It is 0 where there is none."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        return builder.call(builder.module.declare_intrinsic("llvm.readcyclecounter", (), kind), [])

    return types.int64(), generate


@intrinsic  # type: ignore[untyped-decorator]
def only_if(typing_context: Any, condition: Any, number: Any) -> Any:
    """`number if condition else 0.0` without a jump, which the processor would often mispredict."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        bits = builder.and_(builder.sext(values[0], word), builder.bitcast(values[1], word))
        return builder.bitcast(bits, ir.DoubleType())

    return types.float64(types.boolean, types.float64), generate


@intrinsic  # type: ignore[untyped-decorator]
def lowest_bit(typing_context: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set. There must be one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.Constant(ir.IntType(1), 1))

    return types.int64(types.int64), generate


_TOOLCHAIN = numba.__version__, numba.config.BOUNDSCHECK, list(Replay)  # the kernels' one import
CACHE = kernel_cache(Path(__file__).parents[1], _TOOLCHAIN) if HAS_INTERNALS else None
WHY_NO_CACHE = (
    "no cache folder is writable; name one in DSVRP_CACHE"
    if HAS_INTERNALS
    else f"dsvrp was not written for numba {numba.__version__}"
)

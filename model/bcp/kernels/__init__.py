"""The compiled parts of pricing, and how they are compiled and cached."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from dsvrp.model.base.files import kernel_cache

F = TypeVar("F", bound=Callable[..., Any])


def inline(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, register_jitable(forceinline=True, error_model="numpy")(function))


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it if there is a folder to write to."""
    # numba reads this setting as it decorates, so other code is not affected.
    own_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE or "")
    try:
        options = {"nogil": True, "cache": CACHE is not None, "error_model": "numpy"}
        return cast(F, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = own_setting


@intrinsic  # type: ignore[untyped-decorator]
def _pointer_to(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), generate


@inline
def borrow(array: Any) -> Any:
    """A view whose references are not counted, which would take half of a kernel's time.

    It does not keep the array alive, so it is only for those that Python passes in.
    """
    return numba.carray(_pointer_to(array.ctypes.data), array.shape, array.dtype)


CACHE = kernel_cache(Path(__file__).parent, numba.__version__, numba.config.BOUNDSCHECK)

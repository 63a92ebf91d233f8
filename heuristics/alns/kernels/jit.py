"""How kernels are compiled and cached. No other module knows numba's options."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import InTreeCacheLocator
from numba.core.cpu import CPUTargetOptions

from dsvrp.system.files import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Reference counting costs more than most kernels do. The switch for it is private to numba.
_OPTIONS = {
    "error_model": "numpy",
    **({"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}),
}
# Wrappers for calls from Python take most of the time that a small function takes to compile.
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, _compiled_once(numba.njit(**_INTERNAL)(function)))


def inline(function: F) -> F:
    """The same for a function in the hot path, where passing the state would cost too much."""
    return cast(F, _compiled_once(numba.njit(forceinline=True, **_INTERNAL)(function)))


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it if there is a folder to write to."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if CACHE is not None:
        # numba reads this setting as caching is enabled, so other code is not affected.
        own_setting = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = own_setting
    return cast(F, compiled)


class _Locator(InTreeCacheLocator):  # type: ignore[misc]
    """Keeps compiled code in `CACHE` itself, so that every install of these sources shares it."""

    def get_cache_path(self) -> str:
        return str(CACHE)


def _compiled_once(dispatcher: Any) -> Any:
    """Have every `int` argument arrive as an int64.

    Otherwise numba compiles the function anew for each width of index and each constant.
    """
    if hasattr(dispatcher, "get_call_template"):
        template, hints = dispatcher.get_call_template, dispatcher.py_func.__annotations__.values()

        def widened(arguments: Any, keywords: Any) -> Any:
            pairs = zip(arguments, hints, strict=False)
            return template(
                [numba.int64 if hint is int else given for given, hint in pairs], keywords
            )

        dispatcher.get_call_template = widened
    return dispatcher


def _writable_cache() -> Path | None:
    """A folder named for all kernel sources: numba alone misses a change in a callee's file."""
    toolchain = (sys.version_info[:2], numba.__version__, numba.config.BOUNDSCHECK)
    digest = hashlib.sha256(repr(toolchain).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder())
        folder = root / "kernels" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


CACHE = _writable_cache()

"""How kernels are compiled and cached. No other module knows numba's options."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import cgutils
from numba.core.caching import InTreeCacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.extending import intrinsic

from dsvrp.heuristics.alns.kernels.compiler.reference import is_none
from dsvrp.model.base.files import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Reference counting costs more than most kernels do. The switch for it is private to numba.
_OPTIONS = {
    "error_model": "numpy",
    **({"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}),
}


class _LinkOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into an entry, which optimises it and makes the machine code.

    numba would do both again for each function on the way, with all that it calls.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Without machine code, there is no place to put the function's Python environment."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


# Wrappers for calls from Python take most of the time that a small function takes to compile.
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
if numba.version_info.short == (0, 68):  # whose private parts `_LinkOnly` was written against
    _INTERNAL["pipeline_class"] = _LinkOnlyCompiler


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, _compiled_once(numba.njit(**_INTERNAL)(function)))


def inline(function: F) -> F:
    """The same for a function in the hot path, where passing the state would cost too much."""
    return cast(F, _compiled_once(numba.njit(forceinline=True, **_INTERNAL)(function)))


def with_rules(otherwise: object = None) -> Callable[[F], F]:
    """A kernel for the fleet rules. In a workspace without them, it is the constant `otherwise`."""

    def constant(typing_context: Any, arguments: Any) -> Any:
        result = numba.typeof(otherwise)
        return result(types.StarArgTuple(arguments)), partial(_constant, otherwise)

    return lambda function: _switch("rules", kernel(function), constant)


def in_traffic(otherwise: Callable[..., Any] | None = None) -> Callable[[F], F]:
    """A kernel for traffic. Without traffic it is the kernel `otherwise`, or its last argument."""

    def last_argument(typing_context: Any, arguments: Any) -> Any:
        return arguments[-1](types.StarArgTuple(arguments)), _last

    if otherwise is None:
        return lambda function: _switch("traffic", inline(function), last_argument)
    return lambda function: _switch("traffic", kernel(function), partial(_calling, otherwise))


def _switch(field: str, compiled: F, absent: Callable[[Any, Any], Any]) -> F:
    """Choose at compile time, by whether the workspace holds `None` in this field."""

    @intrinsic  # type: ignore[untyped-decorator]
    def dispatch(typing_context: Any, *arguments: Any) -> Any:
        if any(is_none(argument, field) for argument in arguments):
            return absent(typing_context, arguments)
        return _calling(compiled, typing_context, arguments)

    dispatch.py_func = cast(Any, compiled).py_func  # as every other kernel has
    return cast(F, dispatch)


def _calling(compiled: Any, typing_context: Any, arguments: Any) -> Any:
    target = types.Dispatcher(compiled)
    call = typing_context.resolve_function_type(target, arguments, {})
    return call.return_type(types.StarArgTuple(arguments)), partial(_call, target, call)


def _last(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.unpack_tuple(builder, values[0])[-1]


def _constant(value: object, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_constant_generic(builder, signature.return_type, value)


def _call(target: Any, call: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    given = zip(cgutils.unpack_tuple(builder, values[0]), signature.args[0], call.args, strict=True)
    arguments = [context.cast(builder, *argument) for argument in given]
    return context.get_function(target, call)(builder, arguments)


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
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder())
        folder = root / "kernels" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def clear_cache() -> None:
    if CACHE is not None:
        shutil.rmtree(CACHE, ignore_errors=True)
        CACHE.mkdir(parents=True, exist_ok=True)


CACHE = _writable_cache()

"""What makes kernels quick to compile and to load. All of it rests on private parts of numba."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.serialize import dumps

from dsvrp.model.base.errors import InputError
from dsvrp.model.base.files import write_atomically

if numba.version_info.short != (0, 68):
    raise ImportError("this was written against the private parts of numba 0.68")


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


# Reference counting costs more than most kernels do, and wrappers for calls from Python take most
# of the time that a small function takes to compile.
ENTRY_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
KERNEL_OPTIONS = {**ENTRY_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _LinkOnlyCompiler}


def convert_arguments(dispatcher: Any, types_for: Callable[[Any], Any]) -> None:
    """Have other kernels call it with the types that `types_for` makes of their arguments'."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, keywords: template(types_for(given), keywords)


class FileCache(NullCache):  # type: ignore[misc]
    """Keeps a function's machine code in one file for each signature and processor.

    numba's own cache numbers its files in an index. Two processes that compile at once can take
    the same number, which leaves one variant's code under the signature of the other.
    """

    def __init__(self, dispatcher: Any, folder: Path) -> None:
        self._name, self._folder = dispatcher.__name__, folder
        dispatcher._cache = self

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            parts = pickle.loads(self._path(signature, context).read_bytes())
            return CompileResult._rebuild(context, *parts)
        except Exception:  # a damaged file may raise anything, and is compiled anew
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # which are addresses in this process
            with suppress(InputError):  # a full disk need not stop the search
                path = self._path(signature, result.target_context)
                write_atomically(path, dumps(result._reduce()))

    def _path(self, signature: Any, context: Any) -> Path:
        key = repr((signature, context.codegen().magic_tuple()))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

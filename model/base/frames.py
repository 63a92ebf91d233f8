"""Data frames of whichever library the user has."""

import sys
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from dsvrp.model.base.errors import InputError

_LIBRARIES = ("pandas", "polars", "pyarrow")


def frame_of(columns: Mapping[str, list[Any]], library: str | None = None) -> Any:
    """By default, of polars if that is imported, and else of the first library installed."""
    import narwhals

    # Other libraries import pandas of their own accord, so only polars shows a choice.
    usual = ("polars",) if "polars" in sys.modules else _LIBRARIES
    wanted = [name for name in _LIBRARIES if name == library] if library else usual
    backend: Any = next((name for name in wanted if find_spec(name)), None)
    if backend is None:
        raise InputError(f"a table needs {library or 'a library'}: install pandas or polars")
    return narwhals.from_dict(dict(columns), backend=backend).to_native()

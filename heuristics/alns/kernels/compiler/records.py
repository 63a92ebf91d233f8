"""Structured arrays whose fields are declared once, as a class that mypy and the reader can see."""

from typing import Annotated, Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

# Indices are unsigned, which spares every access numba's test for a negative one.
Index = Annotated[int, "u4"]
Byte = Annotated[int, "u1"]
Small = Annotated[int, "i4"]
Bits = Annotated[np.uint64, "u8"]
_PLAIN = {float: "f8", int: "i8", bool: "?"}

Indices = NDArray[np.uint32]
Integers = NDArray[np.int64]
Numbers = NDArray[np.float64]
Records = NDArray[Any]  # a structured array as Python sees it, column by column

Row = TypeVar("Row")


class Rows(Protocol[Row]):
    """A structured array as a kernel sees it: a row is a view, with its fields as attributes."""

    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, row: int | np.uint64, /) -> Row: ...
    @overload
    def __getitem__(self, part: str | slice | NDArray[Any], /) -> Records: ...

    @overload
    def __setitem__(self, row: int, value: Row, /) -> None: ...
    @overload
    def __setitem__(self, column: str, value: object, /) -> None: ...


def table(records: Records) -> Rows[Any]:
    return cast(Rows[Any], records)


def dtype_of(row: type) -> np.dtype[Any]:
    hints = get_type_hints(row, include_extras=True).items()
    fields = [(name, _PLAIN.get(hint) or hint.__metadata__[0]) for name, hint in hints]
    return np.dtype(fields, align=True)

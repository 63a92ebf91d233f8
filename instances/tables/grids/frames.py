"""Data frames as grids. narwhals serves pandas, polars and their like."""

import datetime as dt
from decimal import Decimal
from numbers import Real
from typing import Any

from dsvrp.instances.tables.cells.grid import Grid, exact, require_rows
from dsvrp.model.base.errors import InputError, located

_NO_VALUE = ("NaT", "<NA>")


def frame_grid(native: Any, name: str, limit: int) -> Grid:
    """The frame's rows are numbered from 0, as its own library numbers them."""
    import narwhals

    with located(name):
        if hasattr(native, "reset_index") and hasattr(native, "columns"):
            native = _with_index(native)
        try:
            frame = narwhals.from_native(native)
        except TypeError:
            raise InputError(f"a {type(native).__name__} is no path and no data frame") from None
        except narwhals.exceptions.NarwhalsError as error:
            raise InputError(str(error)) from None
        if isinstance(frame, narwhals.LazyFrame):
            frame = frame.collect()
        require_rows(len(frame), limit)
    columns = [_texts(column.to_list()) for column in frame.iter_columns()]
    rows = enumerate(map(list, zip(*columns, strict=True)))
    header = (-1, [str(heading).strip() for heading in frame.columns])
    return Grid(name, [header, *(row for row in rows if any(row[1]))], title=name)


def _with_index(frame: Any) -> Any:
    """A pandas frame whose index is a column, if it holds names or labels a matrix."""
    index = frame.index
    if any(index.names):
        return frame.reset_index(drop=all(name in frame.columns for name in index.names))
    if set(map(str, index)) == set(map(str, frame.columns)):
        return frame.reset_index(names="")
    has_id = any(str(heading).lower().endswith("id") for heading in frame.columns)
    return frame if has_id or index.dtype.kind in "iufM" else frame.reset_index(names="id")


def _texts(values: list[Any]) -> list[str]:
    texts = list(map(_text, values))
    # A frame holds dates as times at midnight, and a deadline that is a date ends with that day.
    is_time = any(isinstance(value, dt.datetime) for value in values[:1000])
    if is_time and all(text.endswith("T00:00:00") for text in texts if text):
        return [text.removesuffix("T00:00:00") for text in texts]
    return texts


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | int | Real | Decimal) and not isinstance(value, bool):
        if value != value:
            return ""
        return exact(value if isinstance(value, int) else float(value))
    if value is None or str(value) in _NO_VALUE:
        return ""
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if hasattr(value, "tolist"):
        return _text(value.tolist())
    if isinstance(value, list | tuple | set):
        is_pair = len(value) == 2 and not any(isinstance(v, str | list | tuple) for v in value)
        return f"[{', '.join(map(_text, value))}]" if is_pair else "; ".join(map(_text, value))
    if isinstance(value, dict):
        return "; ".join(f"{key}={_text(item)}" for key, item in value.items() if _text(item))
    return str(value)

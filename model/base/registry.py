"""Things by name: ours, those registered from Python, and those that packages announce."""

import re
import sys
from collections.abc import Iterator, Mapping
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar, cast

from dsvrp.model.base.errors import InputError, require_id, unknown_choice

Entry = TypeVar("Entry")


class Registry(Generic[Entry]):
    """The entries of one `kind`. Packages announce theirs as entry points in `group`.

    A built-in row may be `"module:attribute"`, which is imported only when it is asked for.
    """

    def __init__(self, kind: str, group: str, built_in: Mapping[str, Entry | str]) -> None:
        self.kind, self.group, self.built_in = kind, group, built_in
        self.registered: dict[str, Entry] = {}

    def register(self, name: str, entry: Entry) -> None:
        require_id(f"a {self.kind}'s name", name)
        if name in self.built_in:
            raise InputError(f"{name!r} is a built-in {self.kind}; choose another name")
        self.registered[name] = entry

    def __iter__(self) -> Iterator[str]:
        """The names. Installed packages are looked through only if the others do not suffice."""
        own = [*self.built_in, *self.registered]
        yield from own
        yield from sorted(entry_points(group=self.group).names.difference(own))

    def require(self, name: str) -> None:
        if name not in iter(self):
            raise unknown_choice(self.kind, name, self)

    def __getitem__(self, name: str) -> Entry:
        self.require(name)
        if name in self.registered:
            return self.registered[name]
        if name in self.built_in:
            row = self.built_in[name]
            return cast(Entry, resolve_name(row) if isinstance(row, str) else row)
        announced = entry_points(group=self.group)[name]
        try:
            return cast(Entry, announced.load())
        except (ImportError, AttributeError) as error:
            place = f"the {self.kind} {name!r} ({announced.value})"
            raise InputError(f"{place} cannot be loaded: {error}") from error


def is_reference(name: object) -> bool:
    """Whether this is `module:attribute`, and no file's name."""
    pattern = r"[^\W\d][\w.]+:[^\W\d][\w.]*"
    return bool(re.fullmatch(pattern, str(name))) and not Path(str(name)).exists()


def import_reference(name: str) -> Any:
    """The module may also lie in the working directory."""
    sys.path.append(folder := str(Path.cwd()))
    try:
        return resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{name} cannot be loaded: {error}") from error
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(folder)]

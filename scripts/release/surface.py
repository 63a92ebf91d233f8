"""All that a program may rely on in the installed dsvrp, as one fact a line.

A fact is `owner` or `owner: claim`. A later release may add facts, and must keep the others.
A claim that begins with "requires" binds the caller, so it may be dropped but not added.
"""

import dataclasses
import enum
import inspect
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Unpack, get_args, get_origin

import typer

import dsvrp
from dsvrp.bench import design
from dsvrp.cli import app
from dsvrp.service.http.server import application
from dsvrp.service.storage.store import Store

_REQUIRES = ": requires "
_OPERATORS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")


def facts() -> list[str]:
    return sorted({*_python(), *_commands(), *_config(), *_routes()})


def breaks(old: Collection[str], new: Collection[str]) -> list[str]:
    """What would stop a program that was written against `old`."""
    old, new = set(old), set(new)
    lost = [f"lost {fact}" for fact in old - new if _REQUIRES not in fact]
    demands = [f for f in new - old if _REQUIRES in f and f.partition(_REQUIRES)[0] in old]
    return sorted([*lost, *(f"new {fact}" for fact in demands)])


def _python() -> Iterator[str]:
    for name in dsvrp.__all__:
        yield from python_facts(name, getattr(dsvrp, name))


def python_facts(name: str, thing: Any) -> Iterator[str]:
    owner = f"python {name}"
    yield owner
    if inspect.isfunction(thing):
        yield from _arguments(owner, thing)
    elif isinstance(thing, enum.EnumType):
        yield from (f"{owner}: has {m.name} = {m.value!r}" for m in thing.__members__.values())
        yield from _bases(owner, thing)
    elif inspect.isclass(thing):
        yield from _bases(owner, thing)
        yield from _members(owner, thing)


def _bases(owner: str, class_: type) -> Iterator[str]:
    for base in class_.__mro__[:-1]:
        if base.__module__ == "builtins" or base.__name__ in dsvrp.__all__:
            yield f"{owner}: is a {base.__name__}"


def _members(owner: str, class_: type) -> Iterator[str]:
    is_protocol = getattr(class_, "_is_protocol", False)
    if issubclass(class_, tuple):
        yield from _arguments(owner, class_)
    elif inspect.isfunction(class_.__init__) and not is_protocol:
        yield from _arguments(owner, class_.__init__)
    if dataclasses.is_dataclass(class_):
        yield f"{owner}: is a dataclass"
        yield from (f"{owner}: has {field}" for field in _fields(class_))
    own = [base for base in class_.__mro__ if base.__module__ != "builtins"]
    for name in {name for base in own for name in vars(base)}:
        if name.startswith("_") and name not in _OPERATORS:
            continue
        if is_protocol:  # users implement it
            yield f"{owner}{_REQUIRES}{name}"
        if inspect.isroutine(member := getattr(class_, name)) and callable(member):
            yield f"{owner}.{name}()"
            yield from _arguments(f"{owner}.{name}()", member)
        else:
            yield f"{owner}: has {name}"


def _fields(class_: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(class_) if not field.name.startswith("_")]


def _arguments(owner: str, function: Any) -> Iterator[str]:
    arguments = [a for a in inspect.signature(function).parameters.values() if a.name != "self"]
    for position, argument in enumerate(arguments):
        name, kind = argument.name, argument.kind
        if kind is argument.VAR_KEYWORD:
            yield f"{owner}: takes further keywords"
            if get_origin(argument.annotation) is Unpack:  # `None` is as good as leaving one out
                for key in get_args(argument.annotation)[0].__annotations__:
                    yield f"{owner}: takes {key} by keyword"
                    yield f"{owner}: defaults {key} to None"
        elif kind is argument.VAR_POSITIONAL:
            yield f"{owner}: takes further arguments from position {position}"
        else:
            if kind is not argument.KEYWORD_ONLY:
                yield f"{owner}: takes {name} at position {position}"
            if kind is not argument.POSITIONAL_ONLY:
                yield f"{owner}: takes {name} by keyword"
            if argument.default is argument.empty:
                yield f"{owner}{_REQUIRES}{name}"
            else:
                yield f"{owner}: defaults {name} to {_shown(argument.default)}"


def _shown(default: Any) -> str:
    """The same for 0 and 0.0, and free of addresses in memory."""
    if inspect.isroutine(default):
        return "a function"
    if isinstance(default, float) and default.is_integer():
        return repr(int(default))
    return str(default) if isinstance(default, Path) else repr(default)


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    commands = {f"dsvrp {name}": command for name, command in group.commands.items()}
    for name, command in {"dsvrp": group, **commands}.items():
        yield (owner := f"command {name}")
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for p in command.params:
            is_argument = p in arguments
            for flag in [f"argument {arguments.index(p) + 1}"] if is_argument else p.opts:
                yield f"{owner}: takes {flag}" + " as a switch" * getattr(p, "is_flag", False)
                if p.required:
                    yield f"{owner}{_REQUIRES}{flag}"
                elif p.default is not None:
                    yield f"{owner}: defaults {flag} to {_shown(p.default)}"
                if p.multiple or p.nargs == -1:
                    yield f"{owner}: repeats {flag}"
                if p.envvar:
                    yield f"{owner}: reads {flag} from {p.envvar}"


def _config() -> Iterator[str]:
    yield from (f"config: takes {key}" for key in _fields(dsvrp.Config))
    yield from (f"config [bench]: takes {key}" for key in design._BenchTable.model_fields)
    yield from (f"config [[bench.variants]]: takes {key}" for key in design._Variant.model_fields)
    for key in ("policy", "waiting", "accept", "rounding"):
        try:
            dsvrp.Config(**{key: "?"})
        except dsvrp.InputError as error:
            choices = str(error).partition("choose from ")[2].split(", ")
            yield from (f"config: takes {key} = {choice}" for choice in choices)
    for name in ("alns", "milp", "ortools"):
        backend = dsvrp.Config(backend=name).make_backend()
        yield f"config: takes backend = {name}"
        yield from (f"config [{name}]: takes {key}" for key in _fields(backend))


def _routes() -> Iterator[str]:
    with TemporaryDirectory() as folder, closing(Store(Path(folder, "store"))) as store:
        api = application(store, dsvrp.Config(), None).openapi()
    schemas = api["components"]["schemas"]
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            yield (owner := f"route {method.upper()} {path}")
            for p in route.get("parameters", ()):
                yield f"{owner}: takes {p['name']} in the {p['in']}"
                if p["required"]:
                    yield f"{owner}{_REQUIRES}{p['name']}"
            bodies = {"body": route.get("requestBody", {}), "answer": route["responses"]["200"]}
            for role, body in bodies.items():
                for media, content in body.get("content", {}).items():
                    yield f"{owner}: its {role} is {media}"
                    yield from _schema(f"{owner} {role}", content["schema"], schemas, role)


def _schema(owner: str, schema: Any, schemas: Any, role: str) -> Iterator[str]:
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for option in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _schema(owner, option, schemas, role)
    if "type" in schema:
        yield f"{owner}: may be {schema['type']}"
    for value in [schema["const"]] if "const" in schema else schema.get("enum", ()):
        yield f"{owner}: may be {value!r}"
    for item in (*schema.get("prefixItems", ()), *filter(None, [schema.get("items")])):
        yield from _schema(f"{owner}[]", item, schemas, role)
    if fields := schema.get("properties"):
        if kind := fields.get("kind", {}).get("const"):  # one of a union's members
            owner = f"{owner}({kind})"
        yield owner
        claim = _REQUIRES if role == "body" else ": always has "
        yield from (f"{owner}{claim}{name}" for name in schema.get("required", ()))
        for name, field in fields.items():
            yield f"{owner}: has {name}"
            yield from _schema(f"{owner}.{name}", field, schemas, role)

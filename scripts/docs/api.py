"""The API reference: each public name, with its signature as written and its docstring."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from enum import Enum
from typing import Any

import dsvrp
from dsvrp import settings

_WIDTH = 88
_MADE_BY_DSVRP = (dsvrp.Epoch,)  # so their constructors are private
_Member = ast.FunctionDef | ast.AnnAssign


def api() -> str:
    objects = {name: getattr(dsvrp, name) for name in dsvrp.__all__}
    parts = []
    for title, test in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        names = [name for name, own in objects.items() if test(own)]
        parts += [f"## {title}", ", ".join(f"[`{name}`](#{name.lower()})" for name in names)]
        for name in names:
            describe = _describe_class if inspect.isclass(objects[name]) else _describe_function
            parts += [f"### `{name}`", *describe(objects[name])]
    parts += ["## Keywords", "`**settings: Unpack[X]` takes the keys of `X` and of its bases."]
    for node in ast.parse(inspect.getsource(settings)).body:
        if isinstance(node, ast.ClassDef) and node.name.endswith("Keywords"):
            keys = [ast.unparse(own) for own in node.body if isinstance(own, ast.AnnAssign)]
            lines = [f"class {node.name}({', '.join(map(ast.unparse, node.bases))})", *keys]
            parts += ["```text\n" + "\n    ".join(lines) + "\n```", _prose(ast.get_docstring(node))]
    return "\n\n".join(filter(None, parts))


def members(class_: type) -> dict[str, tuple[_Member, str]]:
    """Each field and method, inherited ones too, with its docstring or the string below it."""
    found = {}
    for base in reversed(class_.__mro__):
        body = _parse(base).body if base.__module__.startswith("dsvrp.") else []
        for node, below in zip(body, [*body[1:], None], strict=False):
            if isinstance(node, ast.FunctionDef):
                found[node.name] = node, ast.get_docstring(node) or ""
            elif isinstance(node, ast.AnnAssign):
                text = ast.get_docstring(ast.Module([below], [])) if below else None
                found[ast.unparse(node.target)] = node, text or ""
    return found


def _parse(object_: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(object_))).body[0]


def _describe_function(function: Any) -> Iterator[str]:
    node = _parse(function)
    yield _signature(node.name, _arguments(node), node.returns)
    yield _prose(ast.get_docstring(node))


def _describe_class(class_: Any) -> Iterator[str]:
    every = members(class_)
    public = {name: member for name, member in every.items() if not name.startswith("_")}
    fields = {name: own for name, own in public.items() if isinstance(own[0], ast.AnnAssign)}
    if "__init__" in every and class_ not in _MADE_BY_DSVRP:
        yield _signature(class_.__name__, _arguments(every["__init__"][0]))
    elif fields and class_ not in _MADE_BY_DSVRP:
        yield _signature(class_.__name__, _field_arguments(class_, fields))
    yield _prose(ast.get_docstring(_parse(class_)))
    if issubclass(class_, Enum):
        yield f"Values: {', '.join(f'`{member.value}`' for member in class_)}."
    elif issubclass(class_, BaseException):
        yield f"A kind of `{class_.__base__.__name__}`."
    yield "\n".join(
        _item(_heading(name, node), text)
        for name, (node, text) in public.items()
        if text or name not in fields
    )


def _heading(name: str, node: _Member) -> str:
    if isinstance(node, ast.AnnAssign):
        return name
    returns = _unquoted(node.returns)
    if any(ast.unparse(own).endswith("property") for own in node.decorator_list):
        return f"{name}: {returns}"
    return f"{name}({', '.join(_arguments(node))}) -> {returns}"


def _unquoted(annotation: Any) -> str:
    return ast.unparse(annotation).strip("'")


def _item(heading: str, text: str) -> str:
    return f"- `{heading}`" + (f": {textwrap.indent(_prose(text), '  ').lstrip()}" if text else "")


def _arguments(node: Any) -> list[str]:
    own, missing = node.args, len(node.args.args) - len(node.args.defaults)
    listed = list(map(_argument, own.args, [None] * missing + own.defaults))
    if own.vararg or own.kwonlyargs:
        listed.append(f"*{_argument(own.vararg, None)}" if own.vararg else "*")
    listed += map(_argument, own.kwonlyargs, own.kw_defaults)
    if own.kwarg:
        listed.append(f"**{_argument(own.kwarg, None)}")
    return [argument for argument in listed if argument not in ("self", "cls")]


def _argument(argument: ast.arg, default: ast.expr | None) -> str:
    return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")


def _field_arguments(class_: type, fields: dict[str, Any]) -> list[str]:
    listed = []
    for name, parameter in inspect.signature(class_).parameters.items():
        if name in fields:
            if parameter.kind is parameter.KEYWORD_ONLY and "*" not in listed:
                listed.append("*")
            node = fields[name][0]
            annotation = _plain(node.annotation, class_)
            listed.append(_argument(ast.arg(name, annotation), _default(node.value)))
    return listed


def _plain(annotation: Any, class_: type) -> ast.expr:
    """The type alone of an `Annotated[type, ...]`, or of a private name for one."""
    if (written := ast.unparse(annotation)).startswith("_"):
        return ast.Name(getattr(inspect.getmodule(class_), written).__origin__.__name__)
    return annotation.slice.elts[0] if written.startswith("Annotated[") else annotation


def _default(value: ast.expr | None) -> ast.expr | None:
    """What a dataclass's `field(...)` comes to."""
    if not (isinstance(value, ast.Call) and ast.unparse(value.func) == "field"):
        return value
    given = {keyword.arg: keyword.value for keyword in value.keywords}
    factory = given.get("default_factory")
    return ast.Call(factory, [], []) if factory else given.get("default")


def _signature(name: str, arguments: list[str], returns: ast.expr | None = None) -> str:
    end = f") -> {_unquoted(returns)}" if returns else ")"
    if len(line := f"{name}({', '.join(arguments)}{end}") > _WIDTH:
        line = "\n".join([f"{name}(", *(f"    {argument}," for argument in arguments), end])
    return f"```text\n{line}\n```"


def _prose(docstring: str | None) -> str:
    """A docstring as Markdown: a section such as `Args:` becomes a list, and a page a link."""

    def section(match: re.Match[str]) -> str:
        body = textwrap.dedent(match[2])
        return f"{match[1]}:\n\n" + re.sub(r"(?m)^(\S+(?:, \S+)*):( |$)", r"- `\1`:\2", body)

    text = re.sub(r"(?m)^([A-Z][\w ]*):\n((?: {4}.*\n?)+)", section, docstring or "")
    return re.sub(r"docs/([\w/-]+\.md)", r"[\1](../\1)", text)

"""Fills in the pages of `templates/`. Every value is escaped, unless it is one of our own files."""

import json
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


def render(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(template).render(values)


def _isolate(text: str) -> Markup:
    """A user's text, whose direction of writing must not reorder what stands around it."""
    return Markup("<bdi>{}</bdi>").format(text) if text else Markup()


def _read_assets(*names: str) -> Markup:
    folder = files("dsvrp.reporting") / "assets"
    return Markup("".join((folder / name).read_text(encoding="utf-8") for name in names))


def _read_plotly() -> Markup:
    from plotly.offline import get_plotlyjs  # slow to import, and the sheets do without it

    return Markup(get_plotlyjs())


_ENVIRONMENT = Environment(
    loader=PackageLoader("dsvrp.reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {"text": _isolate, "fromjson": json.loads}
_ENVIRONMENT.globals |= {"assets": _read_assets, "plotly": _read_plotly}
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}

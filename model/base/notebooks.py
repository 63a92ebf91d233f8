"""The way from a problem or a result to its view in a notebook.

Jupyter asks the object itself, but drawing belongs to the top layer. This is the one call that
goes up, and it is made only when a notebook asks.
"""

from importlib import import_module


def html_of(problem: object, result: object = None) -> str:
    html: str = import_module("dsvrp.reporting.notebook").summary(problem, result)
    return html

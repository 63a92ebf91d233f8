"""The way from a problem or a result to its view in a notebook.

Jupyter asks the object itself, but drawing belongs to the top layer, which puts its function here.
"""

from collections.abc import Callable

draw: Callable[..., str]

"""The fixture that reads tables from text."""

from support.tables import read  # noqa: F401 (a fixture)

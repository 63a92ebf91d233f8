"""Refusals that have a status of their own."""

from dsvrp.model.base.errors import InputError


class UnknownError(InputError):
    """No such day, vehicle or order."""


class ConflictError(InputError):
    """An id that is taken by something else."""


class ForbiddenError(InputError):
    """A driver's link, used for what is not that driver's."""

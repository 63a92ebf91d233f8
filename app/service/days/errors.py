"""Refusals that have a status of their own."""

from collections.abc import Sequence

from dsvrp.model.base.errors import InputError
from dsvrp.model.checker import Violation


class UnknownError(InputError):
    """No such day, vehicle or order."""


class ConflictError(InputError):
    """An id that is taken by something else, or a day that is closed."""


class ForbiddenError(InputError):
    """A driver's link, used for what is not that driver's."""


class PlanError(InputError):
    """A plan to open a day with, which breaks rules."""

    def __init__(self, violations: Sequence[Violation]) -> None:
        more = f"; and {len(violations) - 1} more" if len(violations) > 1 else ""
        super().__init__(f"plan: it breaks a rule: {violations[0]}{more}")
        self.violations = violations

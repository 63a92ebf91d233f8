"""The checker: plain Python, made of named rules (Eichler 2018, section 4.3).

It shares no code with the solvers, and trusts no number in a plan. A rule is a function, and
`check.py` lists them all.
"""

from dsvrp.model.checker.check import check, check_part, require_answer, require_valid
from dsvrp.model.checker.costs import cost_difference
from dsvrp.model.checker.earlier import check_as_known
from dsvrp.model.checker.violations import Violation

__all__ = [
    "Violation",
    "check",
    "check_as_known",
    "check_part",
    "cost_difference",
    "require_answer",
    "require_valid",
]

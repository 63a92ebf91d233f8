"""Ways to make a valid result invalid, each with the rule that must notice.

A corruption changes a `Forgery`: the result, or the problem that it claims to solve. It raises
`IndexError` if it finds nothing to work on. Totals are added up again, so they give nothing away.
"""

from support.corruptions import of_changes, of_days, of_plans, of_promises
from support.corruptions.forgery import CORRUPTIONS, Forgery

__all__ = ["CORRUPTIONS", "Forgery", "of_changes", "of_days", "of_plans", "of_promises"]

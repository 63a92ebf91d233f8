"""Greedy (Eichler 2018, section 6.2.1), written on the public protocol alone."""

from dsvrp.dynamic.decision.epoch import Epoch
from dsvrp.model.domain.plan import Plan


class Greedy:
    """Follow the cheapest plan for the orders known now."""

    reviews = 0

    def decide(self, epoch: Epoch) -> Plan | None:
        return epoch.solve()

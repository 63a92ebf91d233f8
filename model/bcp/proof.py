"""What branch, cut and price has shown about a problem."""

from dataclasses import dataclass

from dsvrp.model.domain.plan import Plan
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import Interrupted


@dataclass(frozen=True)
class Proof:
    """The best plan found, and how far from the optimum it can be.

    No plan leaves out fewer than `least_unserved` orders that have no penalty, and none that leaves
    out no more of them than `plan` does costs less than `bound`. The plan is `optimal` if it meets
    both. `relaxed` names the problem's rules that the two bounds ignore; the plan keeps them all.
    """

    plan: Plan
    bound: float
    least_unserved: int
    optimal: bool
    relaxed: tuple[str, ...]
    seconds: float
    nodes: int

    def result(self) -> Result:
        return Result(
            self.plan,
            method="bcp",
            seconds=self.seconds,
            iterations=self.nodes,
            bound=self.bound,
            optimal=self.optimal,
            least_unserved=self.least_unserved,
            relaxed=self.relaxed,
        )


class ProofInterrupted(Interrupted):
    """Ctrl-C during a proof. `proof` holds what was shown until then."""

    def __init__(self, proof: Proof) -> None:
        super().__init__(proof.result())
        self.proof = proof

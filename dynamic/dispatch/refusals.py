"""Why a change, a move or a retry is refused, where that is no reason for leaving an order out."""

from enum import StrEnum

from dsvrp.model.domain.plan import Reason


class Refused(StrEnum):
    ALREADY_SERVED = "already_served"
    ALREADY_LOADED = "already_loaded"
    REJECTED = "rejected"
    BROKEN_DOWN = "broken_down"
    NOT_MISSED = "not_missed"
    UNDONE = "undone"


_TEXTS: dict[str, str] = {
    Refused.ALREADY_SERVED: "its service has begun, or is over",
    Refused.ALREADY_LOADED: "its goods are aboard a vehicle already",
    Refused.REJECTED: "it was rejected, and that is final",
    Refused.BROKEN_DOWN: "the vehicle has broken down",
    Refused.NOT_MISSED: "the order has been planned anew since that call",
    Refused.UNDONE: "the report that asked for it was taken back",
}


def refusal_text(reason: str) -> str:
    return _TEXTS.get(reason) or Reason(reason).text

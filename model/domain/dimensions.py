"""The names of a problem's amounts, and the check that its orders and vehicles agree on them."""

from collections.abc import Mapping, Sequence

from dsvrp.model.base.errors import InputError, suggestion
from dsvrp.model.domain.amounts import (
    MAX_DIMENSIONS,
    PLAIN,
    Amount,
    NamedAmounts,
    amount_text,
    is_plain,
)
from dsvrp.model.domain.orders import Order
from dsvrp.model.domain.vehicles import Vehicle

_Entry = tuple[Order | Vehicle, str, Amount]  # an amount with its owner and its field


def dimensions_of(vehicles: Sequence[Vehicle], orders: Sequence[Order]) -> tuple[str, ...]:
    """The sorted names of all amounts, or `PLAIN`. Refuses amounts that do not go together."""
    kinds = {
        type(amount) for v in vehicles for amount in (v.capacity, v.depot_room, v.returns_aboard)
    }
    kinds.update([type(o.demand) for o in orders], [type(o.returns) for o in orders])
    if NamedAmounts not in kinds:
        return PLAIN
    limits: list[_Entry] = [
        (v, field, getattr(v, field)) for v in vehicles for field in ("capacity", "depot_room")
    ]
    goods: list[_Entry] = [
        (o, field, getattr(o, field)) for o in orders for field in ("demand", "returns")
    ]
    goods += [(v, "returns_aboard", v.returns_aboard) for v in vehicles]
    _require_all_named(limits + goods)
    offered, used = _first_uses(limits), _first_uses(goods)
    names = sorted(offered.keys() | used.keys())
    if len(names) > MAX_DIMENSIONS:
        raise InputError(
            f"amounts have {len(names)} names, more than the limit of {MAX_DIMENSIONS}"
        )
    for name, user in used.items():
        # A fleet that names nothing is unlimited, which goes for any name.
        if offered and name not in offered:
            raise InputError(
                f"{_place(user)}: no vehicle has a capacity for {name!r}"
                f"{suggestion(name, offered)}; the fleet names {', '.join(offered)}"
            )
        for limit in limits:
            if isinstance(limit[2], NamedAmounts) and name not in limit[2]:
                raise InputError(
                    f"{_place(limit)} lacks {name!r}, which order {user[0].id!r} uses; "
                    "give 0 if it carries none, or null for no limit"
                )
    return tuple(names)


def _require_all_named(entries: Sequence[_Entry]) -> None:
    named = next(entry for entry in entries if isinstance(entry[2], Mapping))
    for entry in entries:
        if is_plain(entry[2]):
            raise InputError(
                f"{_place(entry)} is the plain number {amount_text(entry[2])}, but "
                f"{_place(named)} is named ({amount_text(named[2])}); name all amounts, or none"
            )


def _first_uses(entries: Sequence[_Entry]) -> dict[str, _Entry]:
    uses: dict[str, _Entry] = {}
    for entry in entries:
        for name in entry[2] if isinstance(entry[2], NamedAmounts) else ():
            uses.setdefault(name, entry)
    return uses


def _place(entry: _Entry) -> str:
    owner, field, _ = entry
    return f"{'order' if isinstance(owner, Order) else 'vehicle'} {owner.id!r}: {field}"

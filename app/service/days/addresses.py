"""Looking up a request's addresses before its day's turn, as a geocoder is slow and may fail."""

from collections.abc import Iterable, Mapping

import anyio
from anyio.to_thread import run_sync

from dsvrp.instances.addresses.matches import Geocoder, locate
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.orders import Order, without_places
from dsvrp.service.days.live_day import require_room
from dsvrp.service.days.messages import NewOrder
from dsvrp.service.days.revision import Revision

Found = Mapping[str, Location | None]  # by address; `None` if it has no match

_LOOKING = 16  # requests at once, on threads that neither reads nor decisions need


class AddressBook:
    def __init__(self, geocoder: Geocoder | None) -> None:
        self._geocoder, self._threads = geocoder, anyio.CapacityLimiter(_LOOKING)

    async def for_new(self, day: Revision, entries: Iterable[NewOrder]) -> Found:
        """A repeated order has its answer in the store, whatever the geocoder would say now."""
        known = day.state.problem.order_index
        return await self._look_up(day, [entry for entry in entries if entry.id not in known])

    async def require(self, day: Revision, entry: NewOrder) -> Found:
        """For a quote or a change, of which nothing need be kept if an address has no match."""
        found = await self._look_up(day, [entry])
        for address in (address for address, place in found.items() if place is None):
            raise InputError(f"address: {address!r} was not found")
        return found

    async def _look_up(self, day: Revision, entries: Iterable[NewOrder]) -> Found:
        problem, network = day.state.problem, day.state.problem.network
        new = {own: own for entry in entries for own in entry.addresses if own not in network}
        if not new or day.closed:
            return {}
        if self._geocoder is None:
            raise InputError("address: give lat and lon too, or start the service with --geocoder")
        if not (network.geographic and network.can_grow):
            raise InputError("address: a day with x and y, or with a matrix, can take no new one")
        require_room(problem, len(new))
        arguments = new, self._geocoder, network.locations
        located = await run_sync(locate, *arguments, limiter=self._threads)
        return {address: located.get(address) for address in new}


def parts_of(day: Revision, entry: NewOrder, found: Found) -> tuple[Order, list[Location]]:
    """The order, and its locations that have coordinates, whether they were given or found."""
    order, places = entry.parts()
    own = {address: found[address] for address in entry.addresses if address in found}
    if missing := [address for address, place in own.items() if place is None]:
        order = without_places(order, missing, day.state.problem.vehicles[0].start)
    return order, [*places, *filter(None, own.values())]

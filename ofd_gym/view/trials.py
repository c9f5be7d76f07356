"""Trying a route on the snapshot, with the schedule that the market itself uses."""

from ofd_gym.compiled import Array, entry_point
from ofd_gym.market.drafts import arrange
from ofd_gym.market.schedule import Draft, Fault, time_route
from ofd_gym.view.snapshot import Snapshot, describe_stops, is_refused, stops_of


@entry_point
def try_route(snapshot: Snapshot, draft: Draft, driver: int, added: Array, orders: Array) -> int:
    """Time a courier's route in the draft. Returns its `Fault`.

    `orders` lists its rows as `drafts` does, and `added` has the slots of those that are open.
    """
    if 2 * len(added) > len(draft.added):
        return Fault.SEQUENCE.value
    refused = False
    for index, slot in enumerate(added):
        describe_stops(snapshot, slot, draft.added[2 * index], draft.added[2 * index + 1])
        refused |= is_refused(snapshot.orders[slot], snapshot.drivers[driver])
    draft.routes[0] = snapshot.routes[driver]
    present = snapshot.stops[stops_of(draft.routes[0])]
    fault = arrange(draft, present, draft.added[: 2 * len(added)], orders)
    fault = fault or time_route(snapshot.schedule, draft.routes[0], draft.stops[: len(orders)])
    return fault or Fault.REFUSED.value * refused

"""The closed fleet: couriers work shifts, and come back at the customer's door."""

from typing import Annotated, Any

from ofd_gym.compiled import Array, Struct, inline, kernel
from ofd_gym.compiled.pool import NOBODY, SPOT
from ofd_gym.travel.profile import Traffic, drive_from


class Fleet(Struct):
    """Service times in seconds, and each order's customer."""

    closed: bool
    pickup: float
    dropoff: float
    customers: Annotated[Array, SPOT]


@inline
def within_shift(fleet: Fleet, courier: Any, order: Any, arrival: float) -> bool:
    """Whether the pickup is expected before the shift ends.

    The test assumes an arrival no earlier than the food, so that waiting for an edge to expire
    never forfeits it.
    """
    return max(order.expected_at, arrival) + fleet.pickup / 2 <= courier.leaves_at


@kernel
def deliver(fleet: Fleet, traffic: Traffic, outcome: Any) -> float:
    """Time the delivery of a match, and say when the courier is free again."""
    arrival = outcome.matched_at + outcome.drive
    outcome.picked_up_at = max(outcome.picked_up_at, arrival + fleet.pickup / 2)
    sets_off = outcome.picked_up_at + fleet.pickup / 2
    outcome.delivery = drive_from(traffic, sets_off, outcome.delivery)
    outcome.delivered_at = sets_off + outcome.delivery + fleet.dropoff / 2
    return outcome.delivered_at + fleet.dropoff / 2


@inline
def come_back(fleet: Fleet, courier: Any, spot: Any) -> None:
    """Put a courier who has delivered an order at its customer's door."""
    if courier.last_order != NOBODY:
        door = fleet.customers[courier.last_order]
        spot.x, spot.y, spot.place, spot.region = door.x, door.y, door.place, door.region

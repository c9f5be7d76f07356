"""The values that the assignment is fed: what holding out costs, and what a driver is worth.

Each is a setting of the planner, moved by a *dial*. Dials come from a network, from an agent, or
from nobody: at 0 they leave the settings as they are.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.planner.surroundings import (
    FEATURES,
    Surroundings,
    describe_driver,
    describe_order,
)
from ofd_gym.travel.profile import pace
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import SOON, Snapshot

HIDDEN = 8
LARGEST_DIAL = 4.0
BONUS = 200.0  # seconds for each unit of SHARING and LAST_TRIP


class OrderDial(IntEnum):
    """The first five multiply a setting by `exp(dial)`.

    PREMIUM adds usual drives to the cost of holding out. SHARING is a bonus for taking an earlier
    order along, and LAST_TRIP one for giving the order to a courier who then goes home.
    """

    DRIVE = 0
    HORIZON = 1
    WEIGHT = 2
    BOLDNESS = 3
    TIME_PRICE = 4
    PREMIUM = 5
    SHARING = 6
    LAST_TRIP = 7


class DriverDial(IntEnum):
    """KEEP is a driver's worth, in usual drives. The others concern an idle courier's moves.

    RESTLESSNESS makes a move likelier, and RANGE makes its length count less. PULL favours places
    where the plan prices couriers highly, CROWDING those without spare couriers, DISTRICT those
    that lack couriers far around, and QUICKNESS those with quick food. EAGERNESS sends a courier
    who has a job ahead to its restaurant sooner.
    """

    KEEP = 0
    RESTLESSNESS = 1
    RANGE = 2
    PULL = 3
    CROWDING = 4
    DISTRICT = 5
    EAGERNESS = 6
    QUICKNESS = 7


TERMS = record(
    drive=np.float64,
    horizon=np.float64,
    weight=np.float64,  # how much the order's costs count in the plan
    chance=np.float64,  # of ready food on arrival, at which its driver is sent
    time_price=np.float64,  # a multiple of the usual price of a courier's time
    premium=np.float64,
    sharing=np.float64,
    last_trip=np.float64,
    time=np.float64,  # as of which its costs are reckoned
    slowness=np.float64,  # seconds for each free-flow second then
    remaining=np.float64,  # its remaining FPT then, or the quantile of that at `chance`
    fallback=np.float64,  # the cost of holding out
    was_certain=np.bool_,
)


@dataclass(frozen=True)
class Settings:
    """The planner's settings. `baselines.Lookahead` documents all but the last.

    Attributes:
        ahead: Rounds plan with the couriers who will be free within this many seconds.
    """

    drive: float = 250.0
    horizon: float = 900.0
    boldness: float = 1.1
    foresight: float = math.inf
    moves: bool = True
    ahead: float = SOON


class Dials(Struct):
    """The dials of one side's members: the sum of three parts, each of which may be absent.

    Attributes:
        common: Those that all members share.
        given: A row for each of the first slots.
        seconds: For each of the first slots, a further premium or worth, in seconds.
        hidden, output: A network. Its output layer reads the features and then the hidden units.
        units: The features and hidden units of the latest member.
        latest: The dials of that member.
        moments: If it is not empty, the products of each two `units` are summed here.
    """

    common: Annotated[Array, np.float64]
    given: Annotated[Array, np.float64, 2]
    seconds: Annotated[Array, np.float64]
    hidden: Annotated[Array, np.float64, 2]
    output: Annotated[Array, np.float64, 2]
    units: Annotated[Array, np.float64]
    latest: Annotated[Array, np.float64]
    moments: Annotated[Array, np.float64, 2]

    def __init__(self, count: int, hidden: Array | None, output: Array | None) -> None:
        super().__init__(
            common=np.zeros(count),
            given=np.zeros((0, count)),
            seconds=np.zeros(0),
            hidden=np.zeros((0, FEATURES)) if hidden is None else hidden,
            output=np.zeros((0, FEATURES)) if output is None else output,
            units=np.zeros(FEATURES + HIDDEN),
            latest=np.zeros(count),
            moments=np.zeros((0, 0)),
        )


# The shape of each array of a pair of networks.
NETWORK_SHAPES = {
    "order_hidden": (HIDDEN, FEATURES),
    "order_output": (len(OrderDial), FEATURES + HIDDEN),
    "driver_hidden": (HIDDEN, FEATURES),
    "driver_output": (len(DriverDial), FEATURES + HIDDEN),
}


class Values(Struct):
    """The settings, the dials, and the surroundings that a network reads. One lasts for a day."""

    drive: float
    horizon: float
    boldness: float
    foresight: float
    moves: bool
    ahead: float
    has_network: bool
    orders: Dials
    drivers: Dials
    surroundings: Surroundings

    def __init__(
        self, snapshot: Snapshot, settings: Settings, network: dict[str, Array] | None = None
    ) -> None:
        layer = (network or {}).get
        super().__init__(
            **vars(settings),
            has_network=any(np.any(layer(f"{side}_output")) for side in ("order", "driver")),
            orders=Dials(len(OrderDial), layer("order_hidden"), layer("order_output")),
            drivers=Dials(len(DriverDial), layer("driver_hidden"), layer("driver_output")),
            surroundings=Surroundings(snapshot.drives.speed),
        )


@kernel
def _turn(dials: Dials, slot: int) -> None:
    """Work out the dials of the member whose features are in `units`."""
    units, hidden, output = dials.units, dials.hidden, dials.output
    latest = dials.latest
    if len(output):
        _layer(hidden, units[:FEATURES], units[FEATURES:])
        for unit in range(FEATURES, FEATURES + HIDDEN):
            units[unit] /= 1 + abs(units[unit])
        _layer(output, units, latest)
    for row in range(len(dials.moments)):
        for column in range(len(units)):
            dials.moments[row, column] += units[row] * units[column]
    for dial in range(len(latest)):
        setting = dials.common[dial] + (dials.given[slot, dial] if slot < len(dials.given) else 0)
        setting += latest[dial] if len(output) else 0.0
        latest[dial] = min(max(setting, -LARGEST_DIAL), LARGEST_DIAL)


@inline
def _layer(weights: Array, inputs: Array, sums: Array) -> None:
    """Four sums at a time, so that none waits for its own last addition."""
    for four in range((len(sums) + 3) // 4):
        row = min(4 * four, len(sums) - 4)  # the last four may overlap those before
        first = second = third = fourth = 0.0
        for column in range(len(inputs)):
            first += weights[row, column] * inputs[column]
            second += weights[row + 1, column] * inputs[column]
            third += weights[row + 2, column] * inputs[column]
            fourth += weights[row + 3, column] * inputs[column]
        sums[row], sums[row + 1], sums[row + 2], sums[row + 3] = first, second, third, fourth


@inline
def _in_seconds(values: Values, dials: Dials, dial: int, slot: int) -> float:
    further = dials.seconds[slot] if slot < len(dials.seconds) else 0.0
    return values.surroundings.usual_drive * dials.latest[dial] + further


@kernel
def value_order(values: Values, snapshot: Snapshot, order: Any, slot: int, terms: Any) -> None:
    """Set an order's terms as of now, all but its `fallback`."""
    if values.has_network:
        describe_order(values.surroundings, snapshot, order, slot, values.orders.units)
    _turn(values.orders, slot)
    dials = values.orders.latest
    terms.drive = values.drive * math.exp(dials[OrderDial.DRIVE.value])
    terms.horizon = values.horizon * math.exp(dials[OrderDial.HORIZON.value])
    boldness = values.boldness * math.exp(dials[OrderDial.BOLDNESS.value])
    terms.chance = min(boldness / (1 + snapshot.penalty), 1.0)
    terms.time_price = math.exp(dials[OrderDial.TIME_PRICE.value])
    terms.premium = _in_seconds(values, values.orders, int64(OrderDial.PREMIUM.value), slot)
    terms.sharing = BONUS * dials[OrderDial.SHARING.value]
    terms.last_trip = BONUS * dials[OrderDial.LAST_TRIP.value]
    terms.time, terms.was_certain = snapshot.now, order.is_certain
    terms.slowness = 1 / pace(snapshot.traffic, snapshot.now)
    terms.remaining = max(
        remaining_quantile(snapshot.readiness, order, terms.time, terms.chance), 0
    )
    terms.weight = math.exp(dials[OrderDial.WEIGHT.value]) / (
        1 + terms.remaining / values.foresight
    )


@kernel
def value_driver(values: Values, snapshot: Snapshot, driver: Any, slot: int) -> float:
    """What keeping a driver is worth, in seconds. The driver's dials are left in `latest`."""
    if values.has_network:
        describe_driver(values.surroundings, snapshot, driver, values.drivers.units)
    _turn(values.drivers, slot)
    return _in_seconds(values, values.drivers, int64(DriverDial.KEEP.value), slot)


@inline
def lateness_of_holding_out(terms: Any, remaining: float) -> float:
    """The expected lateness if a driver turns up at any time within the horizon, each as likely."""
    return terms.horizon / 2 * max(1 - remaining / terms.horizon, 0.0) ** 2

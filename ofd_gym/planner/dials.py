"""Dials: numbers that move the values of one order or driver. At 0 they change nothing.

They come from a network, or from the action of an agent in one of the planner's wrappers.
"""

from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel
from ofd_gym.planner.features import FEATURES

HIDDEN = 8
LARGEST_DIAL = 4.0
BONUS = 200.0  # seconds for each unit of SHARING and LAST_TRIP
EAGER = 300.0  # the same for EAGERNESS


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
    """KEEP adds usual drives to a driver's worth. The others concern an idle courier's moves.

    MOVE_GAIN multiplies what a move gains by `exp(dial)`, and MOVE_LATENESS the part of that which
    is lateness. EAGERNESS sends a courier who has a job ahead to its restaurant sooner.
    """

    KEEP = 0
    MOVE_GAIN = 1
    EAGERNESS = 2
    MOVE_LATENESS = 3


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


@kernel
def turn(dials: Dials, slot: int) -> None:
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
        setting = dials.common[dial]
        setting += dials.given[slot, dial] if 0 <= slot < len(dials.given) else 0.0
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

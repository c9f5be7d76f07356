"""The constants that the planner's values depend on. docs/planner.md explains the method."""

import math
from dataclasses import astuple, dataclass, fields

import numpy as np

from ofd_gym.checks import check_choice, check_integer, check_number
from ofd_gym.compiled import Array, record

MOST_FUTURES = 256
_DIVISORS = ("horizon", "foresight", "useful_shift", "long_wait", "move_interval")
_UNBOUNDED = ("foresight", "ahead")


@dataclass(frozen=True)
class Parameters:
    """Times are in seconds, and so are costs. `baselines.Lookahead` documents the first five."""

    drive: float = 250.0
    horizon: float = 900.0
    boldness: float = 1.1
    foresight: float = math.inf
    moves: bool = True

    # Holding out.
    adaptation: float = 0.6  # the share of the outlook's further drive and wait that is believed
    courier_drive: float = 3.7  # times that drive if the plan has the busy couriers already
    ageing: float = 0.3  # of its lateness so far, which an order waits again if drivers are spare

    # A courier's time.
    ahead: float = math.inf  # rounds plan with the couriers who are free within this time
    delayed_share: float = 0.04  # of the open orders, which wait for want of a courier
    longest_queue: float = 0.17  # such orders for each courier, beyond which no more count
    idle_price: float = 0.02  # the cost of tying a courier up for a second, however many there are
    sharing_margin: float = 50.0  # what a shared trip must save, since it leaves fewer choices
    safety: float = 3600.0  # shift left beyond the slowest food, to be matched before the signal

    # A courier's worth at a place.
    drive_span: float = 2000.0  # the time ahead in which a courier there saves orders a drive
    lateness_span: float = 700.0  # the same for lateness; for later orders another can be moved
    unclaimed_share: float = 0.5  # of the couriers whom deliveries free, which those orders get
    few_orders: float = 6.0  # of the day, at which half of the demand at their places is believed
    rate_error: float = 0.15  # the standard deviation of a local rate of orders, as a share of it
    useful_shift: float = 1800.0  # with less of the shift left, worth falls in proportion
    long_wait: float = 1200.0  # a spare courier who is busy for this long counts as half of one
    slight_delay: float = 10.0  # the usual lateness at which half of a forecast of it is believed
    match_share: float = 0.35  # of the worth, which counts in choosing a courier for a job
    move_share: float = 0.5  # the same for a move. The plan would make up for the rest anyway

    # Routes.
    route_reach: float = 600.0  # how far ahead, and how far away, a route looks for a job

    # Moves.
    prepaid_share: float = 0.8  # the most of a move's drive that the next order is spared
    least_gain: float = 30.0  # that a move must promise
    move_interval: float = 300.0  # between the times at which a spare courier is considered
    move_reach: float = 1200.0  # the longest move

    # Sampled futures.
    futures: int = 0  # that are drawn each time
    seed: int = 0
    future_interval: float = 180.0  # between those times
    future_span: float = 1800.0  # how far each reaches
    future_orders: float = 0.95  # times the recent rate of orders
    future_drivers: float = 0.85  # the same for drivers
    future_wait: float = 650.0  # by which an order that gets no driver in a future waits longer
    future_share: float = 0.9  # of the way from the rates' values to the futures', which is gone
    courier_future_share: float = 0.25  # the same with couriers, whose returns it only guesses
    hindsight: float = 25.0  # added to holding out, which a future that is known makes too cheap

    def __post_init__(self) -> None:
        check_choice("moves", self.moves, (True, False))
        check_integer("futures", self.futures, 0, MOST_FUTURES)
        check_integer("seed", self.seed, 0, 2**32 - 1)
        for name in (field.name for field in fields(self) if field.type is float):
            is_unbounded = name in _UNBOUNDED
            low, high = float(name in _DIVISORS), math.inf if is_unbounded else 1e6
            check_number(name, getattr(self, name), low, high, infinite=is_unbounded)

    def compiled(self) -> Array:
        """One record with the same fields, as kernels read them."""
        return np.array([astuple(self)], PARAMETERS)


PARAMETERS = record(**{field.name: np.float64 for field in fields(Parameters)})

"""A day to play: a trace, and the rules under which it runs."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.extensions import (
    Cancellations,
    Clusters,
    Congestion,
    Delays,
    DriverPay,
    IdleCap,
    Rejections,
    Vehicles,
)
from ofd_gym.forecast import NO_ERRORS, ForecastErrors, typical_errors
from ofd_gym.trace import Trace
from ofd_gym.travel.plane import Straight
from ofd_gym.travel.profile import SpeedProfile
from ofd_gym.travel.routes import DEFAULT_SPEED, Travel

FPT_MODES = ("known", "predicted")
FLEETS = ("open", "closed", "trips", "routes")
DEFAULT_TRIP_SIZE, MAX_TRIP_SIZE = 3, 6  # every sequence of a trip's customers may be tried
MAX_ROUTE_LENGTH = 16  # the stops that a courier can have ahead of it

Luck = dict[tuple[str, str], NDArray[Any]]  # by the part of the market, and its array's name


@dataclass(frozen=True)
class Rules:
    """How the market works. `make_world` documents each field."""

    fpt: str = "known"
    penalty: float = 6.0
    speed: float | None = None
    travel: Travel = field(default_factory=Straight)
    speed_profile: SpeedProfile | None = None
    fleet: str = "open"
    congestion: Congestion | None = None
    driver_pay: DriverPay | None = None
    delays: Delays | None = None
    clusters: Clusters | None = None
    idle_cap: IdleCap | None = None
    trip_size: int | None = None
    promise_penalty: float = 0.0
    vehicles: Vehicles | None = None
    rejections: Rejections | None = None
    cancellations: Cancellations | None = None

    def __post_init__(self) -> None:
        check_choice("fpt", self.fpt, FPT_MODES)
        check_choice("fleet", self.fleet, FLEETS)
        check_number("penalty", self.penalty, high=1e6)
        if self.speed is not None:
            check_number("speed", self.speed, 1e-6, 1e6)
        if self.trip_size is not None:
            check_integer("trip_size", self.trip_size, 1, MAX_TRIP_SIZE)
            if not self.can_share:
                raise InputError(
                    f"trip_size needs fleet='trips' or 'routes', not fleet={self.fleet!r}"
                )
        check_number("promise_penalty", self.promise_penalty, high=1e6)
        for name in ("promise_penalty", "vehicles", "cancellations"):
            if getattr(self, name) and not self.has_shifts:
                raise InputError(
                    f"{name} needs couriers who deliver: fleet='closed', 'trips' or 'routes'"
                )

    @property
    def has_shifts(self) -> bool:
        """Whether the drivers are couriers who work shifts and come back after delivering."""
        return self.fleet != "open"

    @property
    def can_share(self) -> bool:
        """Whether a courier may carry several orders, whose delays are reckoned at the door."""
        return self.fleet in ("trips", "routes")

    @property
    def can_move(self) -> bool:
        """Whether an idle courier may be sent to a restaurant without an order."""
        return self.can_share

    @property
    def can_route(self) -> bool:
        """Whether a courier may collect from several restaurants, and take orders under way."""
        return self.fleet == "routes"

    @property
    def idles_at_shops(self) -> bool:
        """Whether a courier can come to be idle at a restaurant."""
        return self.can_move or self.cancellations is not None

    @property
    def capacity(self) -> int:
        """The most orders that a driver carries at once."""
        return (self.trip_size or DEFAULT_TRIP_SIZE) if self.can_share else 1


@dataclass(frozen=True, eq=False)
class Day:
    """Everything that fixes an episode but the policy. Get one from `World.day`.

    Attributes:
        trace: The day's orders and drivers.
        rules: How the market works.
        seed: Fixes the random draws that are not in the trace, such as those of delay events.
        luck: In a fork's day, the draws that take the place of some of those.
    """

    trace: Trace
    rules: Rules
    seed: int = 0
    luck: Luck | None = None

    @property
    def speed(self) -> float:
        """Metres a second: the user's, or else the data's own, or else the paper's."""
        return self.rules.speed or self.trace.speed or DEFAULT_SPEED

    @property
    def errors(self) -> ForecastErrors:
        """The distribution of prediction errors that every policy and observation plans with.

        It is the trace's own, which `make_world` measures on earlier days, or else one of the size
        that the paper reports. It never depends on this day's true FPTs.
        """
        if self.rules.fpt == "known" or self.trace.orders.predicted_prep_time is None:
            return NO_ERRORS
        return self.trace.errors or typical_errors()


class Stream(IntEnum):
    """Random numbers that a day needs besides its trace, apart so that none disturbs another."""

    ABANDONMENT = 1
    DELAYS = 2
    REJECTIONS = 3
    CANCELLATIONS = 4

    def generator(self, seed: int) -> np.random.Generator:
        """This stream on the day with this seed."""
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(self.value, 0)))

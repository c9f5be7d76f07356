"""A world: where days come from, and the rules under which they run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.day import Day, Rules, Stream
from ofd_gym.extensions.abandonment import with_abandonment
from ofd_gym.forecast import typical_errors
from ofd_gym.scenarios import Scenario, generate
from ofd_gym.trace import Trace

# Seeds below the first are the user's. No day is then both tuned or trained on and reported.
TUNING_SEEDS = 2**40
VALIDATION_SEEDS = 2**41
DRAWN_SEEDS = 2**42
PROMISE_STEP = 300.0  # seconds, to a multiple of which a generated promise is rounded up


class Days(Protocol):
    """Anything from which an environment can take its days."""

    def day(self, seed: int) -> Day:
        """The day that this seed stands for."""


@dataclass(frozen=True)
class OneDay:
    """The same day, whatever the seed."""

    only: Day

    def day(self, seed: int) -> Day:
        """That day."""
        return self.only


@dataclass(frozen=True, eq=False)
class World:
    """A generated city or recorded days, with their rules. Build one with `make_world`.

    Attributes:
        source: The city's settings, or the recorded days.
        rules: How the market works.
        abandonment: The rate an hour at which each idle driver leaves.
        precision: The share of the way that predictions are moved towards the true FPT.
        notes: How the data was read and what was derived, for people.
        settings: The keywords that made this world, as plain values where they have one.
        warnings: Settings that have no effect, and what looks implausible in the data, each with
            its likely remedy. The notes hold the latter too.
        skipped: How many bad rows of the data were left out, for each kind of fault.
    """

    source: Scenario | tuple[Trace, ...]
    rules: Rules = field(default_factory=Rules)
    abandonment: float = 0.0
    precision: float = 0.0
    notes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    skipped: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_number("abandonment", self.abandonment, high=1e6)
        check_number("precision", self.precision, high=1)
        if self.precision and self.rules.fpt == "known":
            raise InputError("precision applies to predictions; it needs fpt='predicted'")
        if self.rules.has_shifts:
            self._check_closed_fleet()

    def _check_closed_fleet(self) -> None:
        if self.abandonment:
            raise InputError(
                "abandonment does not combine with a closed fleet, "
                "whose shifts say when couriers leave"
            )
        if self.rules.vehicles and not self.recorded:
            raise InputError("vehicles needs data, whose couriers have a 'vehicle' or a 'speed'")
        for trace in self.recorded:
            if trace.orders.customer_x is None:
                raise InputError(
                    f"fleet={self.rules.fleet!r} is a closed fleet, whose trips end at "
                    "a customer's door, so it needs each order's customer_x and customer_y"
                )
            if self.rules.promise_penalty and trace.orders.promised_at is None:
                raise InputError("promise_penalty needs orders with a promised_at column")
            if self.rules.vehicles:
                self.rules.vehicles.terms(trace.couriers or trace.drivers, 1.0, 1)
            for name in ("speed_profile", "congestion", "delays", "idle_cap"):
                if trace.service.tick and getattr(self.rules, name):
                    raise InputError(
                        f"{name} does not combine with a closed fleet whose times are whole "
                        f"multiples of {trace.service.tick:g} s, as Grubhub's are"
                    )

    @property
    def recorded(self) -> tuple[Trace, ...]:
        """The recorded days; none for a generated city."""
        return () if isinstance(self.source, Scenario) else self.source

    @property
    def fpt_assumed(self) -> bool:
        """Whether the FPTs of some recorded day were stated by the user, and not recorded."""
        return any(trace.fpt_assumed for trace in self.recorded)

    def day(self, seed: int) -> Day:
        """The day that `reset(seed=seed)` plays. Recorded days are numbered from 0, and repeat.

        Args:
            seed: A whole number from 0.
        """
        check_integer("seed", seed)
        if isinstance(self.source, Scenario):
            trace = generate(self.source, seed)
            if self.rules.has_shifts:
                trace = _with_promises(Day(trace, self.rules), self.source.promise_slack)
        else:
            trace = self.source[seed % len(self.source)]
        if self.rules.has_shifts and trace.couriers is not None:
            trace = replace(trace, drivers=trace.couriers)
        if self.abandonment:
            rng = Stream.ABANDONMENT.generator(seed)
            trace = replace(trace, drivers=with_abandonment(trace.drivers, self.abandonment, rng))
        if self.precision:
            trace = _sharpened(trace, self.precision)
        return Day(trace, self.rules, seed)


def draw_seed(rng: np.random.Generator) -> int:
    """The seed of a day that nobody asked for by number."""
    return int(rng.integers(DRAWN_SEEDS, 2**62))


def _with_promises(day: Day, slack: float) -> Trace:
    """Promise each order by its predicted FPT, its direct drive and this slack."""
    trace, orders = day.trace, day.trace.orders
    with_couriers = replace(trace, drivers=trace.couriers or trace.drivers)
    direct = day.rules.travel.routes(with_couriers, day.speed, True).deliveries
    if direct is None or np.shape(direct) != (len(orders),) or not np.isfinite(direct).all():
        return trace  # the market will say what is wrong with the travel model
    due_at = orders.placed_at + np.asarray(orders.predicted_prep_time) + direct + slack
    promised_at = np.ceil(due_at / PROMISE_STEP) * PROMISE_STEP
    return replace(trace, orders=replace(orders, promised_at=promised_at))


def _sharpened(trace: Trace, precision: float) -> Trace:
    """The dial of Figure 9."""
    orders = trace.orders
    blend = precision * orders.prep_time + (1 - precision) * np.asarray(orders.predicted_prep_time)
    errors = (trace.errors or typical_errors()).sharpened(precision)
    return replace(trace, orders=replace(orders, predicted_prep_time=blend), errors=errors)

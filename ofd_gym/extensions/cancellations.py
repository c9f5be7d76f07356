"""Customers who give up on their orders."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ofd_gym.checks import check_number
from ofd_gym.compiled import Array, Struct

LONG_DRIVE = 1800.0  # seconds


@dataclass(frozen=True)
class Cancellations:
    """A customer gives up at a hidden time, unless the food has been picked up by then.

    Attributes:
        rate: The rate an hour at which a customer gives up, from placing the order.
        late_rate: The same once the promised time has passed.
        charge: What a cancelled order costs besides its lateness so far. By default it is what a
            drive of half an hour costs when the food is ready, `1800 * (1 + penalty)`.
    """

    rate: float = 0.01
    late_rate: float = 2.0
    charge: float | None = None

    def __post_init__(self) -> None:
        check_number("cancellations rate", self.rate, high=1e6)
        check_number("cancellations late_rate", self.late_rate, high=1e6)
        if self.charge is not None:
            check_number("cancellations charge", self.charge, high=1e12)


class Customers(Struct):
    """Each customer's patience, drawn in advance so that every policy meets the same.

    Attributes:
        patience: The seconds from placing an order until its customer gives up.
        cancelled_at: When each order was cancelled, or NaN.
        rows: The first `count` are those orders, in turn.
    """

    enabled: bool
    charge: float
    patience: Annotated[Array, np.float64]
    cancelled_at: Annotated[Array, np.float64]
    rows: Annotated[Array, np.int64]
    count: int

    def __init__(
        self,
        settings: Cancellations | None,
        penalty: float,
        promised_in: Array,
        rng: np.random.Generator,
    ) -> None:
        """`promised_in` has the seconds from each placing to its promise, or infinity."""
        own, promised_in = settings or Cancellations(), promised_in[: None if settings else 0]
        tolerance, in_time = 3600 * rng.standard_exponential(len(promised_in)), promised_in.clip(0)
        with np.errstate(all="ignore"):  # a rate may be 0, and a promise never
            early = tolerance / own.rate
            late = in_time + (tolerance - own.rate * in_time) / own.late_rate
        super().__init__(
            enabled=bool(settings),
            charge=(1 + penalty) * LONG_DRIVE if own.charge is None else own.charge,
            patience=np.where(early <= in_time, early, late),
            cancelled_at=np.full(len(promised_in), np.nan),
            rows=np.zeros(len(promised_in), np.int64),
        )

"""In-house and crowdsourced drivers (appendix 7.4.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ofd_gym.checks import InputError, check_number
from ofd_gym.compiled import Array, inline
from ofd_gym.trace import Drivers


@dataclass(frozen=True)
class DriverPay:
    """For x seconds of drive and shop wait, an in-house driver costs `fee + x`, others `rate * x`.

    Attributes:
        fee: The in-house driver's fixed commission, in the unit of cost.
        rate: The crowdsourced driver's variable commission.
    """

    fee: float = 300.0
    rate: float = 1.5

    def __post_init__(self) -> None:
        check_number("driver_pay fee", self.fee, high=1e9)
        check_number("driver_pay rate", self.rate, high=1e3, above=True)

    def terms(self, drivers: Drivers) -> tuple[Array, Array]:
        """Each driver's fee and rate.

        Args:
            drivers: A day's drivers, each of a known kind.
        """
        if drivers.crowdsourced is None:
            raise InputError("driver_pay needs a 'kind' for each driver: in-house or crowdsourced")
        crowd = drivers.crowdsourced
        return np.where(crowd, 0.0, self.fee), np.where(crowd, self.rate, 1.0)


@inline
def in_house_drive(driver: Any, in_house_fee: float, drive: float) -> float:
    """The adapted BKT's view of a drive: the in-house drive that costs as much, if longer."""
    return max(drive, driver.fee - in_house_fee + driver.rate * drive)

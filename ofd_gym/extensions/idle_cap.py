"""The cap on idle time, with compensation (appendix 7.4.5)."""

import math
from dataclasses import dataclass
from typing import Any

from ofd_gym.checks import check_number
from ofd_gym.compiled import Struct, inline


@dataclass(frozen=True)
class IdleCap:
    """A driver who has been idle for too long is paid and leaves.

    Attributes:
        seconds: The longest idle time.
        rate: Compensation for each second of it, in the unit of cost. The paper's is 900 an hour.
    """

    seconds: float = 3600.0
    rate: float = 0.25

    def __post_init__(self) -> None:
        check_number("idle_cap seconds", self.seconds, above=True)
        check_number("idle_cap rate", self.rate, high=1e3)


class Releases(Struct):
    """The cap, and how many drivers have reached it."""

    after: float
    compensation: float
    count: int

    def __init__(self, cap: IdleCap | None) -> None:
        if cap is None:
            super().__init__(after=math.inf)
        else:
            super().__init__(after=cap.seconds, compensation=cap.seconds * cap.rate)


@inline
def departure(releases: Releases, driver: Any) -> float:
    """When the driver leaves if still idle."""
    return min(driver.leaves_at, driver.arrives_at + releases.after)


@inline
def compensate(releases: Releases, driver: Any, now: float) -> float:
    """What is owed to a driver who leaves now."""
    if now < driver.arrives_at + releases.after:
        return 0.0
    releases.count += 1
    return releases.compensation

"""Delay events and the speed-up bonus (appendix 7.4.3)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ofd_gym.checks import check_choice, check_number
from ofd_gym.compiled import Array, Struct, kernel
from ofd_gym.support.later_fields import omit_defaults
from ofd_gym.travel.routes import ROUNDING


@dataclass(frozen=True)
class Delays:
    """A driver who would be late, through a delay event or a late match, is asked to speed up.

    Attributes:
        chance: That a drive meets a delay event.
        duration: The seconds that an event adds. The paper gives no figure.
        recovery: The chance that speeding up works. It cannot undo lateness from before the match.
        bonus: Paid when it works, in the unit of cost.
        events_only: Whether only a driver who meets a delay event is asked, and not one who was
            merely matched late.
    """

    chance: float = 0.05
    duration: float = 120.0
    recovery: float = 0.5
    bonus: float = 600.0
    events_only: bool = False

    def __post_init__(self) -> None:
        check_number("delays chance", self.chance, high=1)
        check_number("delays duration", self.duration, high=86_400)
        check_number("delays recovery", self.recovery, high=1)
        check_number("delays bonus", self.bonus, high=1e9)
        check_choice("delays events_only", self.events_only, (True, False))
        omit_defaults(self, "events_only")


class Incidents(Struct):
    """Each order's luck, drawn in advance so that every policy meets the same."""

    enabled: bool
    bonus: float
    hold_up: Annotated[Array, np.float64]
    recovers: Annotated[Array, np.bool_]

    def __init__(self, settings: Delays | None, orders: int, rng: np.random.Generator) -> None:
        delays = settings or Delays()
        event, recovery = rng.random((orders if settings else 0, 2)).T
        is_held_up = event < delays.chance
        super().__init__(
            enabled=bool(settings),
            bonus=delays.bonus,
            hold_up=is_held_up * delays.duration,
            recovers=(recovery < delays.recovery) & (is_held_up | (not delays.events_only)),
        )


@kernel
def disturb(
    incidents: Incidents, order: int, drive: float, remaining: float
) -> tuple[float, float]:
    """The drive as it turns out, and the bonus paid, given the true remaining FPT."""
    drive += incidents.hold_up[order]
    on_time = max(remaining, 0.0)
    if drive > on_time + ROUNDING and incidents.recovers[order]:
        return on_time, incidents.bonus
    return drive, 0.0

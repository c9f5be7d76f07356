"""Couriers whose vehicles differ in speed and capacity."""

import re
from dataclasses import dataclass

import numpy as np

from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.compiled import Array
from ofd_gym.trace import Drivers

# What exports call each kind, in lower case and without spaces, hyphens or underscores.
_NAMES = {
    "walking": "walk(ing|er)?|(on)?foot|pedestrian|步行",
    "bicycle": "(push|cargo)?bike|bicycle|cycle|cyclist|自行车",
    "ebike": "e(lectric)?(bike|bicycle|scooter)|pedelec|电动车|电动自行车",
    "motorcycle": "moto(r(cycle|bike|scooter)?)?|moped|scooter|摩托车",
    "car": "car|auto(mobile)?|van|汽车",
}


@dataclass(frozen=True)
class Vehicles:
    """A courier's `vehicle` sets its speed and capacity, and its own `speed` overrides the first.

    Each kind has a speed in metres a second, and the most orders that it carries. A courier with
    neither column goes at the world's speed. Nobody carries more than `trip_size`.

    Attributes:
        walking, bicycle, ebike, motorcycle, car: The speed and the capacity of each kind.
    """

    walking: tuple[float, int] = (1.4, 1)
    bicycle: tuple[float, int] = (4.0, 2)
    ebike: tuple[float, int] = (5.0, 3)
    motorcycle: tuple[float, int] = (7.0, 3)
    car: tuple[float, int] = (6.0, 6)

    def __post_init__(self) -> None:
        for kind in _NAMES:
            try:
                speed, capacity = getattr(self, kind)
            except (TypeError, ValueError) as error:
                raise InputError(f"vehicles {kind} must be a speed and a capacity") from error
            check_number(f"the speed of vehicles {kind}", speed, 0.01, 1e3)
            check_integer(f"the capacity of vehicles {kind}", capacity, 1, 1000)
            object.__setattr__(self, kind, (speed, capacity))

    def terms(self, couriers: Drivers, speed: float, capacity: int) -> tuple[Array, Array]:
        """Each courier's speed and capacity.

        Args:
            couriers: A day's couriers, with their `vehicle`, their `speed` or both.
            speed: The world's own, in metres a second.
            capacity: The most orders that the fleet lets anybody carry.
        """
        if couriers.vehicle is None and couriers.speed is None:
            raise InputError("vehicles needs couriers with a 'vehicle' or a 'speed' column")
        speeds, capacities = np.full(len(couriers), speed, float), np.full(len(couriers), capacity)
        if couriers.vehicle is not None:
            for name in set(couriers.vehicle.tolist()) - {""}:
                chosen = couriers.vehicle == name
                speeds[chosen], capacities[chosen] = getattr(self, _kind(name))
        if couriers.speed is not None:
            speeds = np.where(np.isnan(couriers.speed), speeds, couriers.speed)
        return speeds, capacities.clip(max=capacity)


def _kind(name: str) -> str:
    for kind, pattern in _NAMES.items():
        if re.fullmatch(pattern, re.sub(r"[-_\s]", "", name.lower())):
            return kind
    raise InputError(f"the vehicle {name!r} is none of {', '.join(_NAMES)}; rename it to one")

"""The part of the city that a map shows."""

from dataclasses import dataclass

import numpy as np

from ofd_gym.day import Day
from ofd_gym.rendering.decision import Point

OUTLIERS = 0.005  # the share of points on each side that may fall off the map
MARGIN = 1.1


@dataclass(frozen=True)
class Area:
    """A square that stays the same all day, with the restaurants. Lengths are in metres."""

    centre: Point
    side: float
    restaurants: tuple[Point, ...]

    @classmethod
    def of(cls, day: Day) -> "Area":
        """The square around the day's restaurants and the places where its drivers appear.

        With trips it takes in the customers too, because the map draws the routes between them.
        """
        orders, drivers = day.trace.orders, day.trace.drivers
        shops = np.unique(np.column_stack([orders.x, orders.y]), axis=0)
        points = np.vstack([shops, np.unique(np.column_stack([drivers.x, drivers.y]), axis=0)])
        if day.rules.can_share:
            doors = np.array([orders.customer_x, orders.customer_y]).T
            points = np.vstack([points, np.unique(doors, axis=0)])
        points = np.sort(points if len(points) else np.zeros((1, 2)), axis=0)
        skipped = int(OUTLIERS * len(points))
        low, high = points[skipped], points[-1 - skipped]
        x, y = ((low + high) / 2).tolist()
        side = MARGIN * float((high - low).max()) or 1.0
        return cls((x, y), side, tuple(map(tuple, shops.tolist())))

    def place(self, point: Point, width: float, height: float) -> Point:
        """Where a point falls on a map of this size, from the top left. Outliers go on its edge."""
        across = 0.5 + (point[0] - self.centre[0]) / self.side
        down = 0.5 - (point[1] - self.centre[1]) / self.side
        return width * min(max(across, 0.015), 0.985), height * min(max(down, 0.015), 0.985)

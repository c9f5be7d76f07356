"""Travel across an open plane."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ofd_gym.trace import Trace
from ofd_gym.travel.routes import Metric, Routes


@dataclass(frozen=True)
class _Plane:
    metric: ClassVar[Metric]
    norm: ClassVar[int]

    def routes(self, trace: Trace, speed: float, deliveries: bool) -> Routes:
        orders = trace.orders
        if not deliveries or orders.customer_x is None or orders.customer_y is None:
            return Routes(self.metric, speed)
        offsets = [orders.customer_x - orders.x, orders.customer_y - orders.y]
        distances = np.linalg.norm(offsets, ord=self.norm, axis=0)
        return Routes(self.metric, speed, deliveries=distances / speed)


class Straight(_Plane):
    """Drivers go in a straight line."""

    metric = Metric.STRAIGHT
    norm = 2


class Manhattan(_Plane):
    """Drivers go along the axes."""

    metric = Metric.MANHATTAN
    norm = 1

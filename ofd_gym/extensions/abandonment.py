"""Drivers who give up waiting (section 3 and appendix 7.4.6)."""

from dataclasses import replace

import numpy as np

from ofd_gym.trace import Drivers


def with_abandonment(drivers: Drivers, rate: float, rng: np.random.Generator) -> Drivers:
    """Each idle driver leaves at `rate` an hour, unless the trace has that driver leave sooner."""
    with np.errstate(over="ignore"):  # at a tiny rate, patience is infinite
        patience = rng.standard_exponential(len(drivers)) * 3600 / rate
    return replace(drivers, leaves_at=np.minimum(drivers.leaves_at, drivers.arrives_at + patience))

"""The closed-form approximation of KT's cost (Propositions 3 and 4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import binom

from baselines.theory.measurement import Limit, measure
from ofd_gym import Day
from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.trace import Floats

MAX_DRIVERS = 1_000_000
RATE_SEARCH = np.linspace(-4, 4, 321)  # natural logarithms of the factors that `tuned` tries
WINDOWS = np.geomspace(5, 1280, 9)  # seconds, from which `windowed` starts


@dataclass(frozen=True)
class SimplifiedModel:
    """Every order has the same FPT, drive and number of drivers, whose edges expire at random.

    The order is matched when an edge expires with at most k drivers left, the expiring one
    included. A k above `drivers` therefore acts as `drivers` does.

    Attributes:
        prep_time: The mean FPT in seconds.
        drive_time: The drive that no waiting removes: the mean under k = 1.
        drivers: The drivers in an order's neighbourhood when it is placed.
        expiry_rate: The rate a second at which each edge expires, the paper's theta.
        penalty: The cost of a second of delay.

    Example:
        >>> SimplifiedModel(prep_time=1400, drive_time=100, drivers=20, expiry_rate=0.0023).best_k()
        3
    """

    prep_time: float
    drive_time: float
    drivers: int
    expiry_rate: float
    penalty: float = 6.0

    def __post_init__(self) -> None:
        for name in ("prep_time", "drive_time", "penalty"):
            check_number(name, getattr(self, name))
        check_integer("drivers", self.drivers, 1, MAX_DRIVERS)
        check_number("expiry_rate", self.expiry_rate, above=True)

    @classmethod
    def fit(cls, days: Sequence[Day], limit: Limit) -> "SimplifiedModel":
        """The model of these days, as in section 5.2, from one run of KT with k = 1 on each.

        Args:
            days: The days to measure. Their FPT is taken as known.
            limit: KT's limit on the drive.
        """
        prep_time, drive_time, neighbours = measure(days, limit)
        drivers = max(round(neighbours), 1)
        # The logarithm stands for the sum of 1 / j up to `drivers`, and fails only for one driver.
        expirations = math.log(drivers) or 1.0
        rate = expirations / max(prep_time - drive_time, 1.0)
        return cls(prep_time, drive_time, drivers, rate, days[0].rules.penalty)

    def wait(self, k: int) -> float:
        """The mean time from an order's placement to its match, mu(k).

        Args:
            k: The thickening level, from 1.
        """
        return float(self._waits[self._index(k)])

    def delay(self, k: int) -> float:
        """The mean lateness, p(k).

        Args:
            k: The thickening level, from 1.
        """
        return float(self._delays[self._index(k)])

    def cost(self, k: int) -> float:
        """The mean cost per order (equation 13).

        Args:
            k: The thickening level, from 1.
        """
        return float(self._costs[self._index(k)])

    def best_k(self) -> int:
        """The least k with the least cost."""
        return int(np.argmin(self._costs)) + 1

    def error(self, simulated: Mapping[int, float]) -> float:
        """The mean absolute error against simulated costs by k, as a share of those costs.

        Args:
            simulated: KT's simulated cost for each of some k, as `simulated_costs` gives it.
        """
        if not isinstance(simulated, Mapping) or not simulated:
            raise InputError("simulated must map at least one k to its cost")
        for k, cost in simulated.items():
            check_number(f"the simulated cost for k={k}", cost, above=True)
        return float(np.mean([abs(self.cost(k) / cost - 1) for k, cost in simulated.items()]))

    def tuned(self, simulated: Mapping[int, float]) -> "SimplifiedModel":
        """The model with the `expiry_rate` that has the least `error`.

        Args:
            simulated: KT's simulated cost for each of some k, as `simulated_costs` gives it.
        """

        def scaled(exponent: float) -> SimplifiedModel:
            return replace(self, expiry_rate=self.expiry_rate * math.exp(exponent))

        def error(exponent: float) -> float:
            return scaled(exponent).error(simulated)

        # The error has several dips, so a scan comes before the local search.
        rough, step = min(RATE_SEARCH, key=error), RATE_SEARCH[1] - RATE_SEARCH[0]
        bounds = (rough - step, rough + step)
        fine = minimize_scalar(error, bounds=bounds, options={"xatol": 1e-9}).x
        return scaled(min(0.0, rough, fine, key=error))

    def windowed(self, simulated: Mapping[int, float]) -> "SimplifiedModel":
        """The model whose edges expire in a window before the ready time, not over the whole FPT.

        This is our reading, not the paper's. The window and `expiry_rate` are both fitted for the
        least `error`, and `prep_time` becomes the drive plus that window.

        Args:
            simulated: KT's simulated cost for each of some k.
        """

        def model(logarithms: Sequence[float]) -> SimplifiedModel:
            window, expirations = np.exp(np.clip(logarithms, -30, 30)).tolist()
            prep_time = self.drive_time + window
            return replace(self, prep_time=prep_time, expiry_rate=expirations / window)

        def error(logarithms: Sequence[float]) -> float:
            return model(logarithms).error(simulated)

        rough = min(product(np.log(WINDOWS), np.linspace(-1, 3, 17)), key=error)
        return model(minimize(error, rough, method="Nelder-Mead").x)

    def _index(self, k: int) -> int:
        check_integer("k", k, 1)
        return min(k, self.drivers) - 1

    @cached_property
    def _stages(self) -> Floats:
        """The mean time for which exactly 1, 2, ... edges are left."""
        return 1 / (self.expiry_rate * np.arange(1, self.drivers + 1))

    @cached_property
    def _waits(self) -> Floats:
        return _tail_sums(self._stages)

    @cached_property
    def _delays(self) -> Floats:
        """Equation 14, without its alternating signs, which overflow.

        The edges left at the last moment to be on time are binomial. If there are j or more, the
        stage with j edges lies wholly ahead, as it has no memory, and all of it is delay.
        """
        slack = self.prep_time - self.drive_time
        survival = math.exp(-self.expiry_rate * max(slack, 0.0))
        ahead = binom.sf(np.arange(self.drivers), self.drivers, survival)
        return _tail_sums(ahead * self._stages) + max(-slack, 0.0)

    @cached_property
    def _costs(self) -> Floats:
        return self.prep_time - self._waits + (1 + self.penalty) * self._delays


def _tail_sums(terms: Floats) -> Floats:
    return np.cumsum(terms[::-1])[::-1]

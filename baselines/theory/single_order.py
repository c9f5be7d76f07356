"""The optimal policy for one order on its own (section 4.2, Theorem 1).

Let V(r) be the future cost with r seconds of FPT remaining and no usable driver, and W(d, r) the
cost of holding a driver who is d away. Over a short step, the paper's recursion (9) becomes

    dV/dr = rate * E[min(W(D, r), V) - V]
    dW/dr = rate * E[(min(W(D, r), V) - W(d, r)) if D < d else 0]    for r > d
    W(d, r) = d + c * (d - r)                                        for r <= d

where D is the next driver's drive. Once the food is ready V grows at rate c, which fixes V(0).
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ofd_gym.checks import InputError, check_number
from ofd_gym.trace import MAX_MAGNITUDE, Floats

MAX_ATOMS = 1_000  # more distinct drive times than this are pooled with their neighbours
STEP = 0.005  # useful drivers expected in one step of the solver,
GROWTH = 0.001  # unless this share of the way already covered is longer
POINTS = 4_000  # at which V is tabulated beyond the longest useful drive
LAST_WAIT = 40.0  # mean waits for the nearest driver, after which V is flat


@dataclass(frozen=True, eq=False)
class SingleOrder:
    """One order whose FPT is known, and a Poisson stream of drivers who never leave.

    Attributes:
        driver_rate: Drivers who arrive each second.
        drive_times: A sample of their drives, in seconds; infinity is unreachable.
        weights: How likely each of those is, in any unit. By default all are equally likely.
        penalty: The cost of a second of delay.

    Example:
        >>> optimum = SingleOrder(driver_rate=1 / 60, drive_times=[60, 300, 900])
        >>> bool(60 < optimum.longest_drive < 900)
        True
    """

    driver_rate: float
    drive_times: ArrayLike
    weights: ArrayLike | None = None
    penalty: float = 6.0
    _remaining: Floats = field(init=False, repr=False)
    _costs: Floats = field(init=False, repr=False)
    _limits: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check_number("driver_rate", self.driver_rate, 1e-9, 1e6)
        check_number("penalty", self.penalty, high=1e6)
        drives, chances = _distribution(self.drive_times, self.weights)
        remaining, costs = _solve(drives, self.driver_rate * chances, self.penalty)
        limits = (costs + self.penalty * remaining) / (1 + self.penalty)  # equation 8
        object.__setattr__(self, "_remaining", remaining)
        object.__setattr__(self, "_costs", costs)
        # Where the threshold is flat, rounding would make it wobble.
        object.__setattr__(self, "_limits", np.maximum.accumulate(limits))

    def future_cost(self, remaining: ArrayLike) -> Any:
        """The least expected cost with no driver at hand.

        Args:
            remaining: Seconds until the food is ready, negative once it is; or an array of those.
        """
        overdue = np.maximum(np.negative(remaining), 0.0)
        return (
            np.interp(np.asarray(remaining, float), self._remaining, self._costs)
            + self.penalty * overdue
        )

    def threshold(self, remaining: ArrayLike) -> Any:
        """The longest drive worth taking at this remaining FPT. Pass it to KT as `limit`.

        Args:
            remaining: Seconds until the food is ready, negative once it is; or an array of those.
        """
        beyond = np.maximum(np.subtract(remaining, self._remaining[-1]), 0.0)
        slope = self.penalty / (1 + self.penalty)
        return (
            np.interp(np.asarray(remaining, float), self._remaining, self._limits) + slope * beyond
        )

    @property
    def longest_drive(self) -> float:
        """Where the threshold meets the remaining FPT. No farther driver is ever taken."""
        return float(np.interp(0.0, self._remaining - self._costs, self._remaining))


def _distribution(drive_times: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    """The distinct finite drives that can occur, ascending, and their chances."""
    try:
        drives = np.asarray(drive_times, float)
        shares = np.ones(drives.shape) if weights is None else np.asarray(weights, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"drive_times and weights must be lists of numbers: {error}") from error
    if drives.ndim != 1 or not (drives >= 0).all():
        raise InputError("drive_times must be a list of seconds, none negative or missing")
    if shares.shape != drives.shape or not ((shares >= 0) & np.isfinite(shares)).all():
        raise InputError("weights must hold a finite number of at least 0 for each drive time")
    possible = (drives <= MAX_MAGNITUDE) & (shares > 0)
    if not possible.any():
        raise InputError("drive_times needs at least one finite drive with a weight above 0")
    distinct, index = np.unique(drives[possible], return_inverse=True)
    return distinct, np.bincount(index, shares[possible]) / shares.sum()


def _solve(drives: Floats, rates: Floats, penalty: float) -> tuple[Floats, Floats]:
    """V at ascending remaining FPTs from 0. `rates` are the arrival rates of each drive."""
    # With the food ready, V is the least cost of taking the first driver within some limit.
    when_ready = np.min((penalty + (1 + penalty) * np.cumsum(rates * drives)) / np.cumsum(rates))
    useful = drives <= max(when_ready, drives[0])  # nobody farther is worth holding
    drives, rates = _pooled(drives[useful], rates[useful])
    # Until the nearest driver could be in time, more FPT only takes away lateness.
    remaining = [0.0, drives[0]]
    costs, held = [when_ready, max(when_ready - penalty * drives[0], drives[0])], drives[:1]
    while remaining[-1] < min(costs[-1], drives[-1]):
        later, cost, held = _step(drives, rates, penalty, remaining[-1], costs[-1], held)
        remaining.append(later)
        costs.append(cost)
    # From here on no useful driver arrives late, so the order just keeps the nearest that comes.
    rates, options = rates[: len(held)], np.minimum(np.append(held, np.inf), costs[-1])
    spans = np.geomspace(STEP / rates.sum(), LAST_WAIT / rates[0], POINTS)
    tail = [_after(span, rates, options)[-1] for span in spans]
    times, first = np.unique(np.append(remaining, remaining[-1] + spans), return_index=True)
    return times, np.append(costs, tail)[first]


def _step(
    drives: Floats, rates: Floats, penalty: float, remaining: float, future: float, held: Floats
) -> tuple[float, float, Floats]:
    """A larger remaining FPT, with its V and the W of each driver who is in time (`held`).

    W is exact. So is V if the cost of the drivers worth taking is linear over the step, which keeps
    it stable at any arrival rate.
    """
    late = drives[len(held) :]
    before = np.append(held, late + penalty * (late - remaining))
    taken = rates[: max(np.count_nonzero(before <= future), 1)]
    rate = taken.sum()
    span = max(STEP / rate, GROWTH * (remaining - drives[0]))
    later = min(max(remaining + span, np.nextafter(remaining, np.inf)), late[0])
    held = _after(later - remaining, rates[: len(held) - 1], held)
    after = np.append(held, late + penalty * (late - later))
    start, end = (taken @ costs[: len(taken)] / rate for costs in (before, after))
    arrivals = rate * (later - remaining)
    future = end + (future - start) * np.exp(-arrivals) - (end - start) * exprel(-arrivals)
    return later, future, after[: len(held) + (later == late[0])]


def _after(span: float, rates: Floats, costs: Floats) -> Floats:
    """The mean of each of the ascending `costs`, if any lower one that arrives in `span` wins."""
    none_as_near = np.exp(-span * np.cumsum(rates))
    return costs[0] + np.append(0.0, np.cumsum(np.diff(costs) * none_as_near))


def _pooled(drives: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """At most `MAX_ATOMS` drives with the same mean; finest among the nearest, who matter most."""
    if len(drives) <= MAX_ATOMS:
        return drives, rates
    rank = (np.cumsum(rates) - rates) / rates.sum()
    _, pool = np.unique((np.sqrt(rank) * MAX_ATOMS).astype(int), return_inverse=True)
    pooled = np.bincount(pool, rates).astype(float)
    return np.bincount(pool, rates * drives) / pooled, pooled

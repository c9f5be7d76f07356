"""Training the planner's networks by evolution strategies, on the true cost of whole days.

Each trial plays one day twice, with the weights moved by the same noise in opposite directions. The
day's own luck cancels between the two, and the weights then step towards the cheaper side.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from agents.learned import Learned, network_of, part_for, planner_of
from agents.settings import PlannerSettings
from agents.stored import check_weights
from ofd_gym import Day
from ofd_gym.compiled import Array
from ofd_gym.planner.dials import HIDDEN, NETWORK_SHAPES, DriverDial, OrderDial
from ofd_gym.planner.features import FEATURES, Feature
from ofd_gym.planner.player import Planner

# The noise of each dial, such that all move the cost by about as much.
DIAL_NOISE = {
    "order": (1.5, 1.1, 1.0, 0.7, 2.0, 1.5, 4.0, 4.0),
    "driver": (1.0, 1.0, 2.5, 1.5),
}
UNCERTAIN_NOISE = 3.0  # with predicted FPT a drive costs several times its length
HIDDEN_NOISE = 0.1
SURVEYED_ORDERS, MOST_SURVEYED_DAYS = 20_000, 50  # on which the inputs' covariance is measured
DAMPING = 1.2  # a direction in which the inputs vary by less than this gets no further noise
OUTLIER = 5.0  # times the median, beyond which a trial's gain counts no more
SPREAD = 1.8  # about the root mean square of those gains, over their median
FEWEST_UPDATES = 100  # a shorter run takes steps no larger than one of this length
LEAST_CHANCE = 0.005  # of a day's cost


def _noise_shapes(planner: Planner, days: Sequence[Day]) -> dict[str, Array]:
    """For each side, a matrix that turns white noise into output weights of noise 1 in a dial.

    Most inputs rise and fall together with the supply of drivers. White noise would be spent on
    that one direction, and what tells one member from its neighbour would hardly be learned.
    """
    moments = {side: np.zeros((FEATURES + HIDDEN,) * 2) for side in DIAL_NOISE}
    for day in days:
        sums = {side: np.zeros_like(total) for side, total in moments.items()}
        planner.play(day, sums)
        for side, total in sums.items():
            moments[side] += total / max(total[Feature.ONE, Feature.ONE], 1) / len(days)
    shapes = {}
    for side, mean in moments.items():
        variances, directions = np.linalg.eigh(mean)
        sizes = 1 / np.sqrt(variances + DAMPING**2)
        shapes[side] = (
            directions * sizes @ directions.T / np.sqrt(max(float(variances @ sizes**2), 1))
        )
    return shapes


def _dial_noise(fpt: str) -> dict[str, Array]:
    sizes = {side: np.array(noise)[:, None] for side, noise in DIAL_NOISE.items()}
    if fpt != "known":
        sizes["order"][OrderDial.PREMIUM] *= UNCERTAIN_NOISE
        sizes["driver"][DriverDial.KEEP] *= UNCERTAIN_NOISE
    return sizes


class Evolution:
    """A learner whose steps are the orders that it has played.

    It trains each pair of networks on the days of that pair's fleets, with `trials` for each.
    """

    def __init__(
        self,
        baseline: Learned,
        weights: dict[str, Array],
        days: Sequence[Day],
        settings: PlannerSettings,
        jobs: int,
    ) -> None:
        self.weights, self.steps, self._settings, self._jobs = weights, 0, settings, jobs
        self._days: dict[str, list[Day]] = {}
        for day in days:
            self._days.setdefault(part_for(day.rules.fleet), []).append(day)
        self._sizes = _dial_noise(days[0].rules.fpt)
        self._planners, self._shapes, steps_a_trial = {}, {}, 0.0
        for part, own in self._days.items():
            fleet, steps = own[0].rules.fleet, fmean(map(_steps, own))
            planner = replace(planner_of(baseline, fleet), network=network_of(weights, fleet))
            surveyed = own[: min(math.ceil(2 * SURVEYED_ORDERS / steps), MOST_SURVEYED_DAYS)]
            self._planners[part], self._shapes[part] = planner, _noise_shapes(planner, surveyed)
            steps_a_trial += steps
        self._updates = settings.steps / (settings.trials * steps_a_trial)

    def state(self) -> dict[str, Array]:
        return {f"policy/{name}": values for name, values in self.weights.items()}

    def restore(self, state: dict[str, Array], steps: int) -> None:
        check_weights(state, {name: values.shape for name, values in self.state().items()})
        self.weights, self.steps = {name: state[f"policy/{name}"] for name in self.weights}, steps

    def learn(self, stop: int, show: Callable[[], None], logger: Any) -> None:
        """Train until `stop` steps. Compiled code releases the GIL, so threads use the cores."""
        with Parallel(self._jobs, backend="threading", batch_size=1) as parallel:
            while self.steps < stop:
                for part in self._days:
                    self._improve(parallel, part)
                show()

    def _improve(self, parallel: Parallel, part: str) -> None:
        settings, pool = self._settings, self._days[part]
        network = network_of(self.weights, pool[0].rules.fleet)
        rng = np.random.default_rng([settings.seed, self.steps])
        days = [pool[number] for number in rng.integers(len(pool), size=settings.trials)]
        days.sort(key=_steps, reverse=True)  # so that no core waits long for the last
        noises = [self._noise(rng, part) for _ in days]
        trials, planner = zip(noises, days, strict=True), self._planners[part]
        gains = np.array(parallel(delayed(_gain)(planner, network, *trial) for trial in trials))
        gains = (gains / (np.median(np.abs(gains)) or 1)).clip(-OUTLIER, OUTLIER) / SPREAD
        rate = settings.learning_rate * max(1 - self.steps / settings.steps, 0.0)
        rate /= np.sqrt(len(days) * max(self._updates, FEWEST_UPDATES))
        for name, values in network.items():
            step = sum(gain * noise[name] for gain, noise in zip(gains, noises, strict=True))
            self.weights = self.weights | {f"{part}.{name}": values + rate * step}
        self.steps += sum(map(_steps, days))

    def _noise(self, rng: np.random.Generator, part: str) -> dict[str, Array]:
        noise = {
            name: self._settings.noise * rng.standard_normal(shape)
            for name, shape in NETWORK_SHAPES.items()
        }
        for side, sizes in self._sizes.items():
            noise[f"{side}_hidden"] *= HIDDEN_NOISE
            noise[f"{side}_output"] = sizes * noise[f"{side}_output"] @ self._shapes[part][side]
        return noise


def _steps(day: Day) -> int:
    return 2 * max(len(day.trace.orders), 1)


def _gain(planner: Planner, network: dict[str, Array], noise: dict[str, Array], day: Day) -> float:
    """How much cheaper the day is with this noise than with its opposite, against mere chance.

    Any change reshuffles the later matches. The more that moves single orders' costs, the less the
    change in their sum says. Couriers' moves belong to no order, and count as wholly reshuffled.
    """
    behind, ahead = (
        replace(planner, network={n: network[n] + sign * noise[n] for n in noise}).play(day)
        for sign in (-1, 1)
    )
    total = (behind.total_cost + ahead.total_cost) / 2 + 1
    shuffled = np.abs(behind.cost - ahead.cost).sum()
    shuffled += sum(log.moves.cost.sum() / 2 for log in (behind, ahead) if log.moves)
    chance = shuffled / np.sqrt(max(len(ahead.cost), 1))
    return float((behind.total_cost - ahead.total_cost) / (chance + LEAST_CHANCE * total))

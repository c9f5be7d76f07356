"""Training the planner's networks by evolution strategies, on the true cost of whole days.

Each trial plays one day twice, with the weights moved by the same noise in opposite directions. The
day's own luck cancels between the two, and the weights then step towards the cheaper side.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from agents.learned import network_of, part_for, planner_for
from agents.settings import PlannerSettings
from agents.stored import check_weights
from ofd_gym import Day
from ofd_gym.compiled import Array
from ofd_gym.planner.surroundings import Feature
from ofd_gym.planner.values import NETWORK_SHAPES

# The noise of each dial's weights, such that all dials move the cost by about as much.
DIAL_NOISE = {"order": (1.5, 1.3, 0.8, 0.7, 2.5, 1.5), "driver": (0.8, 1.0)}
BIAS_NOISE, HIDDEN_NOISE = 3.0, 2.0
OUTLIER = 6.0  # times the median, beyond which a trial's difference counts no more
SPREAD = 2.2  # about the root mean square of those differences, over their median
# Cheap days vary less from trial to trial, so a trial counts as its cost to this power.
EMPHASIS = -0.4


def _noise_sizes() -> dict[str, Array]:
    sizes = {}
    for name, shape in NETWORK_SHAPES.items():
        side, _, layer = name.partition("_")
        sizes[name] = np.full(shape, HIDDEN_NOISE)
        if layer == "output":
            sizes[name][:] = np.array(DIAL_NOISE[side])[:, None]
            sizes[name][:, Feature.ONE] *= BIAS_NOISE
    return sizes


class Evolution:
    """A learner whose steps are the orders that it has played."""

    def __init__(
        self, weights: dict[str, Array], days: Sequence[Day], settings: PlannerSettings, jobs: int
    ) -> None:
        self.weights, self.steps = weights, 0
        self._days, self._settings, self._jobs = days, settings, jobs
        self._sizes = {name: settings.noise * size for name, size in _noise_sizes().items()}

    def state(self) -> dict[str, Array]:
        return {f"policy/{name}": values for name, values in self.weights.items()}

    def restore(self, state: dict[str, Array], steps: int) -> None:
        check_weights(state, {name: values.shape for name, values in self.state().items()})
        self.weights, self.steps = {name: state[f"policy/{name}"] for name in self.weights}, steps

    def learn(self, stop: int, show: Callable[[], None], logger: Any) -> None:
        """Train until `stop` steps. Compiled code releases the GIL, so threads use the cores."""
        with Parallel(self._jobs, backend="threading") as parallel:
            while self.steps < stop:
                self._improve(parallel)
                show()

    def _improve(self, parallel: Parallel) -> None:
        settings, fleet = self._settings, self._days[0].rules.fleet
        rng = np.random.default_rng([settings.seed, self.steps])
        days = [
            self._days[number] for number in rng.integers(len(self._days), size=settings.trials)
        ]
        noise = {
            name: size * rng.standard_normal((len(days), *size.shape))
            for name, size in self._sizes.items()
        }
        network = network_of(self.weights, fleet)
        costs = parallel(
            delayed(_log_cost)(
                {name: network[name] + sign * noise[name][trial] for name in noise}, day
            )
            for trial, day in enumerate(days)
            for sign in (-1, 1)
        )
        behind, ahead = np.reshape(costs, (-1, 2)).T
        gains = (behind - ahead) * np.exp(EMPHASIS * (behind + ahead) / 2)
        limit = OUTLIER * np.median(np.abs(gains)) or np.inf
        gains = (
            gains.clip(-limit, limit)
            / (np.median(np.abs(gains)) or 1)
            / SPREAD
            / np.sqrt(len(days))
        )
        rate = settings.learning_rate * (1 - self.steps / settings.steps)
        for name, values in network.items():
            step = np.tensordot(gains, noise[name], 1)
            self.weights = self.weights | {f"{part_for(fleet)}.{name}": values + rate * step}
        self.steps += 2 * sum(max(len(day.trace.orders), 1) for day in days)


def _log_cost(network: dict[str, Array], day: Day) -> float:
    log = planner_for(day.rules.fleet, network).play(day)
    return float(np.log1p(log.total_cost / max(len(log.cost), 1)))

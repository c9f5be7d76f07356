"""The settings of a training run."""

from dataclasses import dataclass

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.observations.features import observation_size
from ofd_gym.observations.offers import MAX_CANDIDATES, OfferSettings

CREDITS = ("order", "market")
METHODS = ("evolution", "ppo")
PRICES = ("both", "hindsight", "rivals", "none")
MAX_ROLLOUT_BYTES = 16 * 10**9
MAX_WEIGHT = 1e6  # of a term in the reward or the loss, which are 32-bit floats
_COUNTS = {
    "steps": (1, 10**12),
    "days": (1, 20_000),  # all are held in memory
    "envs": (1, 4096),
    "rollout": (2, 10**12),
    "batch": (2, 10**12),
    "epochs": (1, 10_000),
    "evaluations": (1, 10**6),
}


@dataclass(frozen=True)
class TrainingSettings:
    """How to train. The defaults are the recipe that docs/training.md explains.

    Attributes:
        steps: Decisions to train on, rounded up to whole rollouts.
        seed: Fixes the training days, the first weights and all sampling.
        days: Days to draw from a generated city. Each is solved once for its hindsight prices.
        random_cities: Draw most days from other generated cities, with scarce and ample drivers.
        candidates: The drivers that each order shows. The agent plays only with this number.
        envs: Days played side by side, at most 4,096.
        rollout: Steps of each between updates. Together they may take at most 16 GB.
        batch: Decisions in each gradient step.
        epochs: Passes over each rollout.
        learning_rate: At the start. It falls to 0 in a straight line.
        gae_lambda: How far an advantage looks along an order's chain of decisions.
        entropy: The weight of the bonus for exploring, which falls with the learning rate.
        evaluations: How many times to measure the true cost and write a checkpoint.
        credit: "order" follows each order's own chain. "market" is plain discounted PPO.
        prices: What taking a driver is charged on top of its cost: the driver's "hindsight" price,
            its price to the "rivals" in the observation, the mean of "both", or "none".
        early_matches: Whether to offer matches that are not due yet.
        haste: The extra charge for each second of cost that comes from matching early, since that
            also takes a choice from the other orders.
        regret: The extra charge for each second of the chosen candidate's `REGRET`, so that an
            order does not snatch a driver whom others need more.
        patience: The trained agent must match an order that has been ready for this many times its
            nearest candidate's drive.
        every_fleet: Let the random cities have all four fleets, and not only the world's.
    """

    steps: int = 1_000_000
    seed: int = 0
    days: int = 32
    random_cities: bool = False
    candidates: int = OfferSettings.candidates
    envs: int = 64
    rollout: int = 512
    batch: int = 2048
    epochs: int = 3
    learning_rate: float = 3e-3
    gae_lambda: float = 0.8
    entropy: float = 0.005
    evaluations: int = 10
    credit: str = "order"
    prices: str = "rivals"
    early_matches: bool = False
    haste: float = 6.0
    regret: float = 2.0
    patience: float = 0.3
    every_fleet: bool = False

    def __post_init__(self) -> None:
        for name, (low, high) in _COUNTS.items():
            check_integer(name, getattr(self, name), low, high)
        check_integer("candidates", self.candidates, 1, MAX_CANDIDATES)
        check_integer("seed", self.seed, 0, 2**32 - 1)
        check_number("learning_rate", self.learning_rate, 1e-30, 1)
        check_number("gae_lambda", self.gae_lambda, high=1)
        for name in ("entropy", "haste", "regret"):
            check_number(name, getattr(self, name), high=MAX_WEIGHT)
        check_number("patience", self.patience)
        check_choice("credit", self.credit, CREDITS)
        check_choice("prices", self.prices, PRICES)
        check_choice("early_matches", self.early_matches, (True, False))
        _check_cities(self)
        self._check_rollout_size()

    def _check_rollout_size(self) -> None:
        # SB3 holds each observation twice while it reorders them, beside some numbers for the step.
        step_bytes = 2 * 4 * (observation_size(self.candidates) + self.candidates + 32)
        if (steps := int(self.envs) * int(self.rollout)) * step_bytes > MAX_ROLLOUT_BYTES:
            raise InputError(
                f"envs times rollout is {steps:,} steps, which would take "
                f"{steps * step_bytes / 1e9:,.0f} GB; the limit is {MAX_ROLLOUT_BYTES / 1e9:.0f} "
                f"GB, or {MAX_ROLLOUT_BYTES // step_bytes:,} steps"
            )


@dataclass(frozen=True)
class PlannerSettings:
    """How to train the planner's networks. docs/learning.md explains the recipe.

    Attributes:
        steps: Orders to play in training.
        seed: Fixes the training days, the first weights and all sampling.
        days: Days to draw from a generated city.
        random_cities: Draw short days from many generated cities, of the world's fleet and FPT.
        evaluations: How many times to measure the true cost and write a checkpoint.
        method: "evolution" for evolution strategies, or "ppo" for stable-baselines3's PPO, which
            has not been seen to improve on its start.
        start: The folder of a planner agent to start from, or "shipped". Without one, training
            starts from Lookahead's values.
        trials: With evolution, the days that are played twice for each update.
        noise: About how far exploring moves a dial.
        learning_rate: The size of the steps, in units of that noise. It falls to 0 in a straight
            line. Evolution divides it by the square root of its number of updates.
        every_fleet: Let the random cities have all four fleets, which trains all the networks.
    """

    steps: int = 600_000
    seed: int = 0
    days: int = 400
    random_cities: bool = False
    evaluations: int = 10
    method: str = "evolution"
    start: str | None = None
    trials: int = 16
    noise: float = 0.18
    learning_rate: float = 2.4
    every_fleet: bool = False

    def __post_init__(self) -> None:
        for name in ("steps", "days", "evaluations"):
            check_integer(name, getattr(self, name), *_COUNTS[name])
        check_integer("seed", self.seed, 0, 2**32 - 1)
        check_integer("trials", self.trials, 1, 10_000)
        check_number("noise", self.noise, high=1, above=True)
        check_number("learning_rate", self.learning_rate, high=10, above=True)
        check_choice("method", self.method, METHODS)
        _check_cities(self)
        if self.every_fleet and self.method == "ppo":
            raise InputError("every_fleet needs method='evolution'")
        if not isinstance(self.start, str | None):
            raise InputError(f"start must be a folder's name or 'shipped', not {self.start!r}")


Recipe = TrainingSettings | PlannerSettings


def _check_cities(settings: Recipe) -> None:
    for name in ("random_cities", "every_fleet"):
        check_choice(name, getattr(settings, name), (True, False))
    if settings.every_fleet and not settings.random_cities:
        raise InputError("every_fleet needs random_cities")

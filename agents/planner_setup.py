"""How the planner's networks are trained: on which days, from which weights, against what."""

from typing import Any

import numpy as np
from rich.progress import Progress

from agents.cities import random_day, random_validation_days
from agents.evolution import Evolution
from agents.learned import Learned, planner_of
from agents.learner import Learner, TrainingSetup, validation_days
from agents.planner_format import SHAPES
from agents.planner_ppo import PlannerPPO
from agents.prices import DayPool, count_days
from agents.settings import PlannerSettings
from ofd_gym import Day, World
from ofd_gym.compiled import Array
from ofd_gym.planner.features import FEATURES
from ofd_gym.world import draw_seed

# Random cities to validate on. A longer run has finer gains to tell from chance, and time for more.
VALIDATION_DAYS, STEPS_PER_VALIDATION_DAY = (40, 200), 50_000


def first_agent(settings: PlannerSettings, fpt: str) -> Learned | None:
    """The agent that training starts from, if any."""
    if settings.start is None:
        return None
    return Learned.shipped(fpt) if settings.start == "shipped" else Learned.load(settings.start)


def planner_setup(
    world: World,
    holdout: World | None,
    settings: PlannerSettings,
    description: dict[str, Any],
    steps: int,
    jobs: int,
    bar: Progress,
) -> TrainingSetup:
    """A learner that has done `steps` steps. Its baseline is the planner with no network."""
    rng, count = np.random.default_rng(settings.seed), count_days(world, settings)
    fresh = _fresh_weights(rng)
    start = first_agent(settings, world.rules.fpt)
    weights = fresh if start is None else start._networks
    baseline = Learned(fresh, description)
    days = tuple(
        _day(world, settings, rng, draw_seed(rng) // count * count + number)
        for number in bar.track(range(count), description="making days")
    )
    learner: Learner = (
        Evolution(baseline, weights, days, settings, jobs)
        if settings.method == "evolution"
        else PlannerPPO(
            planner_of(baseline, world.rules.fleet), weights, DayPool(days), settings, steps
        )
    )
    if settings.random_cities and holdout is None:
        count = int(np.clip(settings.steps // STEPS_PER_VALIDATION_DAY, *VALIDATION_DAYS))
        validation = random_validation_days(world, count, settings.every_fleet)
    else:
        validation = validation_days(holdout or world)
    return TrainingSetup(learner, validation, baseline)


def _day(world: World, settings: PlannerSettings, rng: np.random.Generator, seed: int) -> Day:
    if settings.random_cities:
        return random_day(world, rng, seed, settings.every_fleet)
    return world.day(seed)


def _fresh_weights(rng: np.random.Generator) -> dict[str, Array]:
    """The output layers are 0, so the agent starts as the planner with no network."""
    return {
        name: rng.normal(0, 1.5 / np.sqrt(FEATURES), shape) * name.endswith("hidden") + 0.0
        for name, shape in SHAPES.items()
    }

"""Training, from top to bottom."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from joblib import effective_n_jobs
from stable_baselines3.common.logger import Logger

import ofd_gym
from agents import planner_format
from agents.agent import observation_layout
from agents.cities import cities_record
from agents.planner_setup import first_agent, planner_setup
from agents.ppo import ppo_setup
from agents.run_folder import CHECKPOINT, RunFolder, Standing
from agents.saved import FORMAT_VERSION, SavedAgent
from agents.settings import PlannerSettings, Recipe, TrainingSettings
from agents.stored import reading
from baselines import simulate
from ofd_gym import Day, Trace, World
from ofd_gym.checks import check_integer
from ofd_gym.commands.shared import progress_bar
from ofd_gym.support.files import PathLike
from ofd_gym.support.source import source_commit

_DIGESTED = (
    *("placed_at", "prep_time", "predicted_prep_time", "promised_at", "customer_x", "customer_y"),
    *("x", "y", "arrives_at", "leaves_at"),
)


def train(
    world: World,
    out: PathLike,
    settings: Recipe | None = None,
    *,
    holdout: World | None = None,
    resume: bool = False,
    overwrite: bool = False,
    verbose: bool = False,
    command: str | None = None,
    threads: int | None = None,
) -> Any:
    """Train, keep the best agent in `out`, and return it: an `Agent`, or a `Learned` planner.

    Args:
        world: The days to train on, from `ofd_gym.make_world`.
        out: The run's folder, for the agent, the checkpoint and the logs.
        settings: What to train, and how: `TrainingSettings` (the default) for a PPO agent that
            decides one order at a time, or `PlannerSettings` for the planner.
        holdout: Recorded days on which to choose the best agent. Without them it is chosen on other
            generated days, or else on the recorded training days.
        resume: Go on from the folder's checkpoint, if it has one.
        overwrite: Replace a run that the folder already holds.
        verbose: Show progress.
        command: The command line, to be stored with the agent.
        threads: The cores on which evolution plays its trials; by default all. The result does not
            depend on it.

    Example:
        >>> world = make_world(scenario="no-rush")
        >>> agent = train(world, "runs/mine", PlannerSettings(steps=10_000, days=10))
    """
    if threads is not None:
        check_integer("threads", threads, 1)
    settings = settings or TrainingSettings()
    description = describe(world, holdout, settings, command)
    folder = RunFolder(Path(out), description)
    standing = folder.open(resume, overwrite)
    if standing.steps >= settings.steps:
        return folder.publish(standing)

    with _torch_for_training(), progress_bar(verbose) as bar:
        if isinstance(settings, PlannerSettings):
            jobs = threads or effective_n_jobs(-1)
            steps = standing.steps
            setup = planner_setup(world, holdout, settings, description, steps, jobs, bar)
        else:
            setup = ppo_setup(world, holdout, settings, standing.steps, bar)
        learner, baseline_cost = setup.learner, _cost(setup.baseline, setup.validation)
        if standing.curve:
            with reading(folder.path / CHECKPOINT):
                learner.restore(standing.state, standing.steps)
        logger = Logger(None, [folder.start_logs(standing)])
        task = bar.add_task("training", total=settings.steps, completed=standing.steps)

        for stop in _stops(settings, setup.stride, standing):
            if stop > learner.steps:
                learner.learn(stop, lambda: bar.update(task, completed=learner.steps), logger)
            elif standing.curve:  # the last update has already passed this stop
                continue
            agent: SavedAgent = folder.kind(learner.weights, description)
            cost = _cost(agent, setup.validation)
            standing.record(learner, cost, baseline_cost)
            folder.save(standing)
            logger.record("eval/cost", cost)
            logger.record("eval/baseline_cost", baseline_cost)
            logger.dump(learner.steps)
            if verbose:
                print(
                    f"{out}: {learner.steps:>10,} steps, cost {cost:8.1f} "
                    f"({description['training']['baseline']} {baseline_cost:.1f})",
                    flush=True,
                )
    logger.close()
    return folder.publish(standing)


@contextmanager
def _torch_for_training() -> Iterator[None]:
    """Change torch's global settings, and put them and its random generator back afterwards."""
    distribution = torch.distributions.Distribution
    threads, validates = torch.get_num_threads(), _torch_validates()
    torch.set_num_threads(1)  # more is no faster for so small a network, and not repeatable
    distribution.set_default_validate_args(False)
    try:
        with torch.random.fork_rng(devices=[]):
            yield
    finally:
        torch.set_num_threads(threads)
        distribution.set_default_validate_args(validates)


def _torch_validates() -> bool:
    """Whether distributions check their arguments, which torch has no public way to ask."""
    try:
        torch.distributions.Normal(0.0, -1.0)
    except ValueError:
        return True
    return False


def _stops(settings: Recipe, stride: int, standing: Standing) -> list[int]:
    """The step counts at which to evaluate, starting with the untrained policy."""
    strides = np.ceil(np.linspace(0, settings.steps / stride, settings.evaluations + 1))
    stops = np.unique(strides).astype(int) * stride
    return [stop for stop in stops.tolist() if stop > standing.steps or not standing.curve]


def _cost(policy: Any, days: Sequence[Day]) -> float:
    """The true cost per order: the days' geometric mean, so that no one bad day picks the agent."""
    costs = [simulate(policy, day).total_cost / max(len(day.trace.orders), 1) for day in days]
    return float(np.expm1(np.log1p(costs).mean()))


def _data_digest(traces: Sequence[Trace]) -> str | None:
    """A digest of the recorded days' times and places, which a file's name does not give."""
    digest = hashlib.sha256()
    for trace in traces:
        for part in (trace.orders, trace.drivers, trace.couriers):
            for column in (getattr(part, name, None) for name in _DIGESTED):
                digest.update(b"-" if column is None else np.asarray(column, "<f8").tobytes())
    return digest.hexdigest() if traces else None


def describe(
    world: World, holdout: World | None, settings: Recipe, command: str | None
) -> dict[str, Any]:
    """What is stored with a run's agent."""
    training = {
        "command": command,
        "seed": settings.seed,
        "settings": asdict(settings),
        "holdout": [trace.name for trace in holdout.recorded] if holdout else [],
        "data_digest": _data_digest([*world.recorded, *(holdout.recorded if holdout else ())]),
        "cities": cities_record(settings),
        "ofd_gym": ofd_gym.__version__,
        "commit": source_commit(),
    }
    own: dict[str, Any]
    if isinstance(settings, PlannerSettings):
        start, baseline = first_agent(settings, world.rules.fpt), "no network"
        own = {
            "format_version": planner_format.FORMAT_VERSION,
            "agent": "planner",
            "observation": planner_format.planner_layout(),
            "planner": planner_format.parameters_to_store(start.description if start else {}),
        }
        if start:
            start._check_rules(world.rules)
            training["start"] = start.description.get("training")
    else:
        baseline = "tuned KT" if world.rules.fpt == "known" else "tuned BKT"
        own = {
            "observation": observation_layout(settings.candidates),
            "early_matches": settings.early_matches,
            "patience": settings.patience,
        }
    return {
        "format_version": FORMAT_VERSION,
        "environment": {**world.settings, "fpt": world.rules.fpt},
        **own,
        "training": training | {"baseline": baseline},
    }

"""Training, from top to bottom."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger

import ofd_gym
from agents.agent import FORMAT_VERSION, Agent, observation_layout
from agents.cities import random_day
from agents.credit import OrderRolloutBuffer
from agents.network import DispatchPolicy
from agents.prices import DayPool, count_days, training_days
from agents.run_folder import RunFolder, Standing
from agents.settings import TrainingSettings
from agents.training_env import TrainingEnv
from baselines import BKT, KT, simulate, tune
from baselines.tuning import tuning_days
from ofd_gym import Day, World
from ofd_gym.command_line import progress_bar
from ofd_gym.files import PathLike
from ofd_gym.world import VALIDATION_SEEDS

VALIDATION_ORDERS = 9_000
MAX_VALIDATION_DAYS = 20


def train(
    world: World,
    out: PathLike,
    settings: TrainingSettings | None = None,
    *,
    holdout: World | None = None,
    resume: bool = False,
    overwrite: bool = False,
    verbose: bool = False,
    command: str | None = None,
) -> Agent:
    """Train with PPO, keep the best agent in `out`, and return it.

    Args:
        world: The days to train on, from `ofd_gym.make_world`.
        out: The run's folder, for the agent, the checkpoint and the logs.
        settings: How to train.
        holdout: Recorded days on which to choose the best agent. Without them it is chosen on other
            generated days, or else on the recorded training days.
        resume: Go on from the folder's checkpoint, if it has one.
        overwrite: Replace a run that the folder already holds.
        verbose: Show progress.
        command: The command line, to be stored with the agent.
    """
    settings = settings or TrainingSettings()
    description = describe(world, holdout, settings, command)
    folder = RunFolder(Path(out), description)
    standing = folder.open(resume, overwrite)
    if standing.steps >= settings.steps:
        return folder.publish(standing)

    torch.set_num_threads(1)  # more is no faster for so small a network, and not repeatable
    torch.distributions.Distribution.set_default_validate_args(False)
    with progress_bar(verbose) as bar:
        days = training_days(world, settings)
        pool = DayPool(
            tuple(bar.track(days, count_days(world, settings), description="pricing days"))
        )
        validation = _validation_days(holdout or world, settings)
        baseline = KT() if world.rules.fpt == "known" else BKT()
        baseline = tune(baseline, tuning_days(world))
        baseline_cost = _cost(baseline, validation)

        model = make_model(pool, settings, standing.steps)
        standing.restore(model)
        model.set_logger(Logger(None, [folder.start_logs(standing)]))
        task = bar.add_task("training", total=settings.steps, completed=standing.steps)

        def show_progress(*_: Any) -> bool:
            bar.update(task, completed=model.num_timesteps)
            return True

        for stop in _stops(settings, standing):
            if stop > model.num_timesteps:
                model.learn(stop - model.num_timesteps, show_progress, reset_num_timesteps=False)
            agent = Agent(
                cast(DispatchPolicy, model.policy).mlp_extractor.actor.export(), description
            )
            cost = _cost(agent, validation)
            standing.record(model, agent, cost, baseline_cost)
            folder.save(standing)
            model.logger.record("eval/cost", cost)
            model.logger.record("eval/baseline_cost", baseline_cost)
            model.logger.dump(model.num_timesteps)
            if verbose:
                name = type(baseline).__name__
                print(
                    f"{out}: {model.num_timesteps:>10,} steps, "
                    f"cost {cost:8.1f} (tuned {name} {baseline_cost:.1f})",
                    flush=True,
                )
    model.logger.close()
    return folder.publish(standing)


class _CoolingPPO(MaskablePPO):
    """The bonus for exploring falls with the learning rate.

    An order is offered many times. An agent that expects to slip at one of them matches too soon.
    """

    entropy_per_rate = 0.0

    def train(self) -> None:
        self.ent_coef = self.entropy_per_rate * self.lr_schedule(self._current_progress_remaining)
        super().train()


def make_model(pool: DayPool, settings: TrainingSettings, steps_done: int = 0) -> MaskablePPO:
    """PPO, ready to learn on these days."""
    env = TrainingEnv(pool, settings)
    by_order: dict[str, Any] = {
        "rollout_buffer_class": OrderRolloutBuffer,
        "rollout_buffer_kwargs": {"env": env},
    }
    rollout = settings.envs * settings.rollout

    def learning_rate(_: float) -> float:
        # SB3's own progress starts again at each call of `learn`.
        done = steps_done + env.steps_taken - rollout
        return settings.learning_rate * float(np.clip(1 - done / settings.steps, 0, 1))

    model = _CoolingPPO(
        DispatchPolicy,
        env,
        learning_rate=learning_rate,
        n_steps=settings.rollout,
        batch_size=min(settings.batch, rollout),
        n_epochs=settings.epochs,
        gae_lambda=settings.gae_lambda,
        seed=(settings.seed + steps_done) % 2**32,
        device="cpu",
        **(by_order if settings.credit == "order" else {}),
    )
    model.num_timesteps = steps_done
    model.entropy_per_rate = settings.entropy / settings.learning_rate
    return model


def _stops(settings: TrainingSettings, standing: Standing) -> list[int]:
    """The step counts at which to evaluate, starting with the untrained policy."""
    rollout = settings.envs * settings.rollout
    rollouts = np.ceil(np.linspace(0, settings.steps / rollout, settings.evaluations + 1))
    stops = np.unique(rollouts).astype(int) * rollout
    return [stop for stop in stops.tolist() if stop > standing.steps or not standing.curve]


def _validation_days(world: World, settings: TrainingSettings) -> list[Day]:
    recorded = len(world.recorded)
    if recorded:
        numbers = np.unique(np.linspace(0, recorded - 1, MAX_VALIDATION_DAYS).round().astype(int))
        return [world.day(VALIDATION_SEEDS * recorded + number) for number in numbers.tolist()]
    size = max(len(world.day(VALIDATION_SEEDS).trace.orders), 1)
    count = min(max(round(VALIDATION_ORDERS / size), 1), MAX_VALIDATION_DAYS)
    days = [world.day(VALIDATION_SEEDS + number) for number in range(count)]
    if settings.random_cities:
        rng = np.random.default_rng(VALIDATION_SEEDS)
        days += [random_day(world, rng, VALIDATION_SEEDS + n) for n in range(MAX_VALIDATION_DAYS)]
    return days


def _cost(policy: Any, days: Sequence[Day]) -> float:
    """The true cost per order: the days' geometric mean, so that no one bad day picks the agent."""
    costs = [simulate(policy, day).total_cost / max(len(day.trace.orders), 1) for day in days]
    return float(np.expm1(np.log1p(costs).mean()))


def describe(
    world: World, holdout: World | None, settings: TrainingSettings, command: str | None
) -> dict[str, Any]:
    """What is stored with a run's agent."""
    return {
        "format_version": FORMAT_VERSION,
        "environment": {**world.settings, "fpt": world.rules.fpt},
        "observation": observation_layout(settings.candidates),
        "early_matches": settings.early_matches,
        "patience": settings.patience,
        "training": {
            "command": command,
            "seed": settings.seed,
            "settings": asdict(settings),
            "holdout": [trace.name for trace in holdout.recorded] if holdout else [],
            "ofd_gym": ofd_gym.__version__,
        },
    }

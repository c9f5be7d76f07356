"""How the agents for `OFDMatch-v0` are trained: masked PPO, with credit for each order."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from rich.progress import Progress
from sb3_contrib import MaskablePPO

from agents.cities import random_validation_days
from agents.credit import OrderRolloutBuffer
from agents.learner import (
    TrainingSetup,
    restore_torch_state,
    torch_state,
    validation_days,
)
from agents.network import DispatchPolicy
from agents.prices import DayPool, count_days, training_days
from agents.settings import TrainingSettings
from agents.training_env import TrainingEnv
from baselines import BKT, KT, tune, tuning_days
from ofd_gym import World
from ofd_gym.compiled import Array

RANDOM_DAYS = 40  # that a run on random cities is validated on, besides those of its own city


def ppo_setup(
    world: World, holdout: World | None, settings: TrainingSettings, steps: int, bar: Progress
) -> TrainingSetup:
    """A learner that has done `steps` steps. Its baseline is KT or BKT, tuned."""
    days = training_days(world, settings)
    pool = DayPool(tuple(bar.track(days, count_days(world, settings), description="pricing days")))
    judged_on = holdout or world
    validation = validation_days(judged_on)
    if settings.random_cities and not judged_on.recorded:
        validation += random_validation_days(judged_on, RANDOM_DAYS, settings.every_fleet)
    baseline = tune(KT() if world.rules.fpt == "known" else BKT(), tuning_days(world))
    learner = _OrderLearner(make_model(pool, settings, steps))
    return TrainingSetup(learner, validation, baseline, settings.envs * settings.rollout)


class _OrderLearner:
    def __init__(self, model: MaskablePPO) -> None:
        self._model = model

    @property
    def steps(self) -> int:
        return self._model.num_timesteps

    @property
    def weights(self) -> dict[str, Array]:
        return cast(DispatchPolicy, self._model.policy).mlp_extractor.actor.export()

    def learn(self, stop: int, show: Callable[[], None], logger: Any) -> None:
        def go_on(*_: Any) -> bool:
            show()
            return True

        self._model.set_logger(logger)
        self._model.learn(stop - self.steps, go_on, reset_num_timesteps=False)

    def state(self) -> dict[str, Array]:
        return torch_state(self._model.policy)

    def restore(self, state: dict[str, Array], steps: int) -> None:
        restore_torch_state(self._model.policy, state)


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

"""Many days of `OFDMatch-v0` in one compiled call."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ofd_gym.checks import InputError, check_choice, check_integer
from ofd_gym.compiled import Array
from ofd_gym.day import Day
from ofd_gym.day_indicators import indicators
from ofd_gym.envs.base import choose_world
from ofd_gym.envs.batch import STEP, step_all
from ofd_gym.envs.configurable import Configurable
from ofd_gym.envs.episode import Episode, MatchSettings
from ofd_gym.envs.match import match_spaces
from ofd_gym.market.setup import match_log
from ofd_gym.world import Days, draw_seed

ENVS_PER_THREAD = 16  # fewer do not pay for the hand-over
MODES = (AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP)
_INFO = ("action_mask", "order_id", "time", "elapsed", "masked_action")
INFO_KEYS = (*_INFO, *(f"_{name}" for name in _INFO))


class MatchVectorEnv(Configurable, VectorEnv):
    """The same as `num_envs` single environments, step for step, and with their keywords.

    `reset(seed=n)` seeds them with n, n + 1 and so on. `autoreset_mode` is Gymnasium's default,
    "NextStep", or "SameStep". `threads` limits the cores that it uses. It does not render.
    """

    env_id = "OFDMatch-v0"
    _own: MatchSettings
    metadata: dict[str, Any] = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        world: Days | None = None,
        candidates: int = 8,
        early_matches: bool = True,
        review: float = 30.0,
        reach: float = math.inf,
        protection: float | Sequence[float] | None = None,
        render_mode: None = None,
        **settings: Any,
    ) -> None:
        check_integer("num_envs", num_envs, 1)
        check_choice(
            "autoreset_mode",
            getattr(autoreset_mode, "value", autoreset_mode),
            [m.value for m in MODES],
        )
        if render_mode is not None:
            raise InputError("the native vector environment does not render; use gym.make")
        if threads is not None:
            check_integer("threads", threads, 1)
        self.num_envs, self._threads = num_envs, threads or max(num_envs // ENVS_PER_THREAD, 1)
        self.metadata = self.metadata | {"autoreset_mode": AutoresetMode(autoreset_mode)}
        self._own = MatchSettings(candidates, early_matches, review, reach, protection)
        self.world = choose_world(world, settings)
        self.single_observation_space, self.single_action_space = match_spaces(candidates)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._generators = [seeding.np_random()[0] for _ in range(num_envs)]
        self._days: dict[int, Day] = {}
        self._episodes: dict[int, Episode] = {}
        self._order_ids = np.full((num_envs, 1), "", object)  # the last column is for no order
        self._all_present = np.ones((len(_INFO), num_envs), bool)
        self._rows = np.arange(num_envs)
        self._addresses = np.zeros(num_envs, np.int64)
        self._steps = np.zeros(num_envs, STEP)
        self._observations = np.zeros(self.observation_space.shape or (), np.float32)
        self._masks = np.tile(np.arange(candidates + 1) == 0, (num_envs, 1))

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        seeds = (
            seed
            if isinstance(seed, Sequence)
            else [None if seed is None else seed + n for n in range(self.num_envs)]
        )
        if len(seeds) != self.num_envs:
            raise InputError(f"{self.num_envs} environments need as many seeds, not {len(seeds)}")
        if options and "reset_mask" in options:
            raise InputError("this environment resets by itself and takes no reset_mask")
        super().reset(seed=seeds[0] if seeds[0] is None else int(seeds[0]))
        for index, number in enumerate(seeds):
            self._begin_day(index, None if number is None else int(number))
        self._is_running = True
        return self._observations.copy(), self._info()

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        restarting = self._steps["terminated"].nonzero()[0].tolist()
        self._advance(actions)
        for index in restarting:
            self._begin_day(index)
        rewards, terminated = self._steps["reward"].copy(), self._steps["terminated"].copy()
        info = self._info()
        if np.count_nonzero(terminated):
            info = self._end_days(info)
        return self._observations.copy(), rewards, terminated, np.zeros(self.num_envs, bool), info

    def action_masks(self) -> Array:
        """Which actions each environment allows now."""
        return self._masks.copy()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for index, episode in self._episodes.items():
            self._addresses[index] = episode.address

    def _advance(self, actions: Any) -> None:
        if not self._is_running:
            raise gym.error.ResetNeeded("call reset() first")
        given = np.asarray(actions)
        is_valid = given.shape == (self.num_envs,) and given.dtype.kind in "iu"
        buffers = self._steps, self._observations, self._masks
        if not (
            is_valid and step_all(self._threads, self._addresses, given.astype(np.int64), *buffers)
        ):
            largest = self._masks.shape[1] - 1
            raise InputError(
                f"actions must be {self.num_envs} whole numbers from 0 to {largest}, "
                f"not {actions!r}"
            )

    def _begin_day(self, index: int, seed: int | None = None) -> None:
        if seed is not None:
            self._generators[index] = seeding.np_random(seed)[0]
        day = self.world.day(draw_seed(self._generators[index]) if seed is None else seed)
        episode = self._own.begin(day)
        self._days[index], self._episodes[index] = day, episode
        ids = day.trace.orders.labels.tolist()
        if len(ids) >= self._order_ids.shape[1]:
            room = np.full((self.num_envs, len(ids) + 1 - self._order_ids.shape[1]), "", object)
            self._order_ids = np.hstack([self._order_ids, room])
        self._order_ids[index, : len(ids)] = list(map(sys.intern, ids))  # shared, so in the cache
        self._addresses[index] = episode.address
        self._observations[index], self._masks[index] = episode.observation, episode.mask
        self._steps[index] = 0
        self._steps["time"][index] = episode.offers.market.now
        self._steps["order"][index] = episode.offers.order

    def _info(self) -> dict[str, Any]:
        steps = self._steps
        values = (
            self._masks.copy(),
            self._order_ids[self._rows, steps["order"]],
            steps["time"].copy(),
            steps["elapsed"].copy(),
            steps["masked_action"].copy(),
            *self._all_present.copy(),
        )
        return dict(zip(INFO_KEYS, values, strict=True))

    def _indicators(self, index: int) -> dict[str, float]:
        return indicators(match_log(self._days[index], self._episodes[index].offers.market))

    def _end_days(self, info: dict[str, Any]) -> dict[str, Any]:
        ended = np.flatnonzero(self._steps["terminated"]).tolist()
        if self.metadata["autoreset_mode"] == AutoresetMode.NEXT_STEP:
            for index in ended:
                info = self._add_info(info, {"indicators": self._indicators(index)}, index)
            return info
        finals: dict[str, Any] = {}
        for index in ended:
            last = {name: values[index] for name, values in info.items() if name[0] != "_"}
            last["indicators"] = self._indicators(index)
            final = {"final_obs": self._observations[index].copy(), "final_info": last}
            finals = self._add_info(finals, final, index)
            self._begin_day(index)
        return self._info() | finals

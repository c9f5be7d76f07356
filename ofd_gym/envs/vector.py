"""Many days of `OFDMatch-v0` in one compiled call."""

import math
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ofd_gym.checks import InputError, check_choice, check_integer
from ofd_gym.compiled import Array
from ofd_gym.envs.batch import Batch
from ofd_gym.envs.configurable import Configurable, warn_of_options
from ofd_gym.envs.order_ids import OrderIds
from ofd_gym.envs.rewards import indicators_so_far
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.envs.worlds import choose_world
from ofd_gym.world import Days

MODES = (AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP)
MAX_ENVS = 100_000


class MatchVectorEnv(Configurable, VectorEnv):
    """The same as `num_envs` copies of `OFDMatch-v0`, step for step. It does not render.

    `reset(seed=n)` seeds the copies with n, n + 1 and so on. A list or an array gives each its own.

    Args:
        num_envs: The number of copies, up to 100,000. A copy of the default city takes about 4 MB.
        autoreset_mode: Gymnasium's default, "NextStep", or "SameStep".
        threads: The most threads to step on. One is always enough, so this changes nothing.
        max_episode_steps: Truncate each episode after this many steps. Its last `info` then has
            the `indicators` so far. Use it with `reward="dense"` or `"accrued"`.
        world, candidates, early_matches, review, reach, protection, observation, reward: As for
            the single environment.
        render_mode: Must be None.
        **settings: The keywords of `ofd_gym.make_world`.

    Example:
        >>> envs = gym.make_vec("OFDMatch-v0", 4, scenario="no-rush")
        >>> observations, info = envs.reset(seed=0)
        >>> envs.step(envs.action_space.sample(mask=info["action_mask"]))[0].shape
        (4, 135)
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
        max_episode_steps: int | None = None,
        world: Days | None = None,
        candidates: int = 8,
        early_matches: bool = True,
        review: float = 30.0,
        reach: float = math.inf,
        protection: float | Sequence[float] | None = None,
        observation: str = "auction",
        reward: str = "match",
        render_mode: None = None,
        **settings: Any,
    ) -> None:
        check_integer("num_envs", num_envs, 1, MAX_ENVS)
        mode = getattr(autoreset_mode, "value", autoreset_mode)
        check_choice("autoreset_mode", mode, [known.value for known in MODES])
        if render_mode is not None:
            raise InputError("the native vector environment does not render; use gym.make")
        if threads is not None:
            check_integer("threads", threads, 1)
        if max_episode_steps not in (None, -1):  # gym.make takes -1 for no limit
            check_integer("max_episode_steps", max_episode_steps, 1, 2**62)
        self.num_envs = num_envs
        self.metadata = self.metadata | {"autoreset_mode": AutoresetMode(mode)}
        self._own = MatchSettings(
            candidates, early_matches, review, reach, protection, observation, reward
        )
        self.world = choose_world(world, settings, self.settings)
        self.single_observation_space, self.single_action_space = self._own.spaces()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._batch = Batch(self.world, self._own, num_envs, max_episode_steps or 0)
        self._restarting: list[int] = []
        self._order_ids = OrderIds(num_envs)
        self._all_present = np.ones((5, num_envs), bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        seeds = self._each_seed(seed)
        if options and "reset_mask" in options:
            raise InputError("this environment resets by itself and takes no reset_mask")
        warn_of_options(options)
        super().reset(seed=seeds[0])
        self._record_settings(self.single_action_space)
        self._batch.world, self._batch.settings = self.world, self._own
        for index, number in enumerate(seeds):
            self._begin_day(index, number)
        self._is_running, self._restarting = True, []
        return self._batch.steps.observation.copy(), self._info()

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        if not self._is_running:
            raise gym.error.ResetNeeded("call reset() first")
        steps, some_ended = self._batch.steps, self._batch.step(actions)
        while self._restarting:
            self._begin_day(self._restarting.pop())
        outcome = steps.reward.copy(), steps.terminated.copy(), steps.truncated.copy()
        info = self._end_days(self._info()) if some_ended else self._info()
        return steps.observation.copy(), *outcome, info

    def action_masks(self) -> Array:
        """Which actions each copy allows now."""
        return self._batch.steps.mask.copy()

    def indicators(self) -> list[dict[str, float]]:
        """Each copy's indicators so far, as the single environment's `indicators` gives them."""
        if not self._batch.days:
            raise gym.error.ResetNeeded("call reset() first")
        return [self._indicators(index) for index in range(self.num_envs)]

    def _each_seed(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if np.ndim(seed) == 0:
            check_integer("seed", seed)
            return [int(seed) + index for index in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"{self.num_envs} environments need as many seeds, not {len(seed)}")
        for number in seed:
            check_integer("seed", 0 if number is None else number)
        return [None if number is None else int(number) for number in seed]

    def _begin_day(self, index: int, seed: int | None = None) -> None:
        self._batch.begin(index, seed)
        self._order_ids.set(index, self._batch.days[index].trace.orders)

    def _info(self) -> dict[str, Any]:
        steps, present = self._batch.steps, self._all_present.copy()
        return {
            "action_mask": steps.mask.copy(),
            "order_id": self._order_ids.of(steps.order),
            "time": steps.time.copy(),
            "elapsed": steps.elapsed.copy(),
            "masked_action": steps.masked_action.copy(),
            "_action_mask": present[0],
            "_order_id": present[1],
            "_time": present[2],
            "_elapsed": present[3],
            "_masked_action": present[4],
        }

    def _indicators(self, index: int) -> dict[str, float]:
        batch = self._batch
        return indicators_so_far(batch.days[index], batch.episodes[index].offers.market)

    def _end_days(self, info: dict[str, Any]) -> dict[str, Any]:
        steps = self._batch.steps
        ended = np.flatnonzero(steps.terminated | steps.truncated).tolist()
        if self.metadata["autoreset_mode"] == AutoresetMode.NEXT_STEP:
            for index in ended:
                info = self._add_info(info, {"indicators": self._indicators(index)}, index)
            self._restarting = ended
            return info
        finals: dict[str, Any] = {}
        for index in ended:
            last = {name: values[index] for name, values in info.items() if name[0] != "_"}
            last["indicators"] = self._indicators(index)
            final = {"final_obs": steps.observation[index].copy(), "final_info": last}
            finals = self._add_info(finals, final, index)
            self._begin_day(index)
        return self._info() | finals

"""The base of the policies that see the whole market."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.policies.base import FULL_ENV, Baseline
from ofd_gym import Day, InputError
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.epochs import Epochs


class WholeMarketPolicy(Baseline):
    """A policy for `OFDMatchFull-v0`.

    It needs `set_env`, and reads open orders and idle drivers from that environment, because the
    observation holds neither the drive times of a road network nor times to the microsecond.
    """

    env_id = FULL_ENV
    _env: Any = None
    _epochs: Epochs | None = None

    def set_env(self, env: Any) -> None:
        super().set_env(env)
        self._env = env.unwrapped

    @property
    def env_kwargs(self) -> dict[str, Any]:
        return {"review": self._review}

    @property
    def _review(self) -> float:
        """The seconds between the reviews that the policy needs."""
        raise NotImplementedError

    def _begin(self, day: Day, epochs: Epochs) -> None:
        """Forget the last day."""
        raise NotImplementedError

    def _next_pair(self, epochs: Epochs) -> tuple[int, int]:
        """The order and the driver to match now, or NOBODY twice."""
        raise NotImplementedError

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        env = self._env
        if env is None or not env._is_running:
            raise self._needs_env()
        if self._epochs is not env._epochs:
            self._epochs = env._epochs
            self._begin(env.day, env._epochs)
        order, driver = self._next_pair(env._epochs)
        if order == NOBODY:
            return np.zeros(2, np.int64)
        market = env._market
        action = 1 + np.array(
            [market.open.spots["slot"][order], market.idle.spots["slot"][driver]], np.int64
        )
        if not env.action_space.contains(action):
            raise InputError(
                f"the market has {market.open.size} open orders and {market.idle.size} idle "
                "drivers; make the environment with a larger max_orders and max_drivers"
            )
        return action

"""The base of the policies that see the whole market."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from baselines.policies.base import FULL_ENV, Baseline
from ofd_gym import InputError, View
from ofd_gym.market.epochs import Epoch

Pair = tuple[int, int]  # the rows of an order and of a driver


class WholeMarketPolicy(Baseline):
    """A policy that decides from the environment's public view, and so needs `set_env`.

    The observation would not do, because it holds neither the drive times of a road network nor
    times to the microsecond.
    """

    env_id = FULL_ENV
    _env: Any = None
    _latest: View | None = None

    def set_env(self, env: Any) -> None:
        """Give an environment this policy's `env_kwargs`, and decide from its view from now on."""
        super().set_env(env)
        self._env, self._latest = env.unwrapped, None

    def _begin(self, view: View) -> None:
        """Forget the last day."""
        raise NotImplementedError

    def _is_at_rest(self, epoch: Epoch, time: float) -> bool:
        """Whether the policy would wait at this epoch, whatever the view."""
        raise NotImplementedError

    def _next_pair(self, view: View, epoch: Epoch) -> Pair | None:
        """The pair to match now, if any."""
        raise NotImplementedError

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        if self._env is None:
            raise self._needs_env()
        try:
            return self._decide(self._env)
        except gym.error.ResetNeeded:
            raise self._needs_env() from None

    def _decide(self, env: Any) -> NDArray[Any]:
        self._check_setting("review", self.env_kwargs["review"])
        is_at_rest = self._is_at_rest(env.epoch, env.time)
        pair = None if is_at_rest else self._next_pair(view := self._look(), env.epoch)
        if pair is None:
            return np.zeros(2, np.int64)
        slots = [np.argmax(view.orders.rows == pair[0]), np.argmax(view.drivers.rows == pair[1])]
        self._check_slots(view, *slots)
        return 1 + np.array(slots, np.int64)

    def _look(self) -> View:
        view: View = self._env.view()
        if self._latest is None or not view.continues(self._latest):
            self._begin(view)
        self._latest = view
        return view

    def _check_setting(self, name: str, wanted: float) -> None:
        if (found := self._env.settings[name]) != wanted:
            raise InputError(
                f"{type(self).__name__} needs an environment with {name}={wanted:g}, "
                f"not {found:g}; call policy.set_env(env), and then env.reset()"
            )

    def _check_slots(self, view: View, order: Any, driver: Any) -> None:
        settings = self._env.settings
        if order >= settings["max_orders"] or driver >= settings["max_drivers"]:
            raise InputError(
                f"the market has {len(view.orders)} open orders and {len(view.drivers)} "
                "drivers; make the environment with a larger max_orders and max_drivers"
            )

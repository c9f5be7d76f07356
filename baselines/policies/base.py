"""What a policy is."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, ClassVar, Protocol

from numpy.typing import NDArray

from ofd_gym import Day, InputError, MatchLog
from ofd_gym.day import Rules

MATCH_ENV = "OFDMatch-v0"
FULL_ENV = "OFDMatchFull-v0"

Prediction = tuple[NDArray[Any], None]


class Policy(Protocol):
    """Anything with stable-baselines3's `predict`.

    It is passed `action_masks` and `deterministic=True` if it takes them. It may also have `env_id`
    ("OFDMatch-v0" if not), `env_kwargs` for `gym.make`, and `set_env(env)` to call before `reset`.
    """

    def predict(self, observation: Any, /) -> tuple[Any, Any]:
        """The action, and a recurrent state or None."""


class Baseline:
    """A built-in policy.

    A class that is declared with `fast_path=True` has a `_play` that gives the same matches as a
    Gymnasium loop without Python's steps, and the evaluator calls that. The declaration is not
    inherited, because a subclass may decide differently.
    """

    env_id: ClassVar[str] = MATCH_ENV
    fast_path: ClassVar[bool] = False

    def __init_subclass__(cls, fast_path: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.fast_path = fast_path

    @property
    def env_kwargs(self) -> dict[str, Any]:
        """Keywords that `gym.make` needs for this policy."""
        return {}

    def set_env(self, env: Any) -> None:
        """Prepare an environment for this policy. Call it before `reset`."""
        from ofd_gym.envs.full import FullEnv

        if isinstance(env.unwrapped, FullEnv) != (self.env_id == FULL_ENV):
            raise InputError(f"{type(self).__name__} plays {self.env_id}")
        if self.env_id == MATCH_ENV:
            self._adapt_env(env.unwrapped, None)

    def _adapt_env(self, env: Any, adapt: Any) -> None:
        """Set or clear BKT's expirations. An episode begun under others cannot go on."""
        if env._opener.adapt is not adapt:
            env._opener, env._is_running = replace(env._opener, adapt=adapt), False

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> Prediction:
        """The action for one observation, or for each of a batch."""
        return self._choose(observation, action_masks), None

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this policy."""
        return {f.name: getattr(self, f.name) for f in fields(self)} if is_dataclass(self) else {}

    @property
    def learning_curve(self) -> Sequence[Mapping[str, float]]:
        """How the cost fell in training, for a policy that was trained."""
        return ()

    def _check_rules(self, rules: Rules) -> None:
        """Refuse a market that this policy cannot play."""

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        raise NotImplementedError

    def _play(self, day: Day) -> MatchLog:
        raise NotImplementedError

    def _needs_env(self) -> InputError:
        return InputError(f"{type(self).__name__} needs policy.set_env(env), and then env.reset()")

"""What a policy is."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, ClassVar, Protocol

from numpy.typing import NDArray

from ofd_gym import Day, InputError, MatchLog
from ofd_gym.day import Rules
from ofd_gym.envs.configurable import SIZES
from ofd_gym.observations.evidence import shows_buffer, shows_no_prices
from ofd_gym.observations.features import as_batch

MATCH_ENV = "OFDMatch-v0"
FULL_ENV = "OFDMatchFull-v0"

Prediction = tuple[NDArray[Any], None]


class Policy(Protocol):
    """Anything with stable-baselines3's `predict`.

    It is passed `action_masks` and `deterministic=True` if it takes them. It may also have `env_id`
    ("OFDMatch-v0" if not), `env_kwargs` for `gym.make`, `env_wrappers` to apply in turn,
    `set_env(env)` to call before `reset`, and `set_random_seed(seed)` to call for each day.
    """

    def predict(self, observation: Any, /) -> tuple[Any, Any]:
        """The action, and a recurrent state or None.

        Args:
            observation: What the environment's `reset` or `step` has just returned.
        """


class Baseline:
    """A built-in policy.

    A class that is declared with `fast_path=True` has a `_play` that gives the same matches as a
    Gymnasium loop without Python's steps, and the evaluator calls that. The declaration is not
    inherited, because a subclass may decide differently.
    """

    env_id: ClassVar[str] = MATCH_ENV
    fast_path: ClassVar[bool] = False
    _reads_prices: ClassVar[bool] = False  # so that observation="raw" would change its choices
    _reads_expirations: ClassVar[bool] = False  # of the prediction itself, which a buffer moves

    def __init_subclass__(cls, fast_path: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.fast_path = fast_path

    @property
    def env_kwargs(self) -> dict[str, Any]:
        """Keywords that `gym.make` needs for this policy."""
        return {}

    def set_env(self, env: Any) -> None:
        """Give an environment this policy's `env_kwargs`, through its `configure`.

        An environment that was made with `env_kwargs` does not need this.

        Args:
            env: A single or native vector environment, wrapped or not. Reset it afterwards.

        Raises:
            InputError: If it is of another kind, or has fewer slots than the policy needs.
        """
        env, name = env.unwrapped, type(self).__name__
        if getattr(env, "env_id", None) != self.env_id:
            raise InputError(f"{name} plays {self.env_id}, not {getattr(env, 'env_id', env)}")
        # Only BKT wants its expirations moved, so any other policy moves them back.
        wanted = {"protection": None} if self.env_id == MATCH_ENV else {}
        for keyword, value in self.env_kwargs.items():
            if keyword not in SIZES:
                wanted[keyword] = value
            elif env.settings[keyword] < value:
                raise InputError(
                    f"{name} needs an environment with {keyword}={value}, "
                    f"not {env.settings[keyword]}"
                )
        if self._reads_prices and env.settings["observation"] == "raw":
            raise self._needs_prices()
        env.configure(**wanted)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> Prediction:
        """Choose an action, with the signature of stable-baselines3's `predict`.

        Args:
            observation: One observation, or a batch of them.
            state, episode_start, deterministic: Accepted for compatibility, and not used.
            action_masks: The allowed actions, as in `info["action_mask"]`.

        Returns:
            The action or actions, and None.

        Raises:
            InputError: If the observation plainly shows an environment that this policy cannot
                play. Only `set_env` checks all of its keywords.
        """
        if self._reads_prices and shows_no_prices(as_batch(observation)):
            raise self._needs_prices()
        if self._reads_expirations and shows_buffer(as_batch(observation)):
            raise InputError(
                f"{type(self).__name__} needs protection=None, but the environment has one, as "
                "BKT's set_env leaves it; make it with **policy.env_kwargs, or call "
                "policy.set_env(env)"
            )
        return self._choose(observation, action_masks), None

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this policy."""
        return {f.name: getattr(self, f.name) for f in fields(self)} if is_dataclass(self) else {}

    @property
    def learning_curve(self) -> Sequence[Mapping[str, float]]:
        """How the cost fell in training, for a policy that was trained."""
        return ()

    def _needs_prices(self) -> InputError:
        name = type(self).__name__
        return InputError(f"{name} reads the auction's prices, which observation='raw' lacks")

    def _warnings_in(self, rules: Rules) -> list[str]:
        """What a user should know before this policy plays under these rules."""
        return []

    def _check_rules(self, rules: Rules) -> None:
        """Refuse a market that this policy cannot play."""

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        raise NotImplementedError

    def _play(self, day: Day) -> MatchLog:
        raise NotImplementedError

    def _needs_env(self) -> InputError:
        return InputError(f"{type(self).__name__} needs policy.set_env(env), and then env.reset()")

"""What the wrappers share."""

from typing import Any, ClassVar, SupportsFloat

import gymnasium as gym
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv, VectorWrapper

from ofd_gym.checks import InputError

Step = tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]
Reset = tuple[Any, dict[str, Any]]


class Wrapper(gym.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """A wrapper that a spec can make again. Given a vector environment, it makes `_vector`."""

    _vector: ClassVar[type[VectorWrapper] | None] = None

    def __new__(cls, env: Any = None, *args: Any, **keywords: Any) -> Any:
        if not isinstance(env, VectorEnv):
            return super().__new__(cls)
        if vars(cls).get("_vector") is None:  # a subclass's changes would be lost on its parent's
            raise InputError(
                f"{cls.__name__} wraps single environments; pass it as "
                f"gym.make_vec(..., vectorization_mode='sync', wrappers=[{cls.__name__}])"
            )
        return vars(cls)["_vector"](env, *args, **keywords)

    def __init__(self, env: gym.Env[Any, Any], **keywords: Any) -> None:
        RecordConstructorArgs.__init__(self, **keywords)
        gym.Wrapper.__init__(self, env)

"""Reading and changing an environment's own keywords."""

from collections.abc import Mapping
from dataclasses import fields, replace
from types import MappingProxyType
from typing import Any, ClassVar

import gymnasium as gym

from ofd_gym.checks import InputError, check_choice
from ofd_gym.envs.spaces import record_settings
from ofd_gym.envs.worlds import SavedWorld
from ofd_gym.world import World

SIZES = ("candidates", "max_orders", "max_drivers", "form")  # keywords that fix the spaces


def warn_of_options(options: Mapping[str, Any] | None) -> None:
    """Say that `reset` has no options. Minari passes on one of its own."""
    if unknown := [name for name in options or () if name != "minari_autoseed"]:
        gym.logger.warn(
            "reset takes no options, and ignores %s. Its seed chooses the day, and the keywords "
            "of gym.make choose the rest.",
            ", ".join(map(repr, unknown)),
        )


class Configurable:
    """An environment whose own keywords are held in `_own`, a frozen dataclass that checks them.

    Attributes:
        env_id: The id under which this kind of environment is registered.
    """

    env_id: ClassVar[str]
    _spec: Any = None
    _own: Any
    _is_running = False

    @property
    def spec(self) -> Any:
        """Gymnasium's record of how the environment was made, which can be saved as JSON."""
        return self._spec

    @spec.setter
    def spec(self, spec: Any) -> None:
        if spec is not None and isinstance(world := spec.kwargs.get("world"), World):
            spec.kwargs["world"] = SavedWorld.of(world)
        self._spec = spec

    @property
    def settings(self) -> Mapping[str, Any]:
        """The environment's own keywords, such as `review`, read-only. The world's are not here."""
        own = self._own
        return MappingProxyType({field.name: getattr(own, field.name) for field in fields(own)})

    def configure(self, **keywords: Any) -> None:
        """Change some of `settings`. A change ends the running episode, so call `reset` next.

        Args:
            **keywords: New values. Keywords that fix the spaces, such as `candidates`, cannot
                change, because wrappers and models have already read those.

        Example:
            >>> env = gym.make("OFDMatch-v0")
            >>> env.unwrapped.configure(review=60)
            >>> env.unwrapped.settings["review"]
            60
        """
        for name in keywords:
            check_choice(f"setting of {self.env_id}", name, list(self.settings))
        changed = replace(self._own, **keywords)
        for name in SIZES:
            if name in keywords and keywords[name] != self.settings[name]:
                raise InputError(
                    f"{name}={self.settings[name]} fixes this environment's spaces; "
                    f"make another with {name}={keywords[name]}"
                )
        if changed != self._own:
            self._own, self._is_running = changed, False
            if self.spec is not None:  # so that the spec still makes this environment
                self.spec.kwargs.update(keywords)

    def _record_settings(self, action_space: gym.Space[Any]) -> None:
        record_settings(action_space, dict(self.settings))

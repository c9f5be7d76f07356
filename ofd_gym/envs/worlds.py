"""An environment's world, from the keywords of `gym.make` or from a saved spec."""

import json
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from ofd_gym.checks import InputError
from ofd_gym.config import KEYWORDS, make_world
from ofd_gym.trace import Trace
from ofd_gym.world import Days, World


class UnknownKeywordError(InputError, TypeError):
    """Also a `TypeError` in Python's own words, by which libraries probe for optional keywords."""


class SavedWorld(dict[str, Any]):
    """A world inside a spec. It stands in for the world, and becomes JSON as its description."""

    @classmethod
    def of(cls, world: World) -> "SavedWorld":
        """The settings that make this world, and enough of it to tell if they still do."""
        saved = cls(_describe(world), settings=dict(world.settings))
        vars(saved)["world"] = world
        return saved

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or "world" not in vars(self):
            raise AttributeError(name)
        return getattr(self.world, name)


def choose_world(world: Any, settings: dict[str, Any], own: Collection[str] = ()) -> Days:
    """The world that was passed, or the one that the keywords describe.

    Args:
        world: A world, what a saved spec holds of one, or None.
        settings: The keywords for `make_world`.
        own: The environment's other keywords, to list if one is unknown.
    """
    for name, value in settings.items():
        if name not in (*KEYWORDS, "config") and value is not None:
            raise UnknownKeywordError(
                f"unknown setting: got an unexpected keyword argument {name!r}; "
                f"valid choices: {', '.join((*own, 'world', 'config', *KEYWORDS))}"
            )
    if world is None:
        return make_world(**settings)
    if settings:
        raise InputError(f"world already fixes {', '.join(settings)}; pass those to make_world")
    if isinstance(world, SavedWorld) and "world" in vars(world):
        return world.world
    if hasattr(world, "day"):
        return world
    if isinstance(world, Mapping) and isinstance(world.get("settings"), Mapping):
        return _make_again(world)
    raise InputError(f"world must come from ofd_gym.make_world, not be a {type(world).__name__}")


def _make_again(saved: Mapping[str, Any]) -> World:
    remedy = "pass the world again, as in gym.make(spec, world=world)"
    try:
        world = make_world(**saved["settings"])
    except InputError as error:
        raise InputError(f"cannot make the saved spec's world ({error}); {remedy}") from error
    for name, now in _describe(world).items():
        if not _agrees(now, saved.get(name, now)):
            raise InputError(
                f"the saved spec's settings do not give the same {name} again: its world did not "
                f"come straight from make_world, or its files have changed; {remedy}"
            )
    return world


def _describe(world: World) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Trace):
            return {"orders": len(value.orders), "last": value.orders.placed_at.max(initial=0)}
        if is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in fields(value)}
        return value.item() if getattr(value, "shape", None) == () else type(value).__name__

    parts = {name: getattr(world, name) for name in ("source", "rules", "abandonment", "precision")}
    return json.loads(json.dumps(parts, default=plain, skipkeys=True))


def _agrees(now: Any, then: Any) -> bool:
    """Equal, but for fields that a later release has added."""
    if isinstance(now, dict) and isinstance(then, Mapping):
        return all(_agrees(now.get(name), value) for name, value in then.items())
    return now == then

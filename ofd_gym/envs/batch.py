"""Many episodes of `OFDMatch-v0`, stepped in one compiled call."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from gymnasium.utils import seeding

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array, Struct, entry_point, inline, kernel, struct_at
from ofd_gym.compiled.locality import Block, aligned_zeros, prefetch_bytes
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.envs.episode import WAIT, Episode, episode_at, step
from ofd_gym.envs.foresight import fetch_agenda, fetch_drivers, fetch_order
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.envs.threads import LOOKS, Helpers, Part, change_state, is_in_state
from ofd_gym.observations.features import observation_size
from ofd_gym.world import Days, draw_seed


class Steps(Struct):
    """Each episode's latest step.

    Attributes:
        order: The order now on offer.
        driver: The driver whom the step matched, or NOBODY.
        length: The steps that the episode has taken. It is truncated at `limit`, unless that is 0.
        header_bytes: How much to fetch from an episode's address on, before its step.
        states: A row for each part that a thread can take, with its `Part` state first.
    """

    limit: int
    header_bytes: int
    states: Annotated[Array, np.int64, 2]
    addresses: Annotated[Array, np.int64]
    action: Annotated[Array, np.int64]
    observation: Annotated[Array, np.float32, 2]
    mask: Annotated[Array, np.bool_, 2]
    reward: Annotated[Array, np.float64]
    terminated: Annotated[Array, np.bool_]
    truncated: Annotated[Array, np.bool_]
    time: Annotated[Array, np.float64]
    elapsed: Annotated[Array, np.float64]
    masked_action: Annotated[Array, np.bool_]
    order: Annotated[Array, np.int64]
    driver: Annotated[Array, np.int64]
    length: Annotated[Array, np.int64]

    def __init__(self, count: int, candidates: int, limit: int, parts: int) -> None:
        columns = ("addresses", "action", "time", "order", "driver", *_CLEARED)
        super().__init__(
            limit=limit,
            states=aligned_zeros((parts, 8), np.int64),
            observation=np.zeros((count, observation_size(candidates))),
            mask=np.tile(np.arange(candidates + 1) == WAIT, (count, 1)),
            **{name: np.zeros(count) for name in columns},
        )


_CLEARED = ("reward", "terminated", "truncated", "elapsed", "masked_action", "length")
_steps_at = struct_at(Steps)


class Batch:
    """Episodes on the days of one world. The vector environment and training both step this.

    Attributes:
        days, episodes: What each copy is playing, by its index. An episode's memory goes to the
            copy's next one.
        steps: What the latest step gave. The next one overwrites it.
    """

    def __init__(
        self, world: Days, settings: MatchSettings, count: int, limit: int = 0, threads: int = 1
    ) -> None:
        self.world, self.settings, self.count = world, settings, count
        self.days: dict[int, Day] = {}
        self.episodes: dict[int, Episode] = {}
        self.steps = Steps(count, settings.candidates, limit, threads)
        self._helpers = Helpers(threads - 1) if threads > 1 else None
        self._blocks = [Block(index) for index in range(count)]
        self._generators: dict[int, np.random.Generator] = {}

    def begin(self, index: int, seed: int | None = None) -> None:
        """Start one copy on the day of this seed, or on the next day that it draws."""
        if seed is not None or index not in self._generators:
            self._generators[index] = seeding.np_random(seed)[0]
        day = self.world.day(draw_seed(self._generators[index]) if seed is None else seed)
        episode, steps = self.settings.begin(day), self.steps
        self.days[index], self.episodes[index] = day, episode
        self._attach(index)
        if len(self.episodes) == 1:
            _check_memory(self.count, len(self._blocks[index]))
        for name in _CLEARED:
            getattr(steps, name)[index] = 0
        steps.time[index], steps.order[index] = episode.offers.market.now, episode.offers.order

    def step(self, actions: Sequence[int] | Array) -> bool:
        """Step each episode that is not over. Returns whether any is over now."""
        given, steps = np.asarray(actions), self.steps
        if given.shape == (self.count,) and given.dtype.kind in "iu":
            steps.action[:] = given
            is_shared = self._helpers is not None and self._helpers.call(_help, steps)
            if (ended := _step_all(steps.address, is_shared)) >= 0:
                return ended > 0
        raise InputError(
            f"actions must be {self.count} whole numbers from 0 to {self.settings.candidates}, "
            f"not {actions!r}"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for index in self.episodes:
            self._attach(index)

    def _attach(self, index: int) -> None:
        """Gather an episode's memory, and have it write straight into its rows of `steps`."""
        episode, steps = self.episodes[index], self.steps
        shared = episode.auction.readiness, episode.offers.market.drives
        steps.header_bytes = self._blocks[index].take(episode, shared)
        steps.addresses[index] = episode.address
        steps.observation[index], steps.mask[index] = episode.observation, episode.mask
        episode.observation, episode.mask = steps.observation[index], steps.mask[index]


def _check_memory(count: int, each: int) -> None:
    with suppress(AttributeError, OSError):  # Windows cannot say
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if count * each > installed > 0:
            raise InputError(
                f"{count:,} environments would need {count * each / 1e9:,.0f} GB, but this "
                f"computer has {installed / 1e9:,.0f} GB; use fewer, or a smaller city"
            )


@entry_point
def _step_all(address: int, is_shared: bool) -> int:
    """Returns how many episodes are over, or -1 if an action is invalid and none was stepped."""
    steps, ended = _steps_at(address), 0
    for action in steps.action:
        if not 0 <= action < steps.mask.shape[1]:
            return -1
    parts = len(steps.states)
    for part in range(parts * is_shared):
        change_state(steps.states, part, Part.DONE, Part.OPEN)
    for part in range(parts):
        if is_shared:
            _take_part(steps, part)
        else:
            _step_part(steps, part)
    for part in range(parts):
        while not is_in_state(steps.states, part, Part.DONE):
            pass
    for index in range(len(steps.action)):
        ended += steps.terminated[index] | steps.truncated[index]
    return ended


@entry_point
def _help(steps: Steps, part: int) -> None:
    """Take this part of each step, until the steps stop coming."""
    looks = 0
    while looks < LOOKS:
        looks += 1
        if is_in_state(steps.states, part, Part.OPEN):
            _take_part(steps, part)
            looks = 0


@inline
def _take_part(steps: Steps, part: int) -> None:
    if change_state(steps.states, part, Part.OPEN, Part.TAKEN):
        _step_part(steps, part)
        change_state(steps.states, part, Part.TAKEN, Part.DONE)


@kernel
def _step_part(steps: Steps, part: int) -> None:
    addresses, parts = steps.addresses, len(steps.states)
    start, stop = len(addresses) * part // parts, len(addresses) * (part + 1) // parts
    for index in range(start - 4, stop):
        if index + 4 < stop:
            prefetch_bytes(addresses[index + 4], steps.header_bytes)
        if start <= index + 3 < stop:
            fetch_agenda(episode_at(addresses[index + 3]))
        if start <= index + 2 < stop:
            fetch_order(episode_at(addresses[index + 2]))
        if start <= index + 1 < stop:
            fetch_drivers(episode_at(addresses[index + 1]))
        if start <= index and not (steps.terminated[index] or steps.truncated[index]):
            _step_one(steps, index)


@inline
def _step_one(steps: Steps, index: int) -> None:
    address, action = steps.addresses[index], steps.action[index]
    is_match = action != WAIT and steps.mask[index, action]
    steps.driver[index] = (
        episode_at(address).offers.shown[action - 1].driver if is_match else NOBODY
    )
    (
        steps.reward[index],
        steps.terminated[index],
        steps.time[index],
        steps.elapsed[index],
        steps.order[index],
        steps.masked_action[index],
    ) = step(address, action)
    steps.length[index] += 1
    steps.truncated[index] = steps.length[index] == steps.limit

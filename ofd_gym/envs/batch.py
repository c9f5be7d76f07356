"""Many episodes of `OFDMatch-v0`, stepped in one compiled call."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from gymnasium.utils import seeding

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array, Struct, entry_point, inline, struct_at
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.envs.episode import WAIT, Episode, episode_at, step
from ofd_gym.envs.estimate import Estimate, revise
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.observations.features import observation_size
from ofd_gym.world import Days, draw_seed


class Steps(Struct):
    """Each episode's latest step.

    Attributes:
        addresses, estimates: Those of each episode and, with the dense reward, of its estimate.
        order: The order now on offer.
        driver: The driver whom the step matched, or NOBODY.
        length: The steps that the episode has taken. It is truncated at `limit`, unless that is 0.
    """

    limit: int
    addresses: Annotated[Array, np.int64]
    estimates: Annotated[Array, np.int64]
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

    def __init__(self, count: int, candidates: int, limit: int) -> None:
        columns = ("addresses", "estimates", "action", "time", "order", "driver", *_CLEARED)
        super().__init__(
            limit=limit,
            observation=np.zeros((count, observation_size(candidates))),
            mask=np.tile(np.arange(candidates + 1) == WAIT, (count, 1)),
            **{name: np.zeros(count) for name in columns},
        )


_CLEARED = ("reward", "terminated", "truncated", "elapsed", "masked_action", "length")
_steps_at = struct_at(Steps)


class Batch:
    """Episodes on the days of one world. The vector environment and training both step this.

    Attributes:
        days, episodes: What each copy is playing, by its index.
        steps: What the latest step gave. The next one overwrites it.
    """

    def __init__(self, world: Days, settings: MatchSettings, count: int, limit: int = 0) -> None:
        self.world, self.settings, self.count = world, settings, count
        self.days: dict[int, Day] = {}
        self.episodes: dict[int, Episode] = {}
        self._estimates: dict[int, Estimate | None] = {}
        self.steps = Steps(count, settings.candidates, limit)
        self._generators: dict[int, np.random.Generator] = {}

    def begin(self, index: int, seed: int | None = None) -> None:
        """Start one copy on the day of this seed, or on the next day that it draws."""
        if seed is not None or index not in self._generators:
            self._generators[index] = seeding.np_random(seed)[0]
        day = self.world.day(draw_seed(self._generators[index]) if seed is None else seed)
        episode, steps = self.settings.begin(day), self.steps
        self.days[index], self.episodes[index] = day, episode
        self._estimates[index] = estimate = self.settings.estimate(day, episode)
        self._attach(index)
        if len(self.episodes) == 1:
            _check_memory(self.count, _bytes_of(episode, estimate))
        for name in _CLEARED:
            getattr(steps, name)[index] = 0
        steps.time[index], steps.order[index] = episode.offers.market.now, episode.offers.order

    def step(self, actions: Sequence[int] | Array) -> bool:
        """Step each episode that is not over. Returns whether any is over now."""
        given, steps = np.asarray(actions), self.steps
        if given.shape == (self.count,) and given.dtype.kind in "iu":
            steps.action[:] = given
            if (ended := _step_all(steps.address)) >= 0:
                if self.settings.reward == "dense":
                    _revise_all(steps.address)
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
        """Have an episode write straight into its rows of `steps`."""
        episode, steps = self.episodes[index], self.steps
        steps.addresses[index] = episode.address
        steps.estimates[index] = getattr(self._estimates[index], "address", 0)
        steps.observation[index], steps.mask[index] = episode.observation, episode.mask
        episode.observation, episode.mask = steps.observation[index], steps.mask[index]


def _bytes_of(episode: Episode, estimate: Estimate | None) -> int:
    """The memory of an episode's arrays, but for the tables that the days of a world share."""
    structs: list[Struct] = [episode, estimate] if estimate else [episode]
    shared, total = (episode.auction.readiness, episode.offers.market.drives), 0
    for struct in structs:  # which grows as we go
        for value in vars(struct).values():
            if isinstance(value, np.ndarray):
                total += value.nbytes
            elif isinstance(value, Struct) and value not in (*structs, *shared):
                structs.append(value)
    return total


def _check_memory(count: int, each: int) -> None:
    with suppress(AttributeError, OSError):  # Windows cannot say
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if count * each > installed > 0:
            raise InputError(
                f"{count:,} environments would need {count * each / 1e9:,.0f} GB, but this "
                f"computer has {installed / 1e9:,.0f} GB; use fewer, or a smaller city"
            )


@entry_point
def _step_all(address: int) -> int:
    """Returns how many episodes are over, or -1 if an action is invalid and none was stepped."""
    steps, ended = _steps_at(address), 0
    for action in steps.action:
        if not 0 <= action < steps.mask.shape[1]:
            return -1
    for index in range(len(steps.action)):
        if not (steps.terminated[index] or steps.truncated[index]):
            _step_one(steps, index)
        ended += steps.terminated[index] | steps.truncated[index]
    return ended


@entry_point
def _revise_all(address: int) -> None:
    """A call of its own, so that no other reward has to wait for the estimate to compile."""
    steps = _steps_at(address)
    for index in range(len(steps.reward)):
        steps.reward[index] -= revise(steps.estimates[index])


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

"""Playing many days, in memory that does not grow with them: all totals, but only some logs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from baselines.bound import lower_bound
from baselines.jobs import Runner
from baselines.policies.base import Baseline
from baselines.simulation import Play, env_defaults, play
from ofd_gym import Day, InputError, MatchLog, World, indicators
from ofd_gym.envs.cuts import Cuts

HELD_ORDERS = 100_000  # the logs of the first days are held, until they have this many orders


class DayTotals(NamedTuple):
    """One day's result, in a size that does not depend on its number of orders."""

    cost: float
    orders: int
    unmatched_cost: float
    indicators: dict[str, float]

    @classmethod
    def of(cls, log: MatchLog) -> "DayTotals":
        """The totals of this log."""
        unmatched_cost = float(log.cost[~log.matched & ~log.cancelled].sum())
        return cls(log.total_cost, len(log.cost), unmatched_cost, indicators(log))


@dataclass(frozen=True, eq=False)
class PlayedDays(Sequence[MatchLog]):
    """The match logs of many days. Only the first are held; a later one is played again on demand.

    Attributes:
        totals: Of every day.
        held: The logs of the first days.
        play: Plays the day with this position again.
    """

    totals: Sequence[DayTotals]
    held: Sequence[MatchLog]
    play: Callable[[int], MatchLog]

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, index: Any) -> Any:
        position = range(len(self))[index]
        if isinstance(position, range):
            return [self[number] for number in position]
        if position < len(self.held):
            return self.held[position]
        log = self.play(position)
        if not math.isclose(log.total_cost, self.totals[position].cost, rel_tol=1e-9):
            raise InputError(
                f"the log of day {position} was not kept, and the policy plays that day "
                "differently a second time; evaluate it with keep_logs=True"
            )
        return log


class _Player(NamedTuple):
    policy: Any
    defaults: Mapping[str, int]

    def play(self, day: Day, progress: str | None) -> Play:
        if self.policy is None:
            return Play(lower_bound(day).log)
        return play(self.policy, day, progress, self.defaults)


def held_logs(logs: Sequence[MatchLog]) -> Sequence[MatchLog]:
    """Those that need not be played again."""
    return logs.held if isinstance(logs, PlayedDays) else logs


def play_days(
    entrants: Sequence[tuple[str, Any]],
    world: World,
    seeds: Sequence[int],
    runner: Runner,
    keep_logs: bool | None,
) -> list[tuple[Sequence[MatchLog], Cuts]]:
    """Each named policy's logs and cuts. None is the bound; `evaluate` has `keep_logs`."""
    keeps_all = [
        not isinstance(policy, Baseline | None) if keep_logs is None else keep_logs
        for _, policy in entrants
    ]
    first_days = _first_days(world, seeds)
    # Later generated days are made by the jobs. Recorded ones are in memory already.
    is_made_here = bool(world.recorded) or any(keeps_all)
    later = [world.day(seed) if is_made_here else world for seed in seeds[len(first_days) :]]
    players = [_Player(policy, env_defaults(policy, world)) for _, policy in entrants]
    jobs = [
        (name, player, source, seed, keeps or number < len(first_days), runner.progress)
        for (name, _), player, keeps in zip(entrants, players, keeps_all, strict=True)
        for number, (seed, source) in enumerate(zip(seeds, [*first_days, *later], strict=True))
    ]
    played = iter(runner.map(_job, jobs, "playing"))
    by_entrant: list[tuple[Sequence[MatchLog], Cuts]] = []
    for player in players:
        totals, logs, cuts = zip(*(next(played) for _ in seeds), strict=True)
        held = [log for log in logs if log is not None]
        again = partial(_play_again, player, world, seeds)
        days = held if len(held) == len(seeds) else PlayedDays(totals, held, again)
        by_entrant.append((days, sum(cuts, Cuts())))
    return by_entrant


def _first_days(world: World, seeds: Sequence[int]) -> list[Day]:
    days, orders = [], 0
    for seed in seeds:
        days.append(world.day(seed))
        if (orders := orders + len(days[-1].trace.orders)) >= HELD_ORDERS:
            break
    return days


def _job(
    name: str, player: _Player, source: Day | World, seed: int, is_held: bool, progress: bool
) -> tuple[DayTotals, MatchLog | None, Cuts]:
    day = source if isinstance(source, Day) else source.day(seed)
    label = f"{name}, {day.trace.name or f'day {seed}'}"
    try:
        log, cuts = player.play(day, label if progress else None)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    return DayTotals.of(log), log if is_held else None, cuts


def _play_again(player: _Player, world: World, seeds: Sequence[int], position: int) -> MatchLog:
    return player.play(world.day(seeds[position]), None).log

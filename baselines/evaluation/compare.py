"""Running every policy, and the bound, on the same days."""

from collections.abc import Mapping, Sequence
from typing import Any

from baselines.bound import lower_bound, why_no_bound
from baselines.evaluation.results import Comparison, Result
from baselines.evaluation.specs import Choice, parse_spec
from baselines.evaluation.statistics import BLOCKS
from baselines.jobs import Runner
from baselines.policies.base import Baseline
from baselines.simulation import simulate
from baselines.tuning import free_parameters, tune, tuning_days
from ofd_gym import Day, InputError, MatchLog, World
from ofd_gym.checks import check_integer

DEFAULT_EPISODES = 10
MAX_EPISODES = 10_000
MAX_SEED = 2**32 - 1


def default_policies(fpt: str) -> list[str]:
    """The default comparison."""
    return ["greedy", "batching", "mar", "kt" if fpt == "known" else "bkt", "lookahead", "ppo"]


def evaluate(
    world: World,
    policies: Sequence[str] | Mapping[str, Any] | None = None,
    episodes: int | None = None,
    seed: int = 0,
    bound: bool = True,
    runner: Runner | None = None,
) -> Comparison:
    """Compare policies on the same days.

    Args:
        world: From `ofd_gym.make_world`.
        policies: SPECs, or a mapping from names to SPECs or to policy objects. The parameters that
            a SPEC leaves out are tuned; an object is used as it is.
        episodes: How many days: by default 10 generated ones, or all the recorded ones.
        seed: The first generated day.
        bound: Whether to compute the lower bound.
        runner: Where to run the jobs; by default in this process.
    """
    runner, fpt = runner or Runner(), world.rules.fpt
    seeds = _seeds(world, episodes, seed)
    choices = _choices(default_policies(fpt) if policies is None else policies, fpt)
    free = {
        name: [] if choice.given is None else free_parameters(choice.policy, choice.given, fpt)
        for name, choice in choices.items()
    }
    players = {name: choice.policy for name, choice in choices.items()}
    for policy in players.values():
        if isinstance(policy, Baseline):
            policy._check_rules(world.rules)
    untuned = [name for name in choices if free[name]]
    tuned = runner.map(_tune, [(choices[name], world) for name in untuned], "tuning")
    players.update(zip(untuned, tuned, strict=True))

    days = [world.day(number) for number in seeds]
    withheld = (
        next(filter(None, map(why_no_bound, days)), None) if bound else "it was not asked for"
    )
    entrants = [*players.values()] + ([] if withheld else [None])
    logs = runner.map(_play, [(policy, day) for policy in entrants for day in days], "playing")
    by_entrant = [logs[start : start + len(days)] for start in range(0, len(logs), len(days))]
    results = {
        name: Result(
            own_logs,
            policy.parameters if isinstance(policy, Baseline) else {},
            free[name],
            policy.learning_curve if isinstance(policy, Baseline) else (),
        )
        for (name, policy), own_logs in zip(players.items(), by_entrant, strict=False)
    }
    notes = _notes(world, days, bool(untuned), episodes)
    return Comparison(
        world, seeds, results, None if withheld else Result(by_entrant[-1]), withheld, notes
    )


def _choices(policies: Sequence[str] | Mapping[str, Any], fpt: str) -> dict[str, Choice]:
    if not isinstance(policies, Mapping):
        specs = [policies] if isinstance(policies, str) else policies
        if not all(isinstance(spec, str) for spec in specs):
            raise InputError("give policy objects their names, as in {'mine': MyPolicy()}")
        policies = {spec: spec for spec in specs}
    if not policies:
        raise InputError("there is no policy to evaluate")
    return {
        name: parse_spec(policy, fpt) if isinstance(policy, str) else Choice(policy)
        for name, policy in policies.items()
    }


def _seeds(world: World, episodes: int | None, seed: int) -> list[int]:
    check_integer("seed", seed, 0, MAX_SEED)
    if episodes is not None:
        check_integer("episodes", episodes, 1, MAX_EPISODES)
    recorded = len(world.recorded)
    if not recorded:
        return list(range(seed, seed + (episodes or DEFAULT_EPISODES)))
    # Playing a recorded day twice would only make the interval look narrower.
    return [seed * recorded + number for number in range(min(episodes or recorded, recorded))]


def _tune(choice: Choice, world: World) -> Any:
    return tune(choice.policy, tuning_days(world), choice.given or ())


def _play(policy: Any, day: Day) -> MatchLog:
    return lower_bound(day).log if policy is None else simulate(policy, day)


def _notes(world: World, days: list[Day], has_tuned: bool, episodes: int | None) -> list[str]:
    orders = sum(len(day.trace.orders) for day in days)
    count = (
        f"{len(days)} {'recorded' if world.recorded else 'generated'} day{'s' * (len(days) > 1)}"
    )
    seeds = (
        ""
        if world.recorded
        else f" (seed {days[0].seed}" + f" to {days[-1].seed}" * (len(days) > 1) + ")"
    )
    notes = [
        f"{count}{seeds}, {orders:,} orders, {world.rules.fpt} FPT, "
        f"{world.rules.fleet} fleet, penalty {world.rules.penalty:g}."
    ]
    if episodes and episodes > len(days):
        notes.append(f"{episodes} episodes were asked for, but each recorded day is played once.")
    if has_tuned:
        where = (
            "the data itself, which flatters them" if world.recorded else "other days than these"
        )
        notes.append(f"Parameters that were left out were tuned on {where}.")
    if world.recorded and world.rules.fpt == "predicted":
        notes.append("The size of prediction errors may be measured on the data itself.")
    if len(days) == 1:
        notes.append(
            f"With one day, intervals compare up to {BLOCKS} consecutive blocks of its orders "
            "and are only a rough guide."
        )
    if world.rules.idle_cap:
        notes.append("The bound leaves out compensation for idle time, and so is loose.")
    return notes

"""Running every policy, and the bound, on the same days."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from baselines.bound import why_no_bound
from baselines.evaluation import caveats
from baselines.evaluation.comparison import Comparison
from baselines.evaluation.played import play_days
from baselines.evaluation.results import Result
from baselines.evaluation.specs import Choice, parse_spec
from baselines.evaluation.statistics import BLOCKS
from baselines.jobs import Runner
from baselines.policies.base import Baseline
from baselines.policies.stock import as_policy
from baselines.tuning import free_parameters, tune, tuning_days
from ofd_gym import InputError, World
from ofd_gym.checks import check_integer
from ofd_gym.scenarios import SCENARIOS

DEFAULT_EPISODES = 10
MAX_EPISODES = 10_000
MAX_SEED = 2**32 - 1


def default_policies(fpt: str) -> list[str]:
    """The default comparison."""
    thickening = "kt" if fpt == "known" else "bkt"
    return ["greedy", "batching", "mar", thickening, "regret", "lookahead", "ppo", "learned"]


def evaluate(
    world: World,
    policies: Sequence[str] | Mapping[str, Any] | None = None,
    episodes: int | None = None,
    seed: int = 0,
    bound: bool = True,
    runner: Runner | None = None,
    keep_logs: bool | None = None,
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
        keep_logs: True holds every day's match log in memory. False holds those of the first
            100,000 orders or so, and `Result.logs` plays a later day again when it is asked for.
            The default is False for built-in policies, and True for yours, which may be random.

    Returns:
        The results. Print them for the table.

    Example:
        >>> import baselines, ofd_gym
        >>> world = ofd_gym.make_world(scenario="rush")
        >>> baselines.evaluate(world, ["greedy", "kt:k=3,limit=600"], episodes=3).ranking
        ['kt:k=3,limit=600', 'greedy']
    """
    fpt, seeds = world.rules.fpt, _seeds(world, episodes, seed)
    specs = named(default_policies(fpt) if policies is None else policies)
    choices = {name: choose(policy, world) for name, policy in specs.items()}
    comparison = compare(world, choices, seeds, bound, runner or Runner(), keep_logs)
    if episodes and episodes > len(seeds):
        note = f"{episodes} episodes were asked for, but each recorded day is played once."
        return replace(comparison, notes=[*comparison.notes, note])
    return comparison


def named(policies: Sequence[str] | Mapping[str, Any]) -> Mapping[str, Any]:
    """SPECs and policy objects by their names. A SPEC is its own name."""
    if not isinstance(policies, Mapping):
        specs = [policies] if isinstance(policies, str) else policies
        if not all(isinstance(spec, str) for spec in specs):
            raise InputError("give policy objects their names, as in {'mine': MyPolicy()}")
        policies = {spec: spec for spec in specs}
    if not policies:
        raise InputError("there is no policy to evaluate")
    return policies


def choose(policy: Any, world: World) -> Choice:
    """What a SPEC or an object stands for in this world. Refuses one that cannot play there."""
    choice = parse_spec(policy, world.rules.fpt) if isinstance(policy, str) else Choice(policy)
    choice = replace(choice, policy=as_policy(choice.policy))
    if isinstance(choice.policy, Baseline):
        choice.policy._check_rules(world.rules)
    return choice


def compare(
    world: World,
    choices: Mapping[str, Choice],
    seeds: Sequence[int],
    bound: bool,
    runner: Runner,
    keep_logs: bool | None,
) -> Comparison:
    """Tune the policies, and play them on the days with these seeds."""
    fpt, fleet = world.rules.fpt, world.rules.fleet
    free = {
        name: [] if c.given is None else free_parameters(c.policy, c.given, fpt, fleet)
        for name, c in choices.items()
    }
    players = {name: choice.policy for name, choice in choices.items()}
    untuned = [name for name in choices if free[name]]
    tuned = runner.map(_tune, [(choices[name], world) for name in untuned], "tuning")
    players.update(zip(untuned, tuned, strict=True))

    reasons = (why_no_bound(world.day(number)) for number in seeds)
    withheld = next(filter(None, reasons), None) if bound else "it was not asked for"
    entrants = [*players.items()] + ([] if withheld else [("the bound", None)])
    played = play_days(entrants, world, seeds, runner, keep_logs)
    results = {
        name: Result(
            own_logs,
            policy.parameters if isinstance(policy, Baseline) else {},
            free[name],
            policy.learning_curve if isinstance(policy, Baseline) else (),
            getattr(policy, "learning_baseline", "tuned KT" if fpt == "known" else "tuned BKT"),
            cuts,
        )
        for (name, policy), (own_logs, cuts) in zip(players.items(), played, strict=False)
    }
    floor = None if withheld else Result(played[-1][0])
    notes = _notes(world, seeds, next(iter(results.values())), bool(untuned))
    warnings = [
        *world.warnings,
        *caveats.setups(players, world),
        *caveats.cut_plans(results),
        *caveats.unmatched_orders(world, seeds, results, floor),
        *caveats.uneven_days(results),
    ]
    return Comparison(world, seeds, results, floor, withheld, notes, warnings=warnings)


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


def _notes(world: World, seeds: Sequence[int], result: Result, has_tuned: bool) -> list[str]:
    orders, rules, plural = sum(day.orders for day in result.days), world.rules, len(seeds) > 1
    days = f"{len(seeds):,} {'recorded' if world.recorded else 'generated'} day{'s' * plural}"
    if not world.recorded:
        days += f" (seed {seeds[0]}" + f" to {seeds[-1]}" * plural + ")"
    fleet = f"{rules.fleet} fleet"
    if rules.can_share:
        fleet = f"{rules.fleet} of up to {rules.capacity} order{'s' * (rules.capacity > 1)}"
    for name in ("vehicles", "rejections", "cancellations"):
        fleet += f", {name}" * bool(getattr(rules, name))
    fleet += f", promise penalty {rules.promise_penalty:g}" * bool(rules.promise_penalty)
    fpt = f"{rules.fpt} FPT" + " (assumed, not recorded)" * world.fpt_assumed
    notes = [
        f"{_source(world)}: {days}, {orders:,} orders, {fpt}, {fleet}, penalty {rules.penalty:g}."
    ]
    if has_tuned:
        where = (
            "the data itself, which flatters them" if world.recorded else "other days than these"
        )
        notes.append(f"Parameters that were left out were tuned on {where}.")
    if world.skipped:
        kinds = "; ".join(f"{kind}: {count:,}" for kind, count in world.skipped.items())
        notes.append(f"Bad rows left out: {sum(world.skipped.values()):,} ({kinds}).")
    if not plural:
        notes.append(
            f"With one day, intervals compare up to {BLOCKS} consecutive blocks of its orders "
            "and are only a rough guide."
        )
    if world.rules.idle_cap:
        notes.append("The bound leaves out compensation for idle time, and so is loose.")
    return notes


def _source(world: World) -> str:
    """The name of the task, scenario or data."""
    if "task" in world.settings:
        return f"Task {world.settings['task']}"
    if not world.recorded:
        known = (name for name, scenario in SCENARIOS.items() if scenario == world.source)
        return next((f"Scenario {name}" for name in known), "Your own scenario")
    data = world.settings.get("data", "<")
    first, *others = data if isinstance(data, list) else [data]
    if str(first).startswith("<"):  # an object, not a file
        return "Your own data"
    return f"Data {Path(first).absolute().name}" + f" and {len(others)} more" * bool(others)

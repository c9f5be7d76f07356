"""Playing the benchmark's test days."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.benchmark.scores import HIGH, LOW, Played, Scores
from baselines.evaluation.compare import choose, compare, named
from baselines.evaluation.specs import Choice, format_parameters
from baselines.jobs import Runner
from ofd_gym import InputError, World, make_world
from ofd_gym.checks import check_choice
from ofd_gym.tasks import TASKS
from ofd_gym.world import VALIDATION_SEEDS

# Between the seeds of validation days and those that an environment draws for itself.
TEST_SEEDS = VALIDATION_SEEDS * 3 // 2


class Exam(NamedTuple):
    """A task's test days, and the policy that scores 100 on them. Neither ever changes."""

    seeds: range
    reference: str


def _seeds(block: int, days: int) -> range:
    """Each task has days of its own, so that the tasks' scores are independent."""
    first = TEST_SEEDS + 1000 * block
    return range(first, first + days)


EXAMS: Mapping[str, Exam] = {
    "small": Exam(_seeds(0, 20), "kt:k=1,limit=600"),
    "city": Exam(_seeds(1, 5), "kt:k=3,limit=600"),
    "predicted": Exam(_seeds(2, 5), "bkt:k=12,limit=450,protection=0.6"),
    "shortage": Exam(_seeds(3, 15), "kt:k=5,limit=300"),
    "trips": Exam(_seeds(4, 10), "kt:k=3,limit=450"),
    "routes": Exam(_seeds(5, 20), "kt:k=5,limit=250"),
    "platform": Exam(_seeds(6, 15), "bkt:k=3,limit=250,protection=0.5"),
}


def run_benchmark(
    policies: Sequence[str] | Mapping[str, Any],
    tasks: Sequence[str] | None = None,
    runner: Runner | None = None,
) -> Scores:
    """Score policies on the standard tasks.

    Args:
        policies: As for `baselines.evaluate`. In a SPEC, `{task}` stands for the task's name, as in
            `ppo:path=runs/{task}`. In place of a policy, a mapping may give one for each task.
        tasks: The names of the tasks to play; by default all. The aggregate needs the first five.
        runner: Where to run the jobs; by default in this process.

    Returns:
        The policies' costs and scores, beside those of the two references.

    Example:
        >>> from baselines.benchmark import run_benchmark
        >>> round(run_benchmark(["greedy"], ["small"]).score("greedy", "small").value)
        0
    """
    policies, shipped = named(policies), Scores.shipped().tasks
    for name in {LOW, HIGH}.intersection(policies):
        raise InputError(f"the name {name!r} is taken; give your policy another")
    own = play_tasks(policies, task_names(tasks), runner or Runner())
    for task, played in own.tasks.items():
        for sample, _ in played.values():
            if not np.array_equal(sample.orders, shipped[task][LOW].sample.orders):
                raise InputError(
                    f"the test days of {task} are not those of the reference scores; numpy "
                    f"{np.__version__} may draw other random numbers than the one that made them"
                )
    references = {task: {name: shipped[task][name] for name in (HIGH, LOW)} for task in own.tasks}
    return Scores({t: {**own.tasks[t], **references[t]} for t in own.tasks}, own.warnings)


def task_names(tasks: Sequence[str] | None) -> list[str]:
    """The tasks that were asked for, in the benchmark's order."""
    tasks = [tasks] if isinstance(tasks, str) else tasks or list(TASKS)
    for task in tasks:
        check_choice("task", task, TASKS)
    return [task for task in TASKS if task in tasks]


def play_tasks(policies: Mapping[str, Any], tasks: Sequence[str], runner: Runner) -> Scores:
    """These policies' results alone."""
    worlds = {task: make_world(task=task) for task in tasks}
    choices, warnings = _choices(policies, worlds)
    results: dict[str, dict[str, Played]] = {task: {} for task in tasks}
    tasks_of = defaultdict(list)
    for task in filter(choices.get, tasks):
        world, seeds = worlds[task], EXAMS[task].seeds
        comparison = compare(world, choices[task], seeds, False, runner, False)
        results[task] = {
            name: Played(result.sample, format_parameters(result.parameters))
            for name, result in comparison.policies.items()
        }
        for warning in comparison.warnings:
            tasks_of[warning].append(task)
    warnings += [f"On {', '.join(where)}: {warning}" for warning, where in tasks_of.items()]
    return Scores(results, warnings)


def _choices(
    policies: Mapping[str, Any], worlds: Mapping[str, World]
) -> tuple[dict[str, dict[str, Choice]], list[str]]:
    """Who plays each task, and why the others do not. One that can play none is an error."""
    choices: dict[str, dict[str, Choice]] = {task: {} for task in worlds}
    absences = []
    for name, policy in policies.items():
        refusals = {}
        for task, world in worlds.items():
            try:
                choices[task][name] = choose(_for_task(policy, task), world)
            except InputError as error:
                refusals[task] = error
        if len(refusals) == len(worlds):
            raise next(iter(refusals.values()))
        absences += [f"{name} did not play {task}: {error}." for task, error in refusals.items()]
    return choices, absences


def _for_task(policy: Any, task: str) -> Any:
    if isinstance(policy, Mapping):
        if task not in policy:
            raise InputError(f"no policy is given for the task {task}")
        policy = policy[task]
    return policy.replace("{task}", task) if isinstance(policy, str) else policy

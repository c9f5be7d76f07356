"""How often the benchmark's 95% intervals hold the true value: `python -m benchmarks.coverage`."""

import argparse

import numpy as np

import baselines
from baselines.benchmark.play import EXAMS
from baselines.benchmark.scores import HIGH, LOW, Played, Scores
from baselines.evaluation.statistics import Sample
from ofd_gym import make_world

SAMPLES = 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=EXAMS)
    parser.add_argument("policies", nargs="+", metavar="SPEC")
    parser.add_argument("--days", type=int, default=1000, help="whose mean stands for the true one")
    args = parser.parse_args()
    task, exam = args.task, EXAMS[args.task]
    specs = {LOW: "greedy", HIGH: exam.reference} | {spec: spec for spec in args.policies}
    results = baselines.evaluate(make_world(task=task), specs, args.days, bound=False).policies

    def scores_of(days: np.ndarray) -> Scores:
        samples = {name: result.sample for name, result in results.items()}
        played = {n: Played(Sample(s.costs[days], s.orders[days])) for n, s in samples.items()}
        return Scores({task: played})

    truth = scores_of(np.arange(args.days))
    draws = np.random.default_rng(0).integers(args.days, size=(SAMPLES, len(exam.seeds)))
    drawn = list(map(scores_of, draws))
    print("| Policy | Mean cost | Its interval covers that | Score | Its interval covers that |")
    print("|---|--:|--:|--:|--:|")
    for name, spec in specs.items():
        cost, score = truth.cost(name, task), truth.score(name, task).value
        of_cost = _share([scores.tasks[task][name].sample.ci95 for scores in drawn], cost)
        of_score = _share([scores.score(name, task)[1:] for scores in drawn], score)
        shown = "" if name in (LOW, HIGH) else of_score
        print(f"| `{spec}` | {cost:,.0f} | {of_cost} | {score:.0f} | {shown} |")


def _share(intervals: list[tuple[float, float]], value: float) -> str:
    return f"{np.mean([low <= value <= high for low, high in intervals]):.0%}"


if __name__ == "__main__":
    main()

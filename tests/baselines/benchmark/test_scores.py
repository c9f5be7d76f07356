"""The scale and its interval, against hand-made results."""

import numpy as np
import pytest

from baselines.benchmark.scores import HIGH, LOW, Played, Scores
from baselines.evaluation.statistics import Sample
from ofd_gym.tasks import AGGREGATED


def task(low, high, mine):
    costs = {LOW: low, HIGH: high, "mine": mine}
    return {name: Played(Sample(np.array(c, float), np.ones(len(c)))) for name, c in costs.items()}


def test_each_halving_of_the_cost_is_worth_the_same_points():
    costs = dict(zip(AGGREGATED, (800, 400, 200, 100, 50), strict=True))
    scores = Scores({name: task([400] * 2, [100] * 2, [cost] * 2) for name, cost in costs.items()})
    by_task = [scores.score("mine", name).value for name in AGGREGATED]
    assert by_task == pytest.approx([-50, 0, 50, 100, 150])
    assert scores.aggregate("mine") == pytest.approx((50, 50, 50))
    assert scores.ranking == [HIGH, "mine", LOW]


def test_the_later_tasks_change_neither_the_aggregate_nor_the_ranking():
    tasks = {name: task([400] * 2, [100] * 2, [200] * 2) for name in AGGREGATED}
    scores = Scores(tasks | {"routes": task([400] * 2, [100] * 2, [1e-3] * 2)})
    assert scores.aggregate("mine").value == pytest.approx(50)
    assert scores.ranking == [HIGH, "mine", LOW]


def test_a_policy_that_missed_a_task_has_no_aggregate_and_ranks_last():
    tasks = {name: task([400] * 2, [100] * 2, [10] * 2) for name in AGGREGATED}
    del tasks["trips"]["mine"]
    assert Scores(tasks).aggregate("mine") is None
    assert Scores(tasks).ranking[-1] == "mine"


def test_the_aggregates_interval_covers_the_true_score_19_times_in_20():
    rng, covered, means = np.random.default_rng(0), 0, np.array([[400], [100], [50]])

    def days(count, spread):
        shared = rng.gamma(25, 1 / 25, count)  # some days are dear for everybody
        return task(*means * shared * rng.gamma(spread**-2, spread**2, (3, count)))

    for _ in range(400):
        sizes = zip(AGGREGATED, (20, 5, 5, 15, 10), (0.1, 0.05, 0.05, 0.3, 0.2), strict=True)
        _, low, high = Scores({name: days(n, s) for name, n, s in sizes}).aggregate("mine")
        covered += low < 150 < high
    assert 365 < covered < 395


def test_the_intervals_of_shortage_always_come_with_their_warning():
    shipped = Scores.shipped()
    assert "much less often than 95%" in " ".join(str(shipped).split())
    assert not Scores({"small": shipped.tasks["small"]}).warnings

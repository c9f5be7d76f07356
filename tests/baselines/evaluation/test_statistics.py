"""Intervals, against scipy and against their stated coverage."""

import numpy as np
import pytest
from scipy import stats

from baselines.evaluation.statistics import Sample


def test_equal_days_give_students_interval():
    costs = np.array([90.0, 110, 104, 97, 121])
    expected = stats.ttest_1samp(costs, 0).confidence_interval()
    assert Sample(50 * costs, np.full(5, 50.0)).ci95 == pytest.approx(tuple(expected))


def test_a_difference_is_paired():
    first, second = np.array([[100.0, 200, 300, 400], [99, 198, 297, 398]])
    expected = stats.ttest_rel(first, second).confidence_interval()
    difference = Sample(first, np.ones(4)) - Sample(second, np.ones(4))
    assert difference.ci95 == pytest.approx(tuple(expected))


def test_unequal_days_are_weighted_by_orders_and_covered_19_times_in_20():
    assert Sample(np.array([10.0, 600]), np.array([1.0, 3])).mean == 152.5
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        orders = rng.integers(50, 150, 20).astype(float)
        low, high = Sample(orders * rng.normal(100, 10, 20), orders).ci95
        covered += low < 100 < high
    assert 925 < covered < 970

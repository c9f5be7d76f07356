import numpy as np
import pytest

from baselines.evaluation.statistics import Sample
from baselines.reproduce import trends

DAYS = np.array([0.0, 500, 90, 1000])  # far more spread than any step, so only pairing can tell


def samples(*costs):
    return [Sample(DAYS + cost, np.ones(4)) for cost in costs]


@pytest.mark.parametrize(
    ("costs", "rises", "is_quasi_convex", "dips"),
    [
        ((1, 2, 2, 3), True, True, False),
        ((3, 2, 1), False, True, False),
        ((3, 1, 1, 4), False, True, True),
        ((1, 3, 2), False, False, False),
        ((4, 1, 3, 2, 5), False, False, False),
        ((2, 2, 2), False, True, False),
    ],
)
def test_shapes(costs, rises, is_quasi_convex, dips):
    line = samples(*costs)
    assert trends.rises(line) == rises
    assert trends.is_quasi_convex(line) == is_quasi_convex
    assert trends.dips(line) == dips


def test_a_step_within_the_noise_neither_makes_nor_breaks_a_trend():
    low, middle, noisy, high = samples(0, 20, np.array([24, 12, 23, 13]), 40)
    assert noisy.mean < middle.mean
    assert trends.rises([low, middle, noisy, high])
    assert not trends.rises([noisy, middle])

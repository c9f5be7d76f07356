import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import binom

from baselines.theory import SimplifiedModel
from ofd_gym import InputError


def model(drivers, penalty=6.0):
    return SimplifiedModel(1400, 100, drivers, math.log(drivers) / 1300, penalty)


def test_the_delay_has_its_known_values():
    assert model(20).delay(1) == pytest.approx(348.595092, abs=1e-6)
    assert model(20).delay(4) == pytest.approx(1.974598, abs=1e-6)


@pytest.mark.parametrize("k", [1, 2, 7, 12])
def test_the_delay_is_equation_14_where_that_can_be_evaluated(k):
    rate = math.log(12) / 1300
    terms = [
        (-1) ** m * math.comb(12 - k, m) * math.exp(-m * rate * 1300) / (1 + m / k) ** 2
        for m in range(12 - k + 1)
    ]
    expected = math.exp(-k * rate * 1300) / (k * rate) * math.comb(12, k) * sum(terms)
    assert model(12).delay(k) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("k", [1, 4, 9])
def test_it_is_stable_with_thousands_of_drivers(k):
    rate = math.log(5000) / 1300
    expected, _ = quad(lambda x: binom.sf(k - 1, 5000, math.exp(-rate * x)), 1300, 9000)
    assert model(5000).delay(k) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("prep_time", [1400, 400, 60])
@pytest.mark.parametrize("k", [1, 3, 20])
def test_the_cost_agrees_with_monte_carlo(prep_time, k):
    simplified = replace(model(20), prep_time=prep_time)
    expirations = np.random.default_rng(0).exponential(1 / simplified.expiry_rate, (40_000, 20))
    matched_at = np.sort(expirations)[:, -k]
    late = matched_at + 100 - prep_time
    costs = 100 + np.maximum(-late, 0) + 6 * np.maximum(late, 0)
    assert abs(simplified.cost(k) - costs.mean()) < 4 * costs.std() / 200
    assert simplified.wait(k) == pytest.approx(matched_at.mean(), rel=0.02)


@pytest.mark.parametrize("drivers", [5, 20, 150, 3000])
def test_proposition_4(drivers):
    best = []
    for penalty in (0, 0.5, 2, 6, 30, 1000):
        simplified = model(drivers, penalty)
        steps = np.diff([simplified.cost(k) for k in range(1, drivers + 1)])
        best.append(simplified.best_k())
        assert (steps[: best[-1] - 1] < 0).all()
        assert (steps[best[-1] - 1 :] >= 0).all()
    assert best == sorted(best)
    assert best[0] == 1 < best[-1]


def test_a_level_above_the_number_of_drivers_matches_at_the_first_expiration():
    assert model(5).wait(9) == pytest.approx(1 / (5 * model(5).expiry_rate))


def test_tuning_recovers_the_rate_that_made_the_costs():
    true = replace(model(30), expiry_rate=0.0071)
    costs = {k: true.cost(k) for k in range(1, 9)}
    assert model(30).tuned(costs).expiry_rate == pytest.approx(0.0071, rel=1e-5)


def test_the_error_is_relative_to_the_simulation():
    simulated = {1: 2 * model(20).cost(1), 2: model(20).cost(2)}
    assert model(20).error(simulated) == pytest.approx(0.25)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="k must be"):
        model(20).cost(0)
    with pytest.raises(InputError, match="expiry_rate must be"):
        SimplifiedModel(1400, 100, 20, 0)
    with pytest.raises(InputError, match="at least one k"):
        model(20).tuned({})


def test_windowed_recovers_the_window_that_gave_the_costs():
    true = SimplifiedModel(prep_time=100 + 60, drive_time=100, drivers=30, expiry_rate=0.05)
    costs = {k: true.cost(k) for k in range(1, 11)}
    found = SimplifiedModel(1400, 100, 30, 0.002).windowed(costs)
    assert (found.prep_time, found.expiry_rate) == pytest.approx((160, 0.05), rel=0.01)

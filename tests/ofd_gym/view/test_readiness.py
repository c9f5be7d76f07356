"""Expected costs before the ready signal, against Monte Carlo."""

import numba
import numpy as np
import pytest

from ofd_gym.forecast import ForecastErrors
from ofd_gym.market.records import ORDER
from ofd_gym.view.readiness import Readiness, remaining_quantile, saving, timely_cost

PREDICTED, PENALTY = 1000.0, 6.0
TRUE = PREDICTED * np.random.default_rng(0).gamma(8, 1 / 8, 400_000)


@numba.njit
def compiled(readiness, orders, now, drive):
    order = orders[0]
    at_once = (1 + PENALTY) * drive - saving(readiness, readiness.saved_now, order, now, drive)
    at_best = timely_cost(readiness, PENALTY, order, now, drive)
    return at_once, at_best, remaining_quantile(readiness, order, now, 0.25)


def simulated(now, leaves_at, drive):
    ready = TRUE[now < TRUE]
    slack = ready - np.minimum(leaves_at, ready) - drive
    return np.mean(drive + np.maximum(slack, 0) + PENALTY * np.maximum(-slack, 0))


@pytest.mark.parametrize("now", [0.0, 600.0, 1100.0])
@pytest.mark.parametrize("drive", [30.0, 150.0, 700.0])
def test_costs_and_quantiles(now, drive):
    orders = np.zeros(1, ORDER)
    orders["predicted_prep_time"] = PREDICTED
    readiness = Readiness(ForecastErrors.measure(TRUE, np.full_like(TRUE, PREDICTED)), PENALTY)
    at_once, at_best, quartile = compiled(readiness, orders, now, drive)
    assert at_once == pytest.approx(simulated(now, now, drive), rel=0.02)
    best = min(simulated(now, time, drive) for time in np.arange(now, 2500, 50))
    assert at_best == pytest.approx(best, rel=0.02)
    assert quartile == pytest.approx(np.quantile(TRUE[now < TRUE] - now, 0.25), abs=6)

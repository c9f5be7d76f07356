"""The indicators of appendix 7.1 on a day worked out on paper."""

import numpy as np
import pytest

from baselines import Greedy, simulate
from ofd_gym import indicators
from tests.markets import day_of, on_a_line


def test_an_early_a_late_and_an_unmatched_order():
    # The first driver drives 40 s and waits 60. The second drives 30 s and is 20 late.
    trace = on_a_line([(10, 0, 100), (50, 100, 10), (110, 0, 90)], [(0, 40), (20, 130)])
    engagement = 40 + 60 + 30 + 2 * 800
    assert indicators(simulate(Greedy(), day_of(trace))) == pytest.approx(
        {
            "cost": (100 + 30 + 6 * 20 + 6 * 3600) / 3,
            "drive": 70 / 3,
            "shop_wait": 60 / 3,
            "delay": (20 + 3600) / 3,
            "service_level": 1 / 3,
            "engagement": engagement / 3,
            "engaged_drivers": engagement / 100,
            "idle": (10 + 30) / 3,
            "net_income": (20 * engagement - 0.4 * (70 + 1600)) / (engagement + 40),
            "in_house_share": 1,
            "unmatched": 1,
        }
    )


@pytest.mark.parametrize("orders", [[], [(0, 0, 5)]])
def test_a_day_without_matches_has_finite_indicators(orders):
    values = indicators(simulate(Greedy(), day_of(on_a_line(orders, []))))
    assert np.isfinite(list(values.values())).all()
    assert values["cost"] == 6 * 3600 * len(orders)

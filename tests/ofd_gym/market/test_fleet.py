"""The closed fleet, on paper, on generated days and on real ones."""

from dataclasses import replace

import numpy as np
import pytest

from baselines import BKT, KT, MAR, Batching, Greedy, Lookahead, Random, simulate
from ofd_gym import make_world
from ofd_gym.data import write_solution
from ofd_gym.trace import Service
from tests.markets import assert_follows, day_of, on_a_line
from tests.ofd_gym.data.feasibility import violations
from tests.ofd_gym.data.samples import real_instance, small_instance

POLICIES = [Greedy(), MAR(), Batching(130), KT(), BKT(), Lookahead(), Random()]
every_policy = pytest.mark.parametrize("policy", POLICIES, ids=lambda p: type(p).__name__)


@pytest.mark.parametrize(
    ("shift_end", "second"), [(221, (0, 160, 59 + 6 * 199)), (220, (-1, np.nan, 6 * 3680))]
)
def test_a_courier_returns_at_the_door_and_picks_up_only_within_the_shift(shift_end, second):
    # Away at 102, at the door at 152 and free at 160, so the next pickup is at 160 + 59 + 2.
    doors = {"customer_x": [50, 0], "customer_y": [0, 0]}
    trace = on_a_line([(0, 0, 100), (10, -9, 10)], [(0, 10, shift_end)], **doors)
    log = simulate(Greedy(), day_of(replace(trace, service=Service(4, 8)), fleet="closed"))
    assert_follows(log, [(0, 0, 100), second])
    assert (log.picked_up_at[0], log.delivered_at[0]) == (100, 156)


@every_policy
@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_on_a_generated_day_couriers_go_from_door_to_shop_one_order_at_a_time(policy, fpt):
    city = {"hours": (11, 13), "order_rate": 40, "shift_hours": 1, "couriers_per_order": 0.6}
    day = make_world(scenario=city, fleet="closed", fpt=fpt).day(0)
    log, orders, couriers = simulate(policy, day), day.trace.orders, day.trace.drivers
    assert log.matched.sum() > len(couriers)
    for courier in range(len(couriers)):
        free_at, x, y = couriers.arrives_at[courier], couriers.x[courier], couriers.y[courier]
        for order in sorted(np.flatnonzero(log.driver == courier), key=log.matched_at.__getitem__):
            assert free_at <= log.matched_at[order] <= couriers.leaves_at[courier]
            assert log.drive[order] == pytest.approx(
                np.hypot(x - orders.x[order], y - orders.y[order]) / 5
            )
            assert (
                fpt == "predicted" or log.picked_up_at[order] <= couriers.leaves_at[courier] + 1e-6
            )
            free_at, x, y = (
                log.delivered_at[order],
                orders.customer_x[order],
                orders.customer_y[order],
            )


@every_policy
@pytest.mark.parametrize("day", ["small", 0, 2])
def test_solutions_keep_the_instances_own_rules(policy, day, tmp_path):
    instance = small_instance(tmp_path / "instance") if day == "small" else real_instance(day)
    log = simulate(policy, make_world(data=instance, fleet="closed").day(0))
    write_solution(log, tmp_path / "solution")
    assert violations(instance, tmp_path / "solution") == []
    assert log.matched.mean() > 0.6

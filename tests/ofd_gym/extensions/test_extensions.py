"""The six extensions of appendix 7.4, each on a case worked out on paper, and together."""

from itertools import combinations

import numpy as np
import pytest

from baselines import BKT, KT, Batching, Greedy, Lookahead, lower_bound, simulate
from baselines.bound import why_no_bound
from ofd_gym import InputError, indicators, make_world
from ofd_gym.extensions import Congestion, Delays
from tests.markets import (
    assert_follows,
    assert_same_matches,
    day_of,
    on_a_line,
    play,
    random_trace,
    with_drivers,
)
from tests.ofd_gym.data.samples import small_instance

PARTS = {
    "congestion": {"low": 0, "high": 1},
    "driver_pay": True,
    "delays": {"chance": 0.3},
    "clusters": {"count": 2},
    "idle_cap": {"seconds": 500},
    "abandonment": 3,
    "speed_profile": {"factors": [1, 0.6], "period": 900},
    "fleet": "closed",
}


def test_congestion_stretches_fpt_and_shifts_the_next_order():
    # With no drivers, the orders of the restaurant at 0 find 0, 1, 2 and 3 waiting.
    orders = [(0, 0, 100), (50, 0, 100), (60, 0, 100), (70, 0, 100), (55, 9, 100)]
    trace = on_a_line(orders, [], predicted_prep_time=[200] * 5)
    log = simulate(Greedy(), day_of(trace, congestion={"low": 0, "high": 2, "shift": 30}))
    assert log.placed_at.tolist() == [0, 20, 60, 100, 55]
    assert (log.ready_at - log.placed_at).tolist() == [80, 100, 120, 120, 80]


def test_cumulative_congestion_moves_the_later_orders_too():
    # The orders find 0, 1, 2 and 3 waiting, so the gaps change by -30, 0 and +30 seconds.
    trace = on_a_line([(time, 0, 1000) for time in (0, 100, 200, 300)], [])
    congestion = {"low": 0, "high": 2, "shift": 30, "cumulative": True}
    log = simulate(Greedy(), day_of(trace, congestion=congestion))
    assert log.placed_at.tolist() == [0, 70, 170, 300]


@pytest.mark.parametrize(("start", "prep_time"), [(149, 90), (151, 110)])
def test_an_order_congests_its_kitchen_until_it_is_fetched(start, prep_time):
    trace = on_a_line([(0, 0, 100), (150, 0, 100)], [(0, start)])
    log = simulate(Greedy(), day_of(trace, congestion={"low": 0, "high": 1, "shift": 0}))
    assert log.ready_at[1] == 150 + prep_time


def test_each_kind_of_driver_has_its_own_pay():
    trace = on_a_line([(0, 0, 100), (0, 1000, 10)], [(0, 40), (0, 1030)])
    for crowd, costs in ([False, True], [400, 45 + 120]), ([True, False], [150, 330 + 120]):
        log = simulate(Greedy(), day_of(with_drivers(trace, crowdsourced=crowd), driver_pay=True))
        assert log.cost.tolist() == costs
        assert indicators(log)["in_house_share"] == 0.5


@pytest.mark.parametrize(("drive", "lead"), [(400, 400), (800, 1.5 * 800 - 300)])
def test_the_adapted_bkt_moves_a_far_crowdsourced_drivers_expiration(drive, lead):
    trace = with_drivers(on_a_line([(0, 0, 2000)], [(0, drive)]), crowdsourced=[True])
    log = simulate(BKT(1, 1000), day_of(trace, driver_pay=True))
    assert_follows(log, [(0, 2000 - lead, 1.5 * lead)])


@pytest.mark.parametrize(
    ("prep_time", "chance", "recovery", "cost"),
    [
        (100, 0, 1, 100),  # nothing happens
        (200, 1, 1, 200),  # the shop wait absorbs the event
        (100, 1, 0, 160 + 6 * 60),
        (100, 1, 1, 100 + 600),
        (30, 0, 1, 30 + 600),  # a late match is sped up too
        (30, 0, 0, 40 + 6 * 10),
    ],
)
def test_a_delay_costs_lateness_or_the_bonus(prep_time, chance, recovery, cost):
    day = day_of(
        on_a_line([(0, 0, prep_time)], [(0, 40)]), delays={"chance": chance, "recovery": recovery}
    )
    assert simulate(Greedy(), day).total_cost == cost


@pytest.mark.parametrize(("chance", "cost"), [(0, 40 + 6 * 10), (1, 30 + 600)])
def test_with_events_only_a_late_match_alone_earns_no_bonus(chance, cost):
    delays = {"chance": chance, "recovery": 1, "events_only": True}
    day = day_of(on_a_line([(0, 0, 30)], [(0, 40)]), delays=delays)
    assert simulate(Greedy(), day).total_cost == cost


def test_settings_that_use_no_later_field_are_stored_as_released():
    stored = make_world(congestion=Congestion(), delays=Delays()).settings
    assert list(stored["congestion"]) == ["low", "high", "stretch", "shift"]
    assert list(stored["delays"]) == ["chance", "duration", "recovery", "bonus"]


def test_delay_events_and_recoveries_come_at_their_rates():
    trace = on_a_line([(n, 0, 0) for n in range(4000)], [(n, 0) for n in range(4000)])
    cost = simulate(Greedy(), day_of(trace, delays={"chance": 0.4, "recovery": 0.25})).cost
    assert [np.mean(cost == value) for value in (0, 600, 7 * 120)] == pytest.approx(
        [0.6, 0.1, 0.3], abs=0.02
    )


def test_a_driver_serves_only_its_own_cluster():
    trace = on_a_line([(0, 49, 100)], [(0, 51), (0, 9)])
    day = day_of(trace, clusters={"centres": [(0, 0), (100, 0)]})
    assert simulate(Greedy(), day).driver.tolist() == [1]
    assert lower_bound(day).cost == 40


@pytest.mark.parametrize("scenario", ["overall", "paper-overall"])
def test_balancing_gives_every_region_enough_drivers_and_a_shortage_is_warned_of(scenario):
    for balanced in False, True:
        world = make_world(scenario=scenario, clusters={"count": 8, "balanced": balanced})
        days, region = [world.day(seed).trace for seed in range(3)], world.rules.clusters.region
        drivers, orders = (
            sum(np.bincount(region(side.x, side.y), minlength=8) for side in sides)
            for sides in ([day.drivers for day in days], [day.orders for day in days])
        )
        assert (drivers >= orders).all() == balanced
        assert any("balanced=true" in warning for warning in world.warnings) != balanced
        assert orders.min() > orders.mean() / 3


def test_balancing_needs_drivers_and_centres_of_its_own():
    with pytest.raises(InputError, match="need drivers"):
        day_of(on_a_line([(0, 0, 9), (0, 5, 9)], []), clusters={"count": 2, "balanced": True})
    with pytest.raises(InputError, match="give a count"):
        make_world(clusters={"centres": [(0, 0), (9, 9)], "balanced": True})


def test_each_cluster_has_its_own_parameters():
    trace = on_a_line([(0, 1000, 100), (0, 0, 100)], [(0, 10), (0, 20), (0, 1010), (0, 1020)])
    day = day_of(trace, clusters={"count": 2})
    assert_follows(simulate(KT([1, 2], 50), day), [(3, 80, 20), (0, 90, 10)])
    assert_follows(simulate(KT(2, [50, 15]), day), [(2, 90, 10), (1, 80, 20)])
    with pytest.raises(InputError, match="3 clusters, but the market has 2"):
        simulate(KT([1, 2, 3]), day)


def test_only_a_driver_who_reaches_the_idle_cap_is_compensated():
    trace = on_a_line([(150, 0, 10)], [(0, 1), (0, 2, 99), (50, 10)])
    log, rewards = play(Greedy(), make_world(data=trace, idle_cap={"seconds": 100}))
    assert_follows(log, [(2, 150, 10)])
    assert (log.released, log.compensation, sum(rewards)) == (1, 25, -35)


def test_patience_is_exponential_and_never_lengthens_a_stay():
    trace = on_a_line([], [(7, 0)] * 20_000 + [(7, 0, 7)])
    patience = day_of(trace, abandonment=4).trace.drivers.leaves_at - 7
    assert patience[-1] == 0
    assert [np.mean(patience > seconds) for seconds in (90, 900, 1800)] == pytest.approx(
        np.exp([-0.1, -1, -2]), abs=0.01
    )


@pytest.mark.parametrize(
    "policy", [BKT(2, 400), Batching(200), Lookahead()], ids=lambda p: type(p).__name__
)
@pytest.mark.parametrize(
    "names",
    [
        *(pair for pair in combinations(PARTS, 2) if pair != ("abandonment", "fleet")),
        *(
            tuple(name for name in PARTS if name != left_out)
            for left_out in ("abandonment", "fleet")
        ),
    ],
    ids="+".join,
)
def test_combinations_keep_their_accounts(names, policy):
    settings = {name: PARTS[name] for name in names}
    world = make_world(
        data=random_trace(len("".join(names)), 10, 14, span=900), fpt="predicted", **settings
    )
    log, rewards = play(policy, world)
    assert log.matched.any()
    assert sum(rewards) == pytest.approx(-log.total_cost)
    assert_same_matches(simulate(policy, world.day(0)), log)
    if not why_no_bound(world.day(0)):
        assert lower_bound(world.day(0)).log.total_cost <= log.total_cost + 1e-6


@pytest.mark.parametrize(
    "name", ["abandonment", "speed_profile", "congestion", "delays", "idle_cap"]
)
def test_what_does_not_combine_with_a_real_fleet_is_refused_by_name(name, tmp_path):
    with pytest.raises(InputError, match=f"{name} does not combine with a closed fleet"):
        make_world(data=small_instance(tmp_path), fleet="closed", **{name: PARTS[name]})


@pytest.mark.parametrize("policy", [Greedy(), BKT(), Batching()], ids=repr)
def test_extensions_that_are_off_or_neutral_change_nothing(policy):
    off = {name: False for name in PARTS if name != "fleet"} | {"abandonment": 0}
    neutral = {
        "congestion": {"stretch": 0, "shift": 0},
        "driver_pay": {"fee": 0, "rate": 1},
        "delays": {"chance": 0, "recovery": 0},
        "clusters": {"count": 1},
        "idle_cap": {"seconds": 1e6},
    }
    plain, *others = (
        simulate(policy, make_world(scenario="no-rush", fpt="predicted", **settings).day(1))
        for settings in ({}, off, neutral)
    )
    for log in others:
        assert_same_matches(log, plain)


def test_a_starved_region_is_warned_of_on_a_later_day_and_in_a_short_city():
    def warnings(*west_and_east):
        orders = [(0, x, 9) for x in [0] * 5 + [900] * 5]
        days = [on_a_line(orders, [(0, 0)] * w + [(0, 900)] * e) for w, e in west_and_east]
        return make_world(data=days, clusters={"count": 2}).warnings

    assert "region 2 of 2 has 4 drivers for 5 orders" in warnings((5, 5), (6, 4))[0]
    assert "region 1 of 2 has 1 drivers for 5 orders" in warnings((1, 7))[0]
    assert not warnings((5, 5), (4, 4))

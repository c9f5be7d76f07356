"""The compiled policies against the plain reference simulator, match for match."""

from dataclasses import replace

import numpy as np
import pytest

from baselines import BKT, KT, MAR, Batching, Greedy, Lookahead, Random, lower_bound, simulate
from ofd_gym import make_world
from ofd_gym.market import setup
from ofd_gym.trace import Service
from tests import reference
from tests.markets import assert_follows, assert_same_matches, day_of, on_a_line, play, random_trace

TRAFFIC = {"factors": [1.0, 0.4, 1.7, 0.8], "period": 1300}
REGIONS = {"centres": [(500, 700), (2400, 900), (1400, 2600)]}
SHIFTS = {"drivers": 8, "patience": 5000}

# For each kind of market, the arguments of `random_trace` and those of `make_world`.
MARKETS = {
    "plain": ({}, {}),
    "scarce drivers": ({"drivers": 8}, {}),
    "plenty of drivers": ({"orders": 8, "drivers": 45}, {}),
    "abandonment": ({"drivers": 35, "patience": 700}, {}),
    "equal times and places": ({"steps": 6, "patience": 1500}, {"travel": "manhattan"}),
    "few places": ({"steps": 3, "side": 1500}, {}),
    "one place": ({"steps": 4, "side": 0, "patience": 1500}, {}),
    "zero FPT": ({"prep": 0, "steps": 6}, {}),
    "no drivers": ({"drivers": 0}, {}),
    "no orders": ({"orders": 0}, {}),
    "nobody": ({"orders": 0, "drivers": 0}, {}),
    "speed profile": ({"patience": 2000}, {"speed_profile": TRAFFIC}),
    "clusters": ({"patience": 2000}, {"clusters": REGIONS, "penalty": 2}),
    "closed fleet": (SHIFTS, {"fleet": "closed"}),
    "closed fleet with ties": (SHIFTS | {"steps": 6}, {"fleet": "closed", "travel": "manhattan"}),
    "all at once": (SHIFTS, {"fleet": "closed", "speed_profile": TRAFFIC, "clusters": REGIONS}),
}


def rising_limit(remaining):
    return np.clip(130 + 0.4 * remaining, 130, 530)


def falling_limit(remaining):
    return np.clip(330 - 0.4 * remaining, 130, 530)


POLICIES = {
    "greedy": [Greedy()],
    "mar": [MAR()],
    "batching": [Batching(150), Batching(700)],
    "kt": [KT(1, 300), KT(2, 600), KT(3, 150), KT(8, np.inf)],
    "kt with a limit function": [KT(1, rising_limit), KT(3, rising_limit), KT(2, falling_limit)],
    "bkt": [BKT(1, 300, 0.5), BKT(2, 450, 0.8), BKT(5, 200, 0.3), BKT(2, rising_limit, 0.7)],
}


def expected(policy, day, log):
    if isinstance(policy, KT):
        protection = getattr(policy, "protection", None)
        nearest = getattr(policy, "nearest_when_ready", True)
        return reference.Thickening(day, policy.k, policy.limit, protection, nearest).run()
    if isinstance(policy, Batching):
        made = set(zip(range(len(log.driver)), log.driver, log.matched_at, strict=True))
        return reference.Batching(day, policy.period, preferred=made).run()
    return getattr(reference, type(policy).__name__)(day).run()


def compare(policy, world, note="", in_env=True):
    day = world.day(0)
    log = simulate(policy, day)
    matches = expected(policy, day, log)
    assert_follows(log, matches, f"{policy} {note}")
    if in_env:
        log, rewards = play(policy, world)
        assert_follows(log, matches, f"{policy} in the environment, {note}")
        assert sum(rewards) == pytest.approx(-sum(match.cost for match in matches))


@pytest.mark.parametrize("family", POLICIES)
@pytest.mark.parametrize("market", MARKETS)
def test_policies_agree_with_the_reference(market, family):
    shape, settings = MARKETS[market]
    for seed in range(12):
        policy = POLICIES[family][seed // 2 % len(POLICIES[family])]
        fpt = ("known", "predicted")[seed % 2]
        world = make_world(data=random_trace(seed, **shape), fpt=fpt, **settings)
        compare(policy, world, f"seed {seed}", in_env=policy.env_id == KT.env_id or seed < 2)


@pytest.mark.parametrize("policy", [Greedy(), MAR(), Batching(180), KT(2, 420)], ids=repr)
def test_policies_agree_with_the_reference_in_whole_minutes(policy):
    for seed in range(4):
        trace = random_trace(seed, 20, 8, span=1440, steps=12, patience=4000)
        trace = replace(trace, service=Service(pickup=240, dropoff=120, tick=60))
        compare(policy, make_world(data=trace, fleet="closed"), f"seed {seed}")


@pytest.mark.parametrize("market", ["clusters", "speed profile", "closed fleet"])
def test_bkt_agrees_with_the_reference_when_it_thickens_at_the_ready_signal(market):
    shape, settings = MARKETS[market]
    for seed in range(4):
        world = make_world(data=random_trace(seed, **shape), fpt="predicted", **settings)
        compare(BKT(2 + seed, 450, 0.7, nearest_when_ready=False), world, f"seed {seed}")


@pytest.mark.parametrize("seed", [3, 5])
def test_bkt_agrees_with_the_reference_when_shifts_end_before_buffered_expirations(seed):
    trace = random_trace(seed, 50, 70, patience=3000)
    compare(BKT(2, 250, 0.8), make_world(data=trace, fpt="predicted", fleet="closed"))


def test_a_courier_whose_shift_lapses_before_a_buffered_expiration_makes_room():
    trace = random_trace(7, 50, 70, patience=3000)
    compare(BKT(8, 600, 0.8), make_world(data=trace, fpt="predicted", fleet="closed"))


CROWDS = {
    "both sides wait": {"orders": 90, "drivers": 110, "prep": 2500, "patience": 4000},
    "orders back up": {"orders": 130, "drivers": 50, "steps": 24},
    "drivers pile up": {"orders": 50, "drivers": 130, "steps": 24},
}


@pytest.mark.parametrize("policy", [Greedy(), MAR(), KT(2, 250), BKT(3, 200, 0.7)], ids=repr)
@pytest.mark.parametrize("crowd", CROWDS)
def test_crowded_markets_agree_with_the_reference_on_any_grid(crowd, policy, monkeypatch):
    fpt = "predicted" if isinstance(policy, BKT) else "known"
    world = make_world(data=random_trace(1, span=1200, side=6000, **CROWDS[crowd]), fpt=fpt)
    matches = expected(policy, world.day(0), None)
    for per_cell in (0.5, 3, 1000):
        monkeypatch.setattr(setup, "ORDERS_PER_CELL", per_cell)
        monkeypatch.setattr(setup, "DRIVERS_PER_CELL", per_cell)
        assert_follows(simulate(policy, world.day(0)), matches, f"{per_cell} a cell")
        assert_follows(play(policy, world)[0], matches, f"{per_cell} a cell, in the environment")


@pytest.mark.parametrize(
    "policy", [Greedy(), MAR(), Batching(200), KT(), BKT(), Lookahead(), Random()], ids=repr
)
@pytest.mark.parametrize("market", ["scarce drivers", "abandonment", "speed profile", "clusters"])
def test_matches_are_possible_and_never_beat_the_bound(market, policy):
    shape, settings = MARKETS[market]
    for seed, fpt in enumerate(["known", "predicted"] * 2):
        day = day_of(random_trace(seed, **shape), fpt=fpt, **settings)
        log, orders, drivers = simulate(policy, day), day.trace.orders, day.trace.drivers
        sent, times = log.driver[log.matched], log.matched_at[log.matched]
        assert 0 < len(set(sent)) == len(sent)
        assert (times >= np.maximum(orders.placed_at[log.matched], drivers.arrives_at[sent])).all()
        assert (times <= drivers.leaves_at[sent]).all()
        assert log.total_cost >= lower_bound(day).log.total_cost - 1e-6


def test_a_plain_function_can_be_a_policy():
    day = day_of(random_trace(0))
    assert_same_matches(simulate(lambda observation: 1, day), simulate(Greedy(), day))


def test_a_subclass_is_played_by_its_own_predict():
    class Idle(Greedy):
        def predict(self, observation):
            return 0, None

    assert not simulate(Idle(), day_of(random_trace(0))).matched.any()


def test_a_policy_that_takes_masks_is_given_the_current_one():
    class Farthest:
        def predict(self, observation, action_masks=None):
            return np.flatnonzero(action_masks)[-1], None

    day = day_of(on_a_line([(0, 0, 9), (1, 0, 9)], [(0, 1), (0, 2), (0, 3)]))
    assert simulate(Farthest(), day).driver.tolist() == [2, 1]

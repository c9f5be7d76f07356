"""KT and BKT on cases worked out on paper."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from baselines import BKT, KT, Batching, simulate
from ofd_gym import InputError, make_world
from ofd_gym.forecast import ForecastErrors
from tests.markets import (
    EXAMPLE_1,
    FULL,
    MATCH,
    assert_follows,
    assert_same_matches,
    day_of,
    on_a_line,
    play,
    random_trace,
)


def test_kt_finds_the_optimum_of_example_1():
    assert_follows(simulate(KT(1, 2), day_of(EXAMPLE_1)), [(1, 2, 1), (0, 4, 1)])


@pytest.mark.parametrize(
    ("k", "limit", "match"),
    [(1, 50, (0, 90, 10)), (2, 50, (1, 80, 20)), (9, 50, (2, 70, 30)), (9, 20, (1, 80, 20))],
)
def test_the_expiring_driver_is_sent_once_k_are_left(k, limit, match):
    day = day_of(on_a_line([(0, 0, 100)], [(0, 10), (0, 20), (0, 30)]))
    assert_follows(simulate(KT(k, limit), day), [match])


def test_a_rescue_ignores_the_limit():
    day = day_of(on_a_line([(0, 0, 100)], [(0, 10, 50), (0, 70)]))
    assert_follows(simulate(KT(1, 20), day), [(1, 50, 70 + 6 * 20)])


def test_a_late_driver_goes_to_the_latest_order_even_if_another_is_nearer():
    day = day_of(on_a_line([(0, 1, 50), (0, 9, 10)], [(60, 0), (70, 0)]))
    assert simulate(KT(1, 20), day).driver.tolist() == [1, 0]


def test_a_late_driver_is_sent_though_a_nearer_one_came_in_heavy_traffic():
    # The first driver needs 16 s on arrival, and is within the limit only from 100 s on.
    trace = on_a_line([(0, 0, 5)], [(10, 8), (110, 9)])
    world = make_world(data=trace, speed_profile={"factors": [0.5, 1], "period": 200})
    for log in (simulate(KT(1, 10), world.day(0)), play(KT(1, 10), world)[0]):
        assert_follows(log, [(1, 110, 9 + 6 * 114)])


def test_a_match_at_expiration_is_exactly_on_time_whatever_the_rounding():
    log = simulate(KT(1, np.inf), day_of(random_trace(0, 40, 200, span=80_000, prep=9000)))
    at_expiration = np.abs(log.matched_at + log.drive - log.ready_at) < 1e-3
    assert at_expiration.sum() > 30
    assert not log.delay[at_expiration].any()
    assert not log.shop_wait[at_expiration].any()


@pytest.mark.parametrize(
    ("prep_time", "match"), [(200, (0, 110, 90)), (112, (0, 110, 10 + 48)), (60, (0, 60, 70))]
)
def test_bkt_sends_at_the_buffered_expiration_or_the_ready_signal(prep_time, match):
    trace = on_a_line([(0, 0, prep_time)], [(0, 10)], predicted_prep_time=[100])
    trace = replace(trace, errors=ForecastErrors.measure([120], [100]))
    assert_follows(simulate(BKT(1, 50, 0.5), day_of(trace, fpt="predicted")), [match])


@pytest.mark.parametrize(
    ("k", "limit", "nearest", "drive"),
    [(2, 50, True, 10), (2, 50, False, 20), (9, 50, False, 30), (9, 25, False, 20)],
)
def test_food_that_is_ready_early_gets_the_nearest_or_the_kth_nearest(k, limit, nearest, drive):
    trace = on_a_line([(0, 0, 5)], [(0, 10), (0, 20), (0, 30)], predicted_prep_time=[900])
    log = simulate(BKT(k, limit, 0.5, nearest), day_of(trace, fpt="predicted"))
    assert_follows(log, [(drive // 10 - 1, 5, 7 * drive)])


def test_bkt_names_its_later_parameter_only_where_it_is_used():
    assert list(BKT().parameters) == ["k", "limit", "protection"]
    assert BKT(**BKT(nearest_when_ready=False).parameters).nearest_when_ready is False


@pytest.mark.parametrize(("steps", "nearest"), [(None, True), (6, True), (6, False)])
def test_bkt_without_error_is_kt(steps, nearest):
    for seed in range(10):
        trace = random_trace(seed, patience=1500, steps=steps)
        exact = day_of(trace, fpt="predicted", precision=1)
        log = simulate(BKT(2, 400, 0.9, nearest), exact)
        assert_same_matches(log, simulate(KT(2, 400), day_of(trace)))


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        (KT, {"k": 0}, "k must be a whole number from 1"),
        (KT, {"k": 1.5}, "k must be a whole number"),
        (KT, {"limit": -1}, "limit must be a number of at least 0"),
        (KT, {"limit": lambda remaining: np.nan}, "NaN"),
        (KT, {"k": [1, 2], "limit": [1, 2, 3]}, "one for each cluster"),
        (BKT, {"protection": 1.5}, "protection.*at most 1"),
        (BKT, {"nearest_when_ready": "no"}, "nearest_when_ready"),
        (Batching, {"period": 0}, "period.*at least 1"),
    ],
)
def test_bad_parameters_are_named(kind, parameters, message):
    with pytest.raises(InputError, match=message):
        kind(**parameters)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": 2}, "candidates=3"),
        ({"reach": 100}, "reach=100"),
        ({"early_matches": False}, "early_matches=True"),
    ],
)
def test_an_environment_that_would_change_the_rule_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        play(KT(3, 600), make_world(data=EXAMPLE_1), **options)


def test_bkt_asks_for_its_environment():
    with pytest.warns(UserWarning, match="set_env"):
        BKT().predict(gym.make(MATCH, data=random_trace(0), fpt="predicted").reset(seed=0)[0])
    with pytest.raises(InputError, match=f"plays {MATCH}"):
        BKT().set_env(gym.make(FULL, data=EXAMPLE_1))

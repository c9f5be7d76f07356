"""What both environments promise."""

import copy
import pickle
import warnings
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from ofd_gym import InputError, make_world
from ofd_gym.market import setup
from tests.markets import FULL, MATCH, SMALL_CITY, on_a_line, random_trace, with_drivers

pytestmark = pytest.mark.parametrize("env_id", [MATCH, FULL])
SLOTS = {MATCH: {}, FULL: {"max_orders": 64, "max_drivers": 64}}
WAIT = {MATCH: 0, FULL: (0, 0)}


def make(env_id, **settings):
    source = {} if {"data", "world"} & set(settings) else {"scenario": SMALL_CITY}
    return gym.make(env_id, **SLOTS[env_id] | source | settings)


def steps(env, chance=0.2, seed=0):
    """Play on to the end, taking some allowed match with this chance."""
    rng, is_over = np.random.default_rng(seed), False
    sizes = np.atleast_1d(
        getattr(env.action_space, "nvec", None) if env.action_space.shape else env.action_space.n
    )
    while not is_over:
        masks = np.split(env.unwrapped.action_masks(), np.cumsum(sizes)[:-1])
        acts = rng.random() < chance
        action = [acts * np.flatnonzero(mask)[int(rng.random() * mask.sum())] for mask in masks]
        result = env.step(np.reshape(action, env.action_space.shape)[()])
        is_over = result[2] or result[3]
        yield result


def episode(env, seed=0, chance=0.2):
    observation, info = env.reset(seed=seed)
    return [(observation, 0.0, False, False, info), *steps(env, chance)]


def same(first, second):
    return data_equivalence(first, second, exact=True)


@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_both_checkers_pass_without_a_warning(env_id, fpt):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(env_id, fpt=fpt).unwrapped, skip_render_check=True)
        check_for_sb3(gym.make(env_id, fpt=fpt))


@pytest.mark.parametrize("chance", [0, 0.05, 1])
@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_an_episode_keeps_its_accounts(env_id, fpt, chance):
    env = make(env_id, fpt=fpt, abandonment=2)
    observations, rewards, terminated, truncated, infos = zip(*episode(env, 0, chance), strict=True)
    log = env.unwrapped.match_log()
    assert all(map(env.observation_space.contains, observations))
    assert sum(rewards) == pytest.approx(-log.total_cost)
    assert infos[-1]["indicators"]["cost"] == pytest.approx(-sum(rewards) / len(log.cost))
    assert [info["elapsed"] for info in infos[1:]] == pytest.approx(
        np.diff([i["time"] for i in infos])
    )
    assert min(info["elapsed"] for info in infos) >= 0
    assert not any(terminated[:-1] + truncated)
    assert not any(info["masked_action"] for info in infos)


@pytest.mark.parametrize("chance", [0, 0.05, 1])
@pytest.mark.parametrize("fleet", ["open", "trips"])
def test_both_rewards_have_the_same_sum(env_id, fleet, chance):
    envs = [make(env_id, fpt="predicted", fleet=fleet, reward=r) for r in ("match", "accrued")]
    at_matches, accrued = ([step[1] for step in episode(env, 0, chance)] for env in envs)
    assert sum(accrued) == pytest.approx(sum(at_matches))
    assert max(accrued) < 1e-6


def test_lateness_accrues_from_the_ready_signal(env_id):
    trace = on_a_line([(0, 0, 100), (0, 0, 1000), (9000, 0, 1)], [(0, 5)])
    env = make(env_id, data=trace, reward="accrued", review=50)
    env.reset(seed=0)
    total = 0.0
    for _, reward, _, _, info in steps(env, chance=0):
        total += reward
        assert total == pytest.approx(-6 * max(info["time"] - 100, 0))
        if info["time"] == 400:
            break
    so_far = env.unwrapped.indicators()
    assert [so_far[name] for name in ("cost", "delay", "unmatched")] == [1800, 300, 1]


def test_the_indicators_so_far_account_for_the_accrued_rewards(env_id):
    env = make(env_id, data=random_trace(0, 30, 40), reward="accrued", review=300)
    played = episode(gym.wrappers.TimeLimit(env, 150), chance=0.05)
    so_far, now = env.unwrapped.indicators(), played[-1][4]["time"]
    list(steps(env, chance=0))
    log = env.unwrapped.match_log()
    overdue = np.sum(~log.matched & (log.ready_at <= now))
    assert so_far["unmatched"] == overdue > 0
    assert 0 < log.matched.sum() < 30 - overdue
    total = so_far["cost"] * (overdue + log.matched.sum())
    assert total == pytest.approx(-sum(step[1] for step in played))


def test_the_action_space_samples_from_the_mask(env_id):
    env = make(env_id, data=on_a_line([(0, 0, 100)], [(0, 5), (0, 9)]))
    info = env.reset(seed=0)[1]
    while env_id == FULL and info["order_id"] == "":
        info = env.step(WAIT[FULL])[4]
    env.action_space.seed(0)
    drawn = {tuple(np.ravel(env.action_space.sample(mask=info["action_mask"]))) for _ in range(99)}
    pairs = {(order, driver) for order in (0, 1) for driver in (0, 1, 2)}
    assert drawn == {MATCH: {(0,), (1,), (2,)}, FULL: pairs}[env_id]


def test_settings_are_read_and_changed_in_public(env_id):
    env = make(env_id)
    env.reset(seed=0)
    env.unwrapped.configure(review=30)
    env.step(WAIT[env_id])
    env.unwrapped.configure(review=77)
    for stale in (lambda: env.step(WAIT[env_id]), env.unwrapped.view, lambda: env.unwrapped.time):
        with pytest.raises(gym.error.ResetNeeded):
            stale()
    assert env.unwrapped.settings["review"] == 77
    assert same(episode(env), episode(make(env_id, review=77)))
    assert gym.make(env.unwrapped.spec).unwrapped.settings == env.unwrapped.settings
    with pytest.raises(TypeError):
        env.unwrapped.settings["review"] = 5


def test_a_bad_change_of_settings_is_named_and_changes_nothing(env_id):
    env, size = make(env_id).unwrapped, {MATCH: "candidates", FULL: "max_orders"}[env_id]
    before = dict(env.settings)
    for name, value in {"review": 0, "reward": "soon", "penalty": 1, size: 3}.items():
        with pytest.raises(InputError, match=name):
            env.configure(**{"review": 5} | {name: value})
    assert env.settings == before


def test_reset_options_get_a_warning(env_id):
    with pytest.warns(UserWarning, match="ignores 'day'"):
        make(env_id).reset(options={"day": 3})


def test_an_unknown_keyword_fails_as_libraries_expect(env_id):
    with pytest.raises(
        TypeError, match=r"unexpected keyword argument 'frameskip'.*review"
    ) as error:
        make(env_id, frameskip=2)
    assert isinstance(error.value, InputError)


def test_an_order_left_open_is_charged_until_closing(env_id):
    env = make(env_id, data=on_a_line([(0, 0, 100)], [(500, 5)]))
    assert sum(step[1] for step in episode(env, chance=0)) == -6 * (500 + 3600 - 100)


@pytest.mark.parametrize("sides", [{"orders": 0}, {"drivers": 0}, {"orders": 0, "drivers": 0}])
def test_an_empty_side_still_makes_an_episode(env_id, sides):
    env = make(env_id, data=random_trace(0, **sides))
    ready_at = env.unwrapped.world.day(0).trace.orders.ready_at
    cost = 6 * (ready_at.max(initial=0) + 3600 - ready_at).sum()
    assert sum(step[1] for step in episode(env)) == pytest.approx(-cost)


def later(times, moment):
    return np.where(times > moment, times + 777, times)


def with_other_future(trace, fact, moment):
    """The same day up to `moment`."""
    orders, drivers = trace.orders, trace.drivers
    if fact == "true FPT":
        longer = np.where(orders.ready_at > moment, orders.prep_time + 777, orders.prep_time)
        return replace(trace, orders=replace(orders, prep_time=longer))
    if fact == "abandonment":
        return with_drivers(trace, leaves_at=later(drivers.leaves_at, moment))
    if fact == "orders":
        moved = np.where(orders.placed_at > moment, 9 * orders.x, orders.x)
        return replace(
            trace, orders=replace(orders, placed_at=later(orders.placed_at, moment), x=moved)
        )
    shift = later(drivers.arrives_at, moment) - drivers.arrives_at
    return with_drivers(
        trace,
        arrives_at=drivers.arrives_at + shift,
        leaves_at=drivers.leaves_at + shift,
        y=drivers.y + 30 * shift,
    )


@pytest.mark.parametrize("fact", ["true FPT", "abandonment", "orders", "drivers"])
@pytest.mark.parametrize("has_errors", [True, False])
def test_a_hidden_fact_changes_nothing_before_it_shows(env_id, fact, has_errors):
    trace, moment = random_trace(0, 30, 40, patience=1200), 1000
    trace = trace if has_errors else replace(trace, errors=None)
    pasts, totals = [], []
    for data in (trace, with_other_future(trace, fact, moment)):
        played = episode(make(env_id, data=data, fpt="predicted", review=300), chance=0.03)
        # The reward of a match is the cost of an order that is no longer open.
        pasts.append([(step[0], step[4]) for step in played if step[4]["time"] < moment])
        totals.append(sum(step[1] for step in played))
    assert len(pasts[0]) > 40
    assert same(*pasts)
    assert totals[0] != totals[1]


def test_waiting_earns_no_reward_that_could_reveal_an_fpt(env_id):
    played = episode(make(env_id, fpt="predicted"), chance=0)
    assert not any(step[1] for step in played[:-1])


def test_nothing_seen_depends_on_the_grid(env_id, monkeypatch):
    world, played = make_world(data=random_trace(0, 50, 60, side=9000, span=600, steps=20)), []
    for per_cell in (0.5, 1000):
        monkeypatch.setattr(setup, "ORDERS_PER_CELL", per_cell)
        monkeypatch.setattr(setup, "DRIVERS_PER_CELL", per_cell)
        played.append(episode(make(env_id, world=world, review=900), chance=0.05))
    assert same(*played)


def test_two_environments_share_neither_settings_nor_random_numbers(env_id):
    alone = make(env_id)
    expected = [episode(alone, 3), episode(alone, None)]
    first, second = make(env_id), make(env_id, penalty=1, fpt="predicted", abandonment=5)
    for seed, wanted in zip((3, None), expected, strict=True):
        first.reset(seed=seed)
        second.reset(seed=4)
        disturbance, played = steps(second), []
        for step in steps(first):
            played.append(step)
            next(disturbance, None)
        assert same(played, wanted[1:])


def test_a_seeds_days_do_not_depend_on_the_policy(env_id):
    days = []
    for chance in (0, 1):
        env = make(env_id, abandonment=2)
        for seed in (5, None, None):
            episode(env, seed, chance)
            trace = env.unwrapped.day.trace
            days.append((trace.orders.ready_at.tolist(), trace.drivers.leaves_at.tolist()))
    assert days[:3] == days[3:]
    assert days[0] != days[1] != days[2]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_in_mid_episode_plays_the_same(env_id, clone):
    env = make(env_id, fpt="predicted", delays=True, congestion=True, idle_cap={"seconds": 600})
    env.reset(seed=1)
    playing = steps(env)
    for _ in range(15):
        next(playing)
    twin = clone(env)
    expected = [*steps(env), *episode(env, None)]
    assert same([*steps(twin), *episode(twin, None)], expected)


def test_what_was_returned_never_changes(env_id):
    env = make(env_id)
    kept = [env.reset(seed=0)]
    copies = copy.deepcopy(kept)
    for step in steps(env):
        kept.append(step)
        copies.append(copy.deepcopy(step))
    env.reset(seed=1)
    assert same(kept, copies)


def test_writing_into_what_was_returned_changes_nothing(env_id):
    env = make(env_id)
    expected = [step[1] for step in episode(env)[1:]]
    env.reset(seed=0)
    rewards = []
    for _, reward, _, _, info in steps(env):
        info["action_mask"][:] = env.unwrapped.action_masks()[:] = False
        rewards.append(reward)
    assert rewards == expected


def test_masks_agree_through_wrappers(env_id):
    from sb3_contrib.common.maskable.utils import get_action_masks
    from stable_baselines3.common.monitor import Monitor

    env = Monitor(gym.wrappers.FlattenObservation(gym.wrappers.NormalizeReward(make(env_id))))
    env.reset(seed=0)
    for *_, info in steps(env):
        assert np.array_equal(get_action_masks(env), info["action_mask"])


def test_only_an_outside_limit_truncates(env_id):
    played = episode(make(env_id, max_episode_steps=5))
    assert [step[2:4] for step in played[1:]] == [(False, False)] * 4 + [(False, True)]


def test_a_masked_action_waits_and_is_flagged(env_id):
    envs = [make(env_id, data=on_a_line([(0, 0, 100)], [(0, 5)])) for _ in range(2)]
    for env in envs:
        env.reset(seed=0)
    masked, waited = envs[0].step({MATCH: 2, FULL: (1, 2)}[env_id]), envs[1].step(WAIT[env_id])
    assert masked[4].pop("masked_action")
    assert not waited[4].pop("masked_action")
    assert same(masked, waited)


@pytest.mark.parametrize("value", [-1, 65, 0.5, None, "1"])
def test_an_action_outside_the_space_raises(env_id, value):
    env = make(env_id).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="action"):
        env.step({MATCH: value, FULL: (0, value)}[env_id])


def test_steps_and_logs_need_the_right_moment(env_id):
    env = make(env_id).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.step(WAIT[env_id])
    env.reset(seed=0)
    with pytest.raises(RuntimeError, match="terminated"):
        env.match_log()
    episode(env)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(WAIT[env_id])

"""The wrappers: rewards worked out on paper, and vector forms against single ones."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence

from ofd_gym import InputError
from ofd_gym.wrappers import (
    CostParts,
    DiscountByTime,
    FinalIndicators,
    MaskInObservation,
    NumericInfo,
    RegretReward,
)
from tests.markets import EXAMPLE_1, FULL, MATCH, SMALL_CITY, fleet_trace, on_a_line


def rewards(env, actions):
    env.reset(seed=0)
    return [env.step(action)[1] for action in actions]


def test_regret_charges_a_far_driver_and_a_late_pause_at_once():
    trace = on_a_line([(0, 0, 1000)], [(0, 100), (0, 400)])
    env = RegretReward(gym.make(MATCH, data=trace, early_matches=False))
    # The far driver's edge expires first. Taking it gives up 300 s; then a pause is 6 * 30 s late.
    assert rewards(env, [2]) == pytest.approx([-300 / 600])
    assert rewards(env, [0, 1]) == pytest.approx([0, 0])
    assert rewards(env, [0, 0]) == pytest.approx([0, -180 / 480])
    with pytest.raises(InputError, match="OFDMatch-v0"):
        RegretReward(gym.make(FULL, data=trace))


def test_discounting_follows_the_clock():
    env = DiscountByTime(gym.make(MATCH, data=EXAMPLE_1), half_life=2)
    env.reset(seed=0)
    _, first, _, _, info = env.step(1)
    assert (first, info["elapsed"], info["discount"]) == (-3, 2, 0.5)
    assert env.step(1)[1] == -10 * 0.5
    plain = DiscountByTime(gym.make(MATCH, data=EXAMPLE_1), half_life=2, weigh_rewards=False)
    assert rewards(plain, [1, 1]) == [-3, -10]


@pytest.mark.parametrize("wrapper", [RegretReward, DiscountByTime, MaskInObservation])
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_wrapper_does_to_a_vector_what_it_does_to_each_copy(wrapper, mode):
    settings = {"scenario": SMALL_CITY, "fpt": "predicted", "penalty": 2, "max_episode_steps": 20}
    native = wrapper(gym.make_vec(MATCH, 3, autoreset_mode=mode, **settings))
    looped = gym.make_vec(MATCH, 3, "sync", {"autoreset_mode": mode}, [wrapper], **settings)
    assert native.observation_space == looped.observation_space
    assert data_equivalence(native.reset(seed=0)[0], looped.reset(seed=0)[0])
    rng, finals = np.random.default_rng(0), 0
    for actions in rng.integers(9, size=(90, 3)) * rng.integers(2, size=(90, 3)):
        ours, theirs = native.step(actions), looped.step(actions)
        assert data_equivalence(ours[0], theirs[0])
        np.testing.assert_allclose(ours[1:4], theirs[1:4], atol=1e-6)
        for index in np.flatnonzero(theirs[4].get("_final_obs", ())):
            assert data_equivalence(ours[4]["final_obs"][index], theirs[4]["final_obs"][index])
            finals += 1
    assert (finals > 0) == (mode == "SameStep")


def test_wrappers_refuse_what_they_cannot_wrap():
    for make in (gym.make, gym.make_vec):
        with pytest.raises(InputError, match="observation='raw'"):
            RegretReward(make(MATCH, data=EXAMPLE_1, observation="raw")).reset()
    with pytest.raises(InputError, match="sync"):
        NumericInfo(gym.make_vec(MATCH, data=EXAMPLE_1))
    with pytest.raises(InputError, match="tianshou"):
        MaskInObservation(gym.make(MATCH, data=EXAMPLE_1), "other")


@pytest.mark.parametrize("env_id", [MATCH, FULL])
@pytest.mark.parametrize("library", [None, "rllib", "tianshou", "torchrl"])
def test_the_mask_in_the_observation_is_that_of_the_info(env_id, library):
    env = MaskInObservation(gym.make(env_id, scenario=SMALL_CITY), library)
    env = gym.make(EnvSpec.from_json(env.spec.to_json()))
    env.reset(seed=0)
    observation, *_, info = env.step(np.zeros(env.action_space.shape, int))
    assert env.observation_space.contains(observation)
    mask = observation["mask" if library == "tianshou" else "action_mask"]
    assert np.array_equal(mask.ravel(), info["action_mask"])


def test_the_planning_environment_has_indicators_at_a_truncation_and_no_mask():
    env = NumericInfo(gym.make("OFDPlan-v0", scenario=SMALL_CITY, max_episode_steps=20))
    total = sum(rewards(env, [np.zeros(env.action_space.shape, int)] * 19))
    _, reward, _, truncated, info = env.step(np.zeros(env.action_space.shape, int))
    assert truncated
    so_far = info["indicators"]
    assert so_far["cost"] * so_far["unmatched"] == pytest.approx(-total - reward)
    assert total < 0
    with pytest.raises(InputError, match="no action mask"):
        MaskInObservation(env)


@pytest.mark.parametrize("limit", [1, 2])
def test_the_last_info_has_the_indicators_and_numeric_ones_all_look_alike(limit):
    for wrapper in (FinalIndicators, NumericInfo):
        env = wrapper(gym.make(MATCH, data=EXAMPLE_1, max_episode_steps=limit))
        infos = [env.reset(seed=0)[1], *(env.step(1)[4] for _ in range(limit))]
        assert infos[-1]["indicators"]["cost"] == {1: 3, 2: 6.5}[limit]
    assert len({(*info, *info["indicators"]) for info in infos}) == 1
    assert "order_id" not in infos[0]
    assert all(np.isnan(info["indicators"]["cost"]) for info in infos[:-1])


@pytest.mark.parametrize("fleet", ["open", "closed", "trips", "routes"])
@pytest.mark.parametrize(("env_id", "settings"), [(MATCH, {}), ("OFDPlan-v0", {"period": 120})])
def test_the_parts_of_each_cost_add_up_to_the_reward_and_to_the_log(env_id, settings, fleet):
    trace = fleet_trace(0, couriers=30 if fleet == "open" else 8)
    env = CostParts(gym.make(env_id, data=trace, fleet=fleet, fpt="predicted", **settings))
    steps, terminated, rng = [], not env.reset(seed=0), np.random.default_rng(0)
    while not terminated:
        action = int(rng.random() < 0.3)
        if env_id != MATCH:
            view = env.unwrapped.view()
            drivers = rng.integers(-1, len(view.drivers), len(view.orders))
            action = env.unwrapped.make_action(drivers, moves=[0] * (rng.random() < 0.2))
        _, reward, terminated, _, info = env.step(action)
        steps.append(info["cost_parts"])
        assert sum(steps[-1].values()) == pytest.approx(-reward, abs=1e-6)
        assert steps[-1]["other"] == pytest.approx(0, abs=1e-6) and min(steps[-1].values()) > -1e-6
    log, totals = env.unwrapped.match_log(), [sum(s[name] for s in steps) for name in steps[0]]
    moves = log.moves.cost.sum() if log.moves else 0
    expected = [log.drive.sum(), log.shop_wait.sum(), 6 * log.delay.sum(), moves, 0]
    assert totals == pytest.approx(expected, abs=1e-5) and min(totals[:3]) > 0


def test_a_cancellations_charge_is_among_the_other_costs():
    settings = {"fleet": "routes", "cancellations": {"rate": 5, "charge": 700}}
    env = CostParts(gym.make(MATCH, data=fleet_trace(0), reward="accrued", **settings))
    other, terminated = 0, not env.reset(seed=0)
    while not terminated:
        _, _, terminated, _, info = env.step(1)
        other += info["cost_parts"]["other"]
    assert 0 < other == pytest.approx(700 * env.unwrapped.match_log().cancelled.sum())

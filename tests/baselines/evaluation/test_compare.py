"""Comparisons are fair, and the generated city is near the paper's."""

import gymnasium as gym
import numpy as np
import pytest

from baselines import KT, evaluate
from baselines.tuning import tuning_days
from ofd_gym import InputError, make_world
from tests.markets import EXAMPLE_1, SMALL_CITY, random_trace


def test_an_episode_is_the_day_of_the_same_seed_in_a_gymnasium_loop():
    result = evaluate(make_world(scenario=SMALL_CITY), ["kt:k=2,limit=600"], 2, 7, bound=False)
    env, policy, total, terminated = gym.make("OFDMatch-v0", scenario=SMALL_CITY), KT(2, 600), 0, 0
    observation, _ = env.reset(seed=8)
    while not terminated:
        observation, reward, terminated, _, _ = env.step(policy.predict(observation)[0])
        total -= reward
    assert result.policies["kt:k=2,limit=600"].logs[1].total_cost == pytest.approx(total)


def test_no_day_that_can_be_reported_is_tuned_on():
    world = make_world(scenario=SMALL_CITY)
    last = evaluate(world, ["greedy"], 3, 2**32 - 1, bound=False).seeds[-1]
    assert min(day.seed for day in tuning_days(world)) > last + 10_000


def test_recorded_days_are_played_once_each_and_tuning_on_them_is_disclosed():
    world = make_world(data=[random_trace(0), random_trace(1, orders=9)])
    comparison = evaluate(world, ["kt:k=1"], episodes=5, seed=3)
    assert [len(log.cost) for log in comparison.policies["kt:k=1"].logs] == [20, 9]
    assert comparison.policies["kt:k=1"].tuned == ["limit"]
    assert "the data itself" in str(comparison)
    assert "played once" in str(comparison)


def test_a_policy_object_is_used_as_it_is():
    comparison = evaluate(make_world(data=EXAMPLE_1), {"mine": KT(k=2, limit=4)})
    assert comparison.policies["mine"].parameters == {"k": 2, "limit": 4}
    assert comparison.policies["mine"].cost == 6  # A leaves at 1 for 2; B drives 4, 1 late
    with pytest.raises(InputError, match="names"):
        evaluate(make_world(data=EXAMPLE_1), [KT()])


def costs(scenario, fpt, policies, bound):
    comparison = evaluate(make_world(scenario=scenario, fpt=fpt), policies, 20, bound=bound)
    results = [*comparison.policies.values()] + [comparison.bound] * bound
    return [result.cost for result in results]


def test_the_overall_scenario_is_within_15_percent_of_the_paper():
    known = costs("overall", "known", ["greedy", "batching:period=900", "mar", "kt"], True)
    assert known == pytest.approx([1346, 1017, 833, 104, 69], rel=0.15)
    specs = ["batching:period=900", "bkt:k=10,limit=300,protection=0.55"]
    assert costs("overall", "predicted", specs, False) == pytest.approx([1180, 634], rel=0.15)


@pytest.mark.parametrize(
    ("scenario", "ranking"),
    [
        ("rush", ["greedy", "batching", "mar", "kt"]),
        ("no-rush", ["mar", "greedy", "batching", "kt"]),
    ],
)
def test_the_other_scenarios_keep_the_papers_ranking(scenario, ranking):
    assert (np.diff(costs(scenario, "known", ranking, True)) < 0).all()

"""The compiled rule against the same rule in plain numpy."""

import pytest

from baselines import simulate
from baselines.policies.regret import Regret
from ofd_gym import CandidateFeature as Candidate
from ofd_gym import make_world, split_observation
from tests.markets import assert_same_matches, play, random_trace


def least_regret(chance):
    def act(observation):
        candidates = split_observation(observation)[1]
        slot = int(candidates[candidates[:, Candidate.PRESENT] > 0, Candidate.REGRET].argmin())
        best = candidates[slot]
        return slot + 1 if best[Candidate.IS_DUE] and best[Candidate.READY_CHANCE] >= chance else 0

    return act


@pytest.mark.parametrize(
    ("settings", "boldness", "chance"),
    [
        ({}, 1, 0),
        ({"fpt": "predicted"}, 1, 1 / 7),
        ({"fpt": "predicted", "penalty": 3, "driver_pay": True}, 2, 1 / 2),
        ({"fpt": "predicted", "fleet": "closed"}, 99, 1),
    ],
)
def test_the_fast_path_and_predict_follow_the_rule(settings, boldness, chance):
    for seed in range(3):
        world = make_world(data=random_trace(seed), **settings)
        expected = simulate(least_regret(chance), world.day(0))
        assert expected.matched.any()
        assert_same_matches(simulate(Regret(boldness), world.day(0)), expected)
        assert_same_matches(play(Regret(boldness), world)[0], expected)

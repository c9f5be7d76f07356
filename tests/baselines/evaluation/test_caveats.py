"""A result that may mislead comes with a warning, and an ordinary one with none."""

import gymnasium as gym
import numpy as np
import pytest

from baselines import KT, evaluate, simulate
from baselines.evaluation.caveats import is_uneven
from baselines.evaluation.statistics import Sample
from ofd_gym import When, make_world
from tests.markets import EXAMPLE_1, on_a_line


def warnings(trace, policies=("greedy",), **settings):
    comparison = evaluate(make_world(data=trace, **settings), policies)
    assert comparison.as_dict()["warnings"] == comparison.warnings
    return " ".join(comparison.warnings)


def four_orders(drivers):
    orders = [(600 * n, 0, 100) for n in range(4)]
    return on_a_line(orders, drivers, customer_x=[50] * 4, customer_y=[0] * 4)


def test_shifts_played_as_one_trip_drivers_name_the_closed_fleet():
    shifts = four_orders([(0, 10, 20_000)])
    assert "greedy (3 unmatched" in warnings(shifts) and "--fleet closed" in warnings(shifts)
    assert warnings(shifts, fleet="closed") == ""
    assert "--fleet trips" in warnings(four_orders([(0, 10, 700)]), fleet="closed")


def test_a_policy_that_passes_drivers_over_gets_the_blame():
    text = warnings(four_orders([(0, 500)] * 4), ["greedy", "kt:k=1,limit=5"])
    assert "of kt:k=1,limit=5 (4 unmatched, 100%" in text and "the cause is the policy" in text
    assert "greedy" not in text


def test_a_policys_own_warnings_are_passed_on_and_its_set_env_is_called():
    class Learner:
        warnings = ("It is untrained.",)
        env = None

        def learn(self): ...

        def set_env(self, env):
            self.env = env

        def predict(self, observation):
            return int(self.env is not None), None

    assert warnings(EXAMPLE_1, {"mine": Learner()}) == "mine: It is untrained."


def test_a_bare_sb3_model_plays_with_the_settings_of_its_training():
    from sb3_contrib import MaskablePPO

    model = MaskablePPO("MlpPolicy", gym.make("OFDMatch-v0", data=EXAMPLE_1, candidates=2), seed=0)
    model.env = None  # as after loading
    assert "default settings" not in warnings(EXAMPLE_1, {"mine": model})
    env = gym.make("OFDMatch-v0", data=EXAMPLE_1)
    env.action_space = gym.spaces.Discrete(9)  # as a user's wrapper leaves it
    model = MaskablePPO("MlpPolicy", env, seed=0)
    assert "default settings" in warnings(EXAMPLE_1, {"mine": model})


@pytest.mark.parametrize(("scenario", "days", "share"), [("no-rush", 200, 1), ("rush", 20, 0)])
def test_the_market_with_rare_dear_days_is_the_one_that_is_warned_of(scenario, days, share):
    world = make_world(scenario=scenario)
    sample = Sample.of([simulate(KT(2, 600), world.day(seed)) for seed in range(days)])
    tens = zip(sample.costs.reshape(-1, 10), sample.orders.reshape(-1, 10), strict=True)
    assert np.mean([is_uneven(Sample(*ten)) for ten in tens]) == pytest.approx(share, abs=0.1)


def test_cut_plans_are_counted_with_their_reasons():
    class Careless:
        """In turn: both orders for one driver, a driver who is not there, and a sound plan."""

        env_id = "OFDPlan-v0"

        def set_env(self, env):
            self.env, self.plans = env, [([0, 0],), ([0, 5],), ([0, 1], When.NOW)]

        def predict(self, observation):
            return self.env.make_action(*self.plans.pop(0)), None

    trace = on_a_line([(0, 0, 900), (0, 0, 900)], [(0, 10, 9000), (0, 20, 9000)])
    comparison = evaluate(make_world(data=trace), {"mine": Careless()}, bound=False)
    [warning] = comparison.warnings
    assert "2 of its 3 plans (66.7%)" in warning
    assert "in 1, a driver was given more" in warning and "in 1, an order was given" in warning
    assert comparison.as_dict()["policies"]["mine"]["cuts"]["cut"] == 2

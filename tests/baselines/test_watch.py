"""A policy that only waits is stopped, one that has to wait is not, and long days report."""

import pytest

from baselines import simulate, watch
from ofd_gym import InputError, make_world
from tests.markets import FULL, MATCH, day_of, on_a_line

DAY = make_world(scenario="no-rush").day(0)


class Constant:
    def __init__(self, action, env_id=MATCH, **env_kwargs):
        self.action, self.env_id, self.env_kwargs, self.calls = action, env_id, env_kwargs, 0

    def predict(self, observation):
        self.calls += 1
        return self.action, None


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watch, "STALL_STEPS", 20)
    monkeypatch.setattr(watch, "SLOW_STALL_STEPS", 20)


def test_a_whole_city_of_waiting_is_cut_short():
    policy = Constant(0, observation="raw")
    with pytest.raises(InputError, match=r'only waits.*reward="dense"'):
        simulate(policy, make_world().day(0))
    assert policy.calls == watch.STALL_STEPS


def test_a_slow_policy_is_stopped_sooner(monkeypatch):
    policy = Constant(0)
    monkeypatch.setattr(watch, "monotonic", lambda: 0.001 * policy.calls)
    with pytest.raises(InputError, match="only waits"):
        simulate(policy, DAY)
    assert 10_000 <= policy.calls < 11_000


@pytest.mark.parametrize("policy", [Constant(2), Constant([0, 1], FULL), Constant([2, 2], FULL)])
def test_masked_actions_are_waiting_too_and_a_policy_may_insist(policy, impatient):
    day = day_of(on_a_line([(0, 0, 10), (9000, 0, 10)], [(0, 5)]))
    with pytest.raises(InputError, match="may_stall"):
        simulate(policy, day)
    policy.may_stall = True
    assert not simulate(policy, day).matched.any()


def test_waiting_for_want_of_drivers_is_no_stall(impatient):
    day = day_of(on_a_line([(0, 0, 10)], [(9000, 5)]))
    assert simulate(Constant([1, 1], FULL), day).matched.all()


def test_a_planner_gets_no_mask_and_may_wait_all_day(impatient):
    policy = Constant(None, "OFDPlan-v0", max_orders=4, max_drivers=4)
    policy.set_env = lambda env: setattr(policy, "action", 0 * env.action_space.nvec)
    day = day_of(on_a_line([(0, 0, 10), (9000, 0, 10)], [(0, 5)]))
    assert not simulate(policy, day).matched.any() and policy.calls > 100


def test_a_long_day_reports_its_progress_if_asked(monkeypatch, capsys):
    policy = Constant(1)
    monkeypatch.setattr(watch, "monotonic", lambda: 0.25 * policy.calls)
    simulate(policy, DAY)
    assert "steps" not in capsys.readouterr().err
    simulate(policy, DAY, "mine")
    first, second, *_ = capsys.readouterr().err.splitlines()
    assert first.startswith("mine: 40 steps in 10 s, at 07:")
    assert second.endswith(f"120 of {len(DAY.trace.orders)} orders matched")

"""Only the first days' logs are held, and the rest still read as before."""

import itertools

import pytest

from baselines import evaluate
from baselines.evaluation import played
from ofd_gym import InputError, make_world
from tests.markets import SMALL_CITY, assert_same_matches

WORLD = make_world(scenario=SMALL_CITY)


@pytest.fixture(autouse=True)
def hold_little(monkeypatch):
    monkeypatch.setattr(played, "HELD_ORDERS", 1)


def test_the_results_do_not_depend_on_which_logs_are_held():
    lean, whole = (evaluate(WORLD, ["mar"], 4, keep_logs=keep) for keep in (None, True))
    assert lean.as_dict() == whole.as_dict()
    for few, every in ((lean.policies["mar"], whole.policies["mar"]), (lean.bound, whole.bound)):
        assert [len(played.held_logs(result.logs)) for result in (few, every)] == [1, 4]
        for log, other in zip(
            [*few.logs, *few.logs[-2:]], every.logs + every.logs[2:], strict=True
        ):
            assert_same_matches(log, other)


def test_a_policy_that_never_repeats_itself_keeps_its_logs_or_says_so():
    calls = itertools.count()

    def policy(observation):
        return int(next(calls) % 97 == 0)

    result = evaluate(WORLD, {"mine": policy}, 3, bound=False).policies["mine"]
    assert [log.total_cost for log in result.logs] == [day.cost for day in result.days]
    result = evaluate(WORLD, {"mine": policy}, 3, bound=False, keep_logs=False).policies["mine"]
    with pytest.raises(InputError, match="keep_logs=True"):
        list(result.logs)

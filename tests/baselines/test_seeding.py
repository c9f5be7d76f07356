"""Users' own policies: those that sample, and those made of torch."""

import random

import numpy as np
import pytest
import torch

from baselines import Runner, evaluate, simulate
from ofd_gym import InputError, make_world
from ofd_gym.observations.features import observation_size

WORLD = make_world(scenario={"hours": (11, 11.1), "opening_drivers": 30, "prep_time": 300})


class OwnGenerator:
    def set_random_seed(self, seed):
        self.rng = np.random.default_rng(seed)

    def predict(self, observation):
        return self.rng.integers(3), None


class FromTheSpace:
    def set_env(self, env):
        self.space = env.action_space

    def predict(self, observation):
        return self.space.sample(), None


class Nearest:
    def __init__(self, weight):
        self.net = torch.nn.Linear(1, 1, bias=False, dtype=torch.bfloat16)
        torch.nn.init.constant_(self.net.weight, weight)

    def predict(self, observation):
        return 1, None


def global_states():
    return random.getstate(), np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()  # noqa: NPY002


@pytest.mark.parametrize(
    "policy",
    [
        lambda _: random.randrange(3),
        lambda _: np.random.randint(3),  # noqa: NPY002
        lambda _: int(torch.randint(3, ())),
        OwnGenerator(),
        FromTheSpace(),
    ],
)
def test_a_policy_that_samples_repeats_and_leaves_the_generators_alone(policy):
    before, first = global_states(), simulate(policy, WORLD.day(0))
    assert global_states() == before
    random.random(), np.random.rand(), torch.rand(1)  # noqa: NPY002
    assert simulate(policy, WORLD.day(0)).driver.tolist() == first.driver.tolist()


def test_a_module_of_logits_is_refused_with_lines_that_work():
    net = torch.nn.Linear(observation_size(8), 9)
    net.bias.data[1] = 100
    with pytest.raises(InputError, match="torch module") as refusal:
        simulate(net, WORLD.day(0))
    names = {"net": net, "np": np, "torch": torch}
    exec("\n".join(str(refusal.value).splitlines()[-3:]), names)
    costs = [simulate(policy, WORLD.day(0)).total_cost for policy in (names["policy"], Nearest(0))]
    assert costs[0] == costs[1]


def test_stored_days_are_found_by_equal_weights_and_by_no_others(tmp_path):
    policies, counts = [Nearest(1), Nearest(1), Nearest(2)], []
    for policy in policies:
        evaluate(WORLD, {"mine": policy}, 1, bound=False, runner=Runner(store=tmp_path))
        counts.append(len(list(tmp_path.iterdir())))
    assert counts == [1, 1, 2]

"""The environments in other libraries, none of which the package requires."""

import itertools
import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from baselines import Random, simulate
from ofd_gym import make_world
from ofd_gym.wrappers import MaskInObservation, NumericInfo
from tests.markets import FULL, MATCH, SMALL_CITY

EXAMPLES = Path(__file__).parents[2] / "examples"


class NoMaskedAction(gym.Wrapper):
    matches = 0

    def step(self, action):
        result = self.env.step(action)
        assert not result[4]["masked_action"]
        self.matches += result[1] < 0
        return result


@pytest.mark.library
def test_numpy_to_torch_takes_every_form():
    pytest.importorskip("array_api_compat")
    import torch
    from gymnasium.wrappers import NumpyToTorch, vector

    native = vector.NumpyToTorch(gym.make_vec(MATCH, 2, scenario=SMALL_CITY))
    looped = vector.NumpyToTorch(
        gym.make_vec(MATCH, 2, "sync", wrappers=[NumericInfo], scenario=SMALL_CITY)
    )
    single = NumpyToTorch(NumericInfo(gym.make(MATCH, scenario=SMALL_CITY)))
    assert isinstance(native.reset(seed=0)[1]["order_id"][0], str)
    looped.reset(seed=0)
    single.reset(seed=0)
    while True:
        ours, theirs = (env.step(torch.ones(2, dtype=int)) for env in (native, looped))
        assert torch.equal(ours[0], theirs[0])
        assert torch.equal(
            ours[4]["action_mask"][0], single.step(torch.tensor(1))[4]["action_mask"]
        )
        if ours[2][0]:
            break
    assert ours[4]["indicators"]["cost"][0] == theirs[4]["indicators"]["cost"][0] > 0


@pytest.mark.parametrize("env_id", [MATCH, FULL, "OFDPlan-v0"])
@pytest.mark.library
def test_torchrl_makes_an_environment_by_name(env_id):
    envs = pytest.importorskip("torchrl.envs")
    env = envs.GymEnv(env_id, scenario=SMALL_CITY, categorical_action_encoding=True)
    assert len(env.rollout(3)) == 3


@pytest.mark.parametrize("env_id", [MATCH, FULL])
def test_the_info_holds_no_text_when_torchrl_makes_the_environment(env_id):
    env = gym.make(env_id, scenario=SMALL_CITY, frameskip=1)
    infos = [env.reset(seed=0)[1], env.step(env.action_space.sample())[4]]
    assert all(isinstance(info["order_id"], int) for info in infos)


@pytest.mark.library
def test_torchrl_makes_copies_by_name():
    envs = pytest.importorskip("torchrl.envs")
    env = envs.GymEnv(f"ofd_gym:{MATCH}", scenario=SMALL_CITY, num_envs=2)
    played = env.rollout(300, break_when_any_done=False)
    env.close()
    assert played.shape == (2, 300) and played["next", "done"].any()


@pytest.mark.parametrize("is_categorical", [True, False])
@pytest.mark.parametrize(
    ("env_id", "sizes"), [(MATCH, {}), (FULL, {}), (FULL, {"max_orders": 9, "max_drivers": 20})]
)
@pytest.mark.library
def test_torchrl_takes_only_allowed_actions(env_id, sizes, is_categorical):
    envs = pytest.importorskip("torchrl.envs")
    watched = NoMaskedAction(gym.make(env_id, scenario=SMALL_CITY, **sizes))
    base = MaskInObservation(watched, "torchrl")
    base = envs.GymWrapper(base, categorical_action_encoding=is_categorical)
    env = envs.TransformedEnv(base, envs.ActionMask())
    env.set_seed(0)
    env.rollout(60)
    assert watched.matches


@pytest.mark.library
def test_tianshou_takes_only_allowed_actions():
    pytest.importorskip("tianshou")
    from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
    from tianshou.data import Collector, VectorReplayBuffer
    from tianshou.env import DummyVectorEnv
    from tianshou.utils.net.common import Net

    watched = NoMaskedAction(gym.make(MATCH, scenario=SMALL_CITY))
    envs = DummyVectorEnv([lambda: MaskInObservation(NumericInfo(watched), "tianshou")])
    model = Net(state_shape=watched.observation_space.shape, action_shape=9)
    policy = DiscreteQLearningPolicy(
        model=model, action_space=watched.action_space, eps_inference=0.5
    )
    collector = Collector(policy, envs, VectorReplayBuffer(1000, 1), exploration_noise=True)
    collector.collect(n_episode=2, reset_before_collect=True, gym_reset_kwargs={})
    assert watched.matches


@pytest.mark.library
def test_minari_records_a_baseline_with_its_masks(tmp_path, monkeypatch):
    minari = pytest.importorskip("minari")
    pytest.importorskip("jax")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    example = runpy.run_path(str(EXAMPLES / "minari_dataset.py"))
    dataset = minari.load_dataset(example["NAME"])
    env, episode = dataset.recover_environment(), dataset[0]
    masks = [env.reset(seed=example["FIRST_DAY"])[1]["action_mask"]]
    masks += [env.step(action)[4]["action_mask"] for action in episode.actions]
    assert np.array_equal(episode.infos["action_mask"], masks)
    assert episode.infos["indicators"]["cost"][-1] == env.unwrapped.indicators()["cost"]


def test_the_single_file_ppo_learns():
    agent = runpy.run_path(str(EXAMPLES / "masked_ppo.py"))["train"](30_000)
    day = make_world(scenario={"hours": (11, 12)}).day(0)
    assert simulate(agent, day).total_cost < 0.3 * simulate(Random(), day).total_cost


def test_the_graph_network_learns_by_imitation_and_takes_steps_on_the_true_cost():
    import torch

    example = runpy.run_path(str(EXAMPLES / "graph_policy.py"))
    torch.manual_seed(0)
    network, seeds = example["Network"](), itertools.count(1)
    world = make_world(scenario=SMALL_CITY | {"opening_drivers": 25, "order_rate": 120})
    env = gym.make(network.env_id, world=world, **network.env_kwargs)
    untrained = simulate(network, world.day(0)).total_cost
    example["imitate"](network, env, seeds, 150)
    assert simulate(network, world.day(0)).total_cost < 0.9 * untrained
    costs = example["reinforce"](network, env, iter([7, 8]), 1)
    assert simulate(network, world.day(8)).total_cost == pytest.approx(min(costs.values()))

"""Train RLlib's PPO with action masks on `OFDMatch-v0` for a few iterations, and evaluate it.

RLlib pins its own Gymnasium, so give it an environment of its own:

    pip install . "ray[rllib]"
    python examples/rllib.py

This shows the wiring only. `train.py` has a PPO that is built for this market.
"""

import gymnasium as gym
import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.examples.rl_modules.classes.action_masking_rlm import ActionMaskingTorchRLModule
from ray.tune.registry import register_env

from baselines import evaluate
from ofd_gym import make_world
from ofd_gym.wrappers import MaskInObservation, RegretReward

ITERATIONS = 5
SCENARIO = "no-rush"
ENV_SETTINGS = {"early_matches": False}  # no match before its time: easier for stock algorithms


def make_env(config: dict) -> gym.Env:
    # The module's name in the id registers the environment on a Ray worker too.
    return MaskInObservation(RegretReward(gym.make("ofd_gym:OFDMatch-v0", **config)), "rllib")


class Trained:
    """An RLlib module as a policy for `evaluate`."""

    env_kwargs = ENV_SETTINGS

    def __init__(self, module: torch.nn.Module) -> None:
        self.module = module

    def predict(self, observation: np.ndarray, action_masks: np.ndarray) -> tuple[int, None]:
        parts = {"observations": observation, "action_mask": action_masks}
        seen = {name: torch.tensor(part[None]).float() for name, part in parts.items()}
        return int(
            self.module.forward_inference({"obs": seen})["action_dist_inputs"].argmax()
        ), None


def main() -> None:
    register_env("ofd", make_env)
    algorithm = (
        PPOConfig()
        .environment("ofd", env_config={"scenario": SCENARIO, **ENV_SETTINGS})
        .env_runners(num_env_runners=0)  # play in this process; more would be Ray workers
        .rl_module(rl_module_spec=RLModuleSpec(module_class=ActionMaskingTorchRLModule))
        .training(
            gamma=0.0, lr=1e-3, train_batch_size_per_learner=4000, minibatch_size=500, num_epochs=4
        )
        .debugging(seed=10**6)
        .build_algo()
    )
    for _ in range(ITERATIONS):
        print(f"{algorithm.train()['num_env_steps_sampled_lifetime']:.0f} steps")
    policies = {"rllib": Trained(algorithm.get_module()), "kt": "kt:k=2,limit=600"}
    for name, result in evaluate(make_world(scenario=SCENARIO), policies, 3).policies.items():
        print(f"{name}: {result.cost:.0f} an order")
    algorithm.stop()


if __name__ == "__main__":
    main()

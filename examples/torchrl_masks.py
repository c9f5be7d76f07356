"""Masked random play of both environments in TorchRL.

pip install torchrl
python examples/torchrl_masks.py
"""

import gymnasium as gym
from torchrl.envs import ActionMask, GymWrapper, TransformedEnv

from ofd_gym.wrappers import MaskInObservation

for name in ("OFDMatch-v0", "OFDMatchFull-v0"):
    base = MaskInObservation(gym.make(name, scenario="no-rush"), "torchrl")
    env = TransformedEnv(GymWrapper(base, categorical_action_encoding=True), ActionMask())
    env.set_seed(0)
    rollout = env.rollout(100)
    print(f"{name}: {len(rollout)} steps, return {rollout['next', 'reward'].sum():.0f}")

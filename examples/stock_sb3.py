"""Stock MaskablePPO on OFDMatch-v0. Usage: python examples/stock_sb3.py [STEPS]"""

import sys

from sb3_contrib import MaskablePPO

import baselines
import ofd_gym
from agents import MatchVecEnv
from ofd_gym.wrappers import RegretReward

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 300_000
env = MatchVecEnv(16, wrappers=[RegretReward], early_matches=False)
# SB3 plays the days of its seed first, so keep that away from the days to be evaluated.
model = MaskablePPO(
    "MlpPolicy", env, gamma=0, n_steps=256, batch_size=512, learning_rate=1e-3, seed=10**6
)
model.learn(steps).save("stock.zip")

policies = ["kt:k=3,limit=600", "sb3:path=stock.zip"]  # the file holds the environment's keywords
print(baselines.evaluate(ofd_gym.make_world(), policies, episodes=3, bound=False))

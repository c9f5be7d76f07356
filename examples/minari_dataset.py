"""Record a baseline's play, with its masks, as a Minari data set for offline learning.

    pip install "minari[create,hdf5]"
    python examples/minari_dataset.py

Minari keeps it under ~/.minari/datasets, or under MINARI_DATASETS_PATH.
"""

import gymnasium as gym
import minari

from baselines import KT
from ofd_gym.wrappers import NumericInfo

NAME, DAYS = "ofd/no-rush-kt-v0", 2
FIRST_DAY = 10**6  # evaluations start at day 0

policy = KT(k=2, limit=600)
# Minari needs every step's info to have the same keys.
env = NumericInfo(gym.make("OFDMatch-v0", scenario="no-rush", **policy.env_kwargs))
collector = minari.DataCollector(env, record_infos=True)
for day in range(FIRST_DAY, FIRST_DAY + DAYS):
    (observation, info), terminated = collector.reset(seed=day), False
    while not terminated:
        action, _ = policy.predict(observation, action_masks=info["action_mask"])
        observation, _, terminated, _, info = collector.step(int(action))
collector.create_dataset(NAME, eval_env=env, algorithm_name=repr(policy), description=__doc__)
collector.close()

for episode in minari.load_dataset(NAME):
    masks, cost = episode.infos["action_mask"], episode.infos["indicators"]["cost"][-1]
    print(f"{len(episode)} steps with masks of shape {masks.shape}; cost {cost:.1f} an order")

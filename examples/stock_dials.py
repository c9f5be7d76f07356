"""Stock PPO or SAC on the planner's dials, in a city that is short of drivers.

Usage: python examples/stock_dials.py [ppo|sac] [STEPS] [SCENARIO]
"""

import sys

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO, SAC

import baselines
import ofd_gym
from ofd_gym.wrappers import PlannerDials

SHORT_OF_DRIVERS = {
    "hours": (11, 14),
    "order_rate": 80,
    "opening_drivers": 15,
    "driver_ratio": 1.05,
    "driver_lag": 1500,
    "side": 14_000,
    "restaurant_spread": 1500,
    "driver_spread": 2200,
}
REPORT = {"ppo": 4096, "sac": 1000}  # steps between evaluations


def mean_cost(model, env, days):
    costs = []
    for seed in days:
        observation, terminated = env.reset(seed=seed)[0], False
        while not terminated:
            action, _ = model.predict(observation, deterministic=True)
            observation, _, terminated, _, info = env.step(action)
        costs.append(info["indicators"]["cost"])
    return np.mean(costs)


if __name__ == "__main__":
    name, steps, scenario = [*sys.argv[1:], *["ppo", 16_384, SHORT_OF_DRIVERS][len(sys.argv) - 1 :]]
    torch.set_num_threads(1)  # more is slower for so small a network
    world, days = ofd_gym.make_world(scenario=scenario), range(10)
    train, test = (PlannerDials(gym.make("OFDPlan-v0", world=world)) for _ in range(2))
    model = {"ppo": PPO, "sac": SAC}[name]("MlpPolicy", train, seed=100)  # seeds 0 to 9 stay unseen
    kt = baselines.tune(baselines.KT(), baselines.tuning_days(world)[:10])
    logs = [baselines.simulate(kt, world.day(seed)) for seed in days]
    print(f"tuned KT {np.mean([ofd_gym.indicators(log)['cost'] for log in logs]):.0f}")
    print(f"{name} at the start {mean_cost(model, test, days):.0f}", flush=True)
    while (left := int(steps) - model.num_timesteps) > 0:
        model.learn(min(left, REPORT[name]), reset_num_timesteps=False)
        cost = mean_cost(model, test, days)
        print(f"{name} after {model.num_timesteps:,} steps {cost:.0f}", flush=True)

"""Compile the largest entry points before the tests start, half of them on each of two cores.

On a cold cache, each of the tests' two processes would otherwise compile nearly all of them.
"""

from concurrent.futures import ProcessPoolExecutor

import gymnasium as gym
import numpy as np

import baselines
from agents import Agent
from ofd_gym import make_world
from ofd_gym.wrappers import PlannerDials
from tests.markets import MATCH, PLAN, SMALL_CITY, play


def offers():
    world = make_world(scenario=SMALL_CITY)
    for policy in (baselines.KT(), baselines.Regret(), Agent.shipped()):
        play(policy, world)
        baselines.simulate(policy, world.day(0))
    baselines.lower_bound(world.day(0))
    envs = gym.make_vec(MATCH, 2, world=world, reward="dense")
    envs.reset(seed=0)
    envs.step(np.zeros(2, int))


def planning():
    for fleet in ("open", "trips"):
        world = make_world(scenario=SMALL_CITY, fleet=fleet)
        play(baselines.Lookahead(), world)
        baselines.simulate(baselines.Lookahead(), world.day(0))
    PlannerDials(gym.make(PLAN, world=world)).reset(seed=0)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(offers), pool.submit(planning)]:
            job.result()

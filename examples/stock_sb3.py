"""Train a stock stable-baselines3 algorithm on OFDMatch-v0's dense reward, and score it beside KT.

python examples/stock_sb3.py --task small --seed 0 --out model.zip
"""

import argparse
from pathlib import Path

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

from baselines.benchmark import run_benchmark
from ofd_gym.tasks import TASKS

# The dense reward shows a decision's effect at once, so later steps mostly add noise: gamma is low.
MASKED = {
    "gamma": 0.5,
    "gae_lambda": 0.5,
    "n_steps": 256,
    "batch_size": 512,
    "n_epochs": 4,
    "ent_coef": 0.02,
    "learning_rate": lambda left: 3e-3 * max(left, 0),
}
# Each algorithm's class, environments, steps and hyperparameters.
RECIPES = {
    "MaskablePPO": (MaskablePPO, 16, 300_000, MASKED),
    "PPO": (PPO, 4, 600_000, {}),
    "A2C": (A2C, 16, 150_000, {"gamma": 0.5}),
    "DQN": (DQN, 16, 300_000, {"gamma": 0.5}),
}
PREDICTED_STEPS = 700_000  # where an order is offered eight times as often as with known FPT


def steps_of(algorithm, task):
    return PREDICTED_STEPS if TASKS[task].get("fpt") == "predicted" else RECIPES[algorithm][2]


def train(algorithm, task, seed, observation="auction", steps=None, callback=None):
    torch.set_num_threads(1)  # more is slower for so small a network
    torch.distributions.Distribution.set_default_validate_args(False)
    kind, count, _, hyperparameters = RECIPES[algorithm]
    keywords = {"task": task, "reward": "dense", "observation": observation}
    keywords["early_matches"] = kind is not MaskablePPO  # False masks the matches that are not due
    env = make_vec_env("ofd_gym:OFDMatch-v0", count, env_kwargs=keywords)
    if "gamma" in hyperparameters:  # with the default of 0.99, normalising rewards does harm
        env = VecNormalize(env, norm_obs=False, gamma=hyperparameters["gamma"])
    # SB3 plays the days of its seed first, so keep that away from those that evaluate.py plays.
    model = kind("MlpPolicy", env, seed=10**6 + 1000 * seed, **hyperparameters)
    return model.learn(steps or steps_of(algorithm, task), callback)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--task", choices=list(TASKS), default="small")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default="model.zip", metavar="MODEL.zip")
    parser.add_argument("--overwrite", action="store_true", help="replace the model in --out")
    parser.add_argument("--algorithm", choices=list(RECIPES), default="MaskablePPO")
    parser.add_argument("--observation", choices=["auction", "raw"], default="auction")
    parser.add_argument("--steps", type=int, help="by default, those of the recipe")
    args = parser.parse_args()
    out = args.out if args.out.suffix else args.out.with_suffix(".zip")
    if out.exists() and not args.overwrite:
        parser.error(f"{out} exists; choose another --out, or add --overwrite")
    out.parent.mkdir(parents=True, exist_ok=True)

    model = train(args.algorithm, args.task, args.seed, args.observation, args.steps)
    model.save(out)  # with the environment's keywords, so that sb3:path=MODEL.zip needs no others
    print(f"Saved {out}. Playing the benchmark's test days.", flush=True)
    print(run_benchmark({args.algorithm: model}, [args.task]))


if __name__ == "__main__":
    main()

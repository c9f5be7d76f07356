"""How stock algorithms learn from the dense reward: their scores, and their learning curves.

`python -m benchmarks.learning` trains each recipe of examples/stock_sb3.py with three seeds, prints
their scores on the standard benchmark, and draws the curves. Finished runs are kept in `--runs` and
are not repeated, so delete that folder after a change.
"""

import argparse
import json
import math
import statistics
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

import baselines
import ofd_gym
from baselines.benchmark import run_benchmark
from baselines.benchmark.play import EXAMS
from baselines.evaluation.specs import parse_spec
from benchmarks.timing import Row
from ofd_gym.support.files import atomic_path, write_text
from ofd_gym.world import VALIDATION_SEEDS

SEEDS = range(3)
PLOTTED = "small"
DAYS = range(VALIDATION_SEEDS, VALIDATION_SEEDS + 8)  # of the curves: neither trained nor scored on
STALL = 12_000  # steps, about three times those of a day that is played sensibly
CHECKS = (1 / 16, 1 / 8, 1 / 4, 1 / 2)  # shares of a run after which its curve has a point


class Setup(NamedTuple):
    """A row of the table."""

    algorithm: str
    task: str
    observation: str = "auction"


SETUPS = (
    *(Setup("MaskablePPO", task) for task in ("small", "city", "predicted")),
    Setup("MaskablePPO", "small", "raw"),
    *(Setup(algorithm, "small") for algorithm in ("PPO", "A2C", "DQN")),
)


def model_cost(model: Any) -> float:
    """A model's cost per order on the days of the curves, or NaN if it stalls on one."""
    keywords = {**model.env.get_attr("settings", 0)[0], "reward": "match", "task": PLOTTED}
    envs = gym.make_vec("OFDMatch-v0", len(DAYS), **keywords)
    observations, info = envs.reset(seed=list(DAYS))
    total, playing = 0.0, np.ones(len(DAYS), bool)
    takes_masks = type(model).__name__ == "MaskablePPO"
    for _ in range(STALL):
        masks = {"action_masks": info["action_mask"]} if takes_masks else {}
        actions = model.predict(observations, deterministic=True, **masks)[0]
        observations, rewards, terminated, _, info = envs.step(actions)
        total -= rewards[playing].sum()
        playing &= ~terminated
        if not playing.any():
            return total / sum(len(envs.unwrapped.world.day(seed).trace.orders) for seed in DAYS)
    return math.nan


def policy_cost(policy: Any) -> float:
    """The same for a built-in policy."""
    world = ofd_gym.make_world(task=PLOTTED)
    logs = [baselines.simulate(policy, world.day(seed)) for seed in DAYS]
    return sum(log.total_cost for log in logs) / sum(len(log.cost) for log in logs)


def _kt_cost() -> float:
    return policy_cost(parse_spec(EXAMS[PLOTTED].reference, "known").policy)


class Checks:
    """A callback that looks at the model now and then, on a clock that leaves those looks out.

    `look` returns whether to go on training.
    """

    def __init__(self, is_due: Callable[[Any], bool], look: Callable[[Any], bool]) -> None:
        self._is_due, self._look, self._start = is_due, look, time.process_time()

    def __call__(self, variables: dict[str, Any], _: Any) -> bool:
        model, began = variables["self"], time.process_time()
        goes_on = self._look(model) if self._is_due(model) else True
        self._start += time.process_time() - began
        return goes_on

    @property
    def seconds(self) -> float:
        """The processor's time since this was made."""
        return time.process_time() - self._start


def _file(setup: Setup, seed: int, folder: Path) -> Path:
    return folder / f"{'-'.join(setup)}-{seed}.json"


def run(setup: Setup, seed: int, folder: Path) -> dict[str, Any]:
    """Train one model and score it, unless the folder has that result already."""
    from examples.stock_sb3 import steps_of, train

    file = _file(setup, seed, folder)
    if file.exists():
        return json.loads(file.read_text("utf-8"))
    is_plotted, steps = setup.task == PLOTTED, steps_of(setup.algorithm, setup.task)
    stops, curve = [share * steps for share in CHECKS if is_plotted], []

    def look(model: Any) -> bool:
        curve.append((model.num_timesteps, model_cost(model)))
        return True

    checks = Checks(
        lambda model: model.num_timesteps >= min(stops[len(curve) :] or [math.inf]), look
    )
    model = train(setup.algorithm, setup.task, seed, setup.observation, callback=checks)
    result = {"steps": model.num_timesteps, "seconds": checks.seconds, "curve": curve}
    model.save(saved := file.with_suffix(".zip"))
    if is_plotted:
        look(model)
    spec = f"sb3:path={saved}"
    result["score"] = run_benchmark([spec], [setup.task]).score(spec, setup.task).value
    write_text(file, json.dumps(result))
    return result


def draw(results: dict[Setup, list[dict[str, Any]]], path: Path) -> None:
    """Each setup's median curve, with a band from its best seed to its worst."""
    from matplotlib import rc_context, ticker
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for setup, runs in results.items():
        if setup.task == PLOTTED:
            steps, costs = np.transpose([run["curve"] for run in runs])
            ranked = np.where(np.isnan(costs), np.inf, costs)  # a stall is worst, and leaves a gap
            low, middle, high = ranked.min(1), np.median(ranked, 1), ranked.max(1)
            label = setup.algorithm + ", raw observation" * (setup.observation == "raw")
            [line] = axes.plot(steps[:, 0], middle, marker="o", markersize=3, label=label)
            axes.fill_between(steps[:, 0], low, high, color=line.get_color(), alpha=0.15, lw=0)
    axes.axhline(_kt_cost(), color="black", ls="--", lw=1, label="KT")
    axes.axhline(policy_cost(baselines.Lookahead()), color="black", ls=":", lw=1, label="Lookahead")
    axes.set(xscale="log", yscale="log", xlabel="steps of training", ylabel="cost per order (s)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.EngFormatter(sep=""))
        axis.set_minor_formatter(ticker.NullFormatter())
    figure.legend(loc="outside right upper", frameon=False)
    with rc_context({"svg.hashsalt": "", "svg.fonttype": "none"}), atomic_path(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:])


def time_to_learn() -> Iterator[Row]:
    """The example's MaskablePPO. CartPole's reward comes late, so there it has the usual gamma."""
    from sb3_contrib import MaskablePPO
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.vec_env import VecNormalize

    from examples.stock_sb3 import RECIPES, train

    _, count, steps, hyperparameters = RECIPES["MaskablePPO"]
    kt, solved = _kt_cost(), gym.spec("CartPole-v1").reward_threshold

    def seconds(learn: Callable[[Checks], Any], is_short: Callable[[Any], bool]) -> float:
        checks = Checks(
            lambda model: model.num_timesteps % (count * model.n_steps) == count, is_short
        )
        return math.inf if learn(checks).num_timesteps >= steps else checks.seconds

    def dispatch(seed: int) -> float:
        return seconds(
            lambda checks: train("MaskablePPO", PLOTTED, seed, callback=checks),
            lambda model: not model_cost(model) < kt,
        )

    def balance(seed: int) -> float:
        env, tests = (make_vec_env("CartPole-v1", count, seed + 1000 * n) for n in range(2))
        own = hyperparameters | {"gamma": 0.99, "gae_lambda": 0.95}
        model = MaskablePPO("MlpPolicy", VecNormalize(env, norm_obs=False), seed=seed, **own)
        return seconds(
            lambda checks: model.learn(steps, checks, use_masking=False),
            lambda model: evaluate_policy(model, tests, count)[0] < solved,
        )

    train("MaskablePPO", PLOTTED, 0, steps=1)  # so that compiling is not timed
    ours, theirs = (statistics.median(map(task, SEEDS)) for task in (dispatch, balance))
    what = "PPO's time to beat KT on `small` over its time to solve CartPole"
    yield Row(what, f"{ours:.1f} s / {theirs:.1f} s", ours / theirs)


def print_table(results: dict[Setup, list[dict[str, Any]]]) -> None:
    print("| Algorithm | Observation | Task | Steps | Minutes | Median score | Each seed's |")
    print("|---|---|---|--:|--:|--:|--:|")
    for (algorithm, task, observation), runs in results.items():
        scores, minutes = [run["score"] for run in runs], max(run["seconds"] for run in runs) / 60
        print(
            f"| {algorithm} | `{observation}` | `{task}` | {runs[0]['steps']:,} | {minutes:.1f} | "
            f"{statistics.median(scores):.1f} | {', '.join(f'{score:.1f}' for score in scores)} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default="runs/learning", metavar="DIR")
    parser.add_argument("--plot", type=Path, default="docs/images/learning.svg", metavar="FILE")
    parser.add_argument("--finished", action="store_true", help="show those runs, and train none")
    args = parser.parse_args()
    args.runs.mkdir(parents=True, exist_ok=True)
    results: dict[Setup, list[dict[str, Any]]] = {}
    for setup, seed in product(SETUPS, SEEDS):
        if not args.finished or _file(setup, seed, args.runs).exists():
            results.setdefault(setup, []).append(run(setup, seed, args.runs))
    draw(results, args.plot)
    print_table(results)


if __name__ == "__main__":
    main()

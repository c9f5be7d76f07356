"""What a release promises, as plain data.

`PYTHONPATH=CHECKOUT python tests/released/record.py FOLDER` has the release in that checkout write
the fixtures that the tests beside this file hold later code to. They are never written again.
"""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import re
import shutil
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np

import agents
import baselines
import ofd_gym
from baselines.benchmark import run_benchmark
from ofd_gym.data import write_trace
from ofd_gym.wrappers import PlannerDials, PlannerValues

PACKAGES = (
    *("ofd_gym", "baselines", "agents", "baselines.theory", "baselines.benchmark"),
    *(f"ofd_gym.{name}" for name in ("data", "extensions", "prediction", "travel", "wrappers")),
)
RECOMMENDED = (
    "baselines.report:write_report",
    "baselines.animation:write_gif",
    "baselines.animation:Stretch",
    "ofd_gym.scenarios:generate",
)
COMMANDS = ("baselines.cli", "agents.cli", "ofd_gym.prediction.__main__")
CITY = {"hours": (11, 11.75), "order_rate": 80, "prep_time": 700, "opening_drivers": 8}
MARKETS = {
    "known": {},
    "predicted": {"fpt": "predicted"},
    "closed": {"fleet": "closed"},
    "closed predicted": {"fleet": "closed", "fpt": "predicted"},
    "abandonment": {"abandonment": 3},
    "precision": {"fpt": "predicted", "precision": 0.5},
    "manhattan": {"travel": "manhattan", "speed_profile": True},
    "congestion": {"congestion": {"low": 0, "high": 1}},
    "driver_pay": {"driver_pay": True, "fpt": "predicted"},
    "delays": {"delays": {"chance": 0.3}},
    "clusters": {"clusters": {"count": 2}},
    "idle_cap": {"idle_cap": {"seconds": 600}},
    "trips": {"fleet": "trips"},
    "trips predicted": {"fleet": "trips", "fpt": "predicted"},
    "trips delays": {"fleet": "trips", "trip_size": 2, "delays": {"chance": 0.3}},
}
PLANNED = ("known", "predicted", "trips", "trips predicted")  # where the planners are measured
PLANNED_DAYS = range(7, 15)
SLOTS = {"max_orders": 32, "max_drivers": 32}
ENVIRONMENTS = {
    "match": ("OFDMatch-v0", {}),
    "due only": ("OFDMatch-v0", {"early_matches": False, "reach": 400}),
    "raw accrued": ("OFDMatch-v0", {"observation": "raw", "reward": "accrued", "candidates": 3}),
    "full": ("OFDMatchFull-v0", SLOTS),
    "full accrued": ("OFDMatchFull-v0", SLOTS | {"reward": "accrued"}),
    "plan": ("OFDPlan-v0", SLOTS),
}
TRAINING = {"steps": 256, "days": 2, "envs": 2, "rollout": 64, "batch": 64, "evaluations": 2}
PLANNER_TRAINING = {"steps": 300, "days": 2, "trials": 2, "evaluations": 1}
SPECS = ["greedy", "mar", "kt:k=2,limit=600", "batching:period=300"]


def public_names():
    """Each public name, as `module:name`."""
    listed = [f"{p}:{name}" for p in PACKAGES for name in importlib.import_module(p).__all__]
    made = [gym.spec(name).entry_point for name in dict(ENVIRONMENTS.values())]
    return [*listed, *RECOMMENDED, *made, gym.spec("OFDMatch-v0").vector_entry_point]


def describe(name):
    """The arguments of a public function, or the members of a public class."""
    module, _, attribute = name.partition(":")
    found = getattr(importlib.import_module(module), attribute)
    if not inspect.isclass(found):
        return {"()": _arguments(found)}
    if issubclass(found, enum.Enum):
        return {member.name: member.value for member in found}
    ours = [kind for kind in found.__mro__ if kind.__module__.startswith(PACKAGES[:3])]
    members = {key for kind in ours for key in vars(kind) if not key.startswith("_")}
    fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
    described = {field.name: None for field in fields}
    described |= {key: _arguments(getattr(found, key)) for key in sorted(members)}
    return {"()": _arguments(found.__init__)} | described


def _arguments(function):
    if not inspect.isfunction(function) and not inspect.ismethod(function):
        return None
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else _plain(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _plain(default):
    return repr(default) if isinstance(default, str | int | float | None) else "object"


def flags(command):
    """The flags that a command's help lists."""
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        importlib.import_module(command).main(["--help"])
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text.getvalue())))


def world_of(market):
    return ofd_gym.make_world(scenario=CITY, **MARKETS[market])


def play(market, folder):
    """Sums over seeded play of the environments, and what each fixed policy costs on that day."""
    world = world_of(market)
    policies = {
        "greedy": baselines.Greedy(),
        "mar": baselines.MAR(),
        "kt": baselines.KT(),
        "bkt": baselines.BKT(),
        "batching": baselines.Batching(),
        "regret": baselines.Regret(),
        "random": baselines.Random(),
        "ppo": agents.Agent.load(folder / f"ppo-{world.rules.fpt}"),
    }
    day = world.day(7)
    envs = {name: gym.make(id_, world=world, **own) for name, (id_, own) in ENVIRONMENTS.items()}
    return {
        **{name: _episode(env) for name, env in envs.items()},
        **{name: {"cost": baselines.simulate(p, day).total_cost} for name, p in policies.items()},
    }


def _episode(env):
    """Each part of each step counts with a weight of its own, so that any change shows."""
    rng, sums, terminated = np.random.default_rng(0), np.zeros(4), False
    observation, info = env.reset(seed=7)
    while not terminated:
        observation, reward, terminated, _, info = env.step(_random_action(env, info, rng))
        seen = gym.spaces.flatten(env.observation_space, observation)
        mask = info["action_mask"] if "action_mask" in info else info["masked_action"]
        parts = [seen @ rng.random(len(seen)), reward, info["time"], np.sum(mask)]
        sums += rng.random() * np.array(parts)
    names = ("observations", "rewards", "times", "masks")
    return dict(zip(names, sums.tolist(), strict=True)) | info["indicators"]


def _random_action(env, info, rng):
    if "action_mask" in info:
        masks = np.split(info["action_mask"], 2 if env.action_space.shape else 1)
        return np.squeeze([rng.choice(np.flatnonzero(m)) * (rng.random() < 0.3) for m in masks])
    view = env.unwrapped.view()
    orders, drivers = len(view.orders), len(view.drivers)
    return env.unwrapped.make_action(
        rng.integers(-1, drivers, orders),
        when=rng.integers(0, 3, orders),
        stops=rng.integers(0, 2, orders),
        moves=np.where(rng.random(drivers) < 0.02, 0, -1),
    )


def planner_cost(policy, market):
    """The total over several days, since a planner that is better on the whole can lose on one."""
    world = world_of(market)
    return sum(baselines.simulate(policy, world.day(seed)).total_cost for seed in PLANNED_DAYS)


def planners(market, folder):
    """The built-in planners, and those that are stored in this folder."""
    fpt = world_of(market).rules.fpt
    return {
        "lookahead": baselines.Lookahead(),
        "lookahead in rounds": baselines.Lookahead(period=30),
        "learned": agents.Learned.shipped(fpt),
        "stored": agents.Learned.load(folder / f"planner-{fpt}"),
    }


def planner_spaces():
    """The shapes that a model trained through one of the planner's wrappers depends on."""
    env = gym.make("OFDPlan-v0", scenario=CITY, **SLOTS)
    return {
        type(wrapped).__name__: [
            gym.spaces.flatdim(space) for space in (wrapped.observation_space, wrapped.action_space)
        ]
        for wrapped in (PlannerDials(env), PlannerValues(env))
    }


def results(market="known"):
    """A small comparison, as `--json` writes it."""
    return json.loads(json.dumps(baselines.evaluate(world_of(market), SPECS, 3).as_dict()))


def benchmark():
    """One task of the benchmark, as `--benchmark --json` writes it."""
    return json.loads(json.dumps(run_benchmark(["mar"], ["small"]).as_dict()))


def write_fixtures(folder):
    settings = agents.PlannerSettings(**PLANNER_TRAINING)
    agent = agents.train(world_of("trips"), folder / "planner-run", settings, threads=1)
    shutil.rmtree(folder / "planner-run" / "tensorboard")
    for fpt in ("known", "predicted"):
        agents.Agent.shipped(fpt).save(folder / f"ppo-{fpt}")
        agents.Learned.shipped(fpt).save(folder / f"planner-{fpt}")
    write_trace(world_of("trips").day(7).trace, folder / "trace")
    contents = {
        "names": {name: describe(name) for name in public_names()},
        "flags": {command: flags(command) for command in COMMANDS},
        "play": {market: play(market, folder) for market in MARKETS},
        "planners": {
            market: {name: planner_cost(p, market) for name, p in planners(market, folder).items()}
            for market in PLANNED
        },
        "spaces": planner_spaces(),
        "agent": {"cost": planner_cost(agent, "trips")},
        "results": results("trips"),
        "benchmark": benchmark(),
    }
    for name, content in contents.items():
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    write_fixtures(Path(sys.argv[1]))

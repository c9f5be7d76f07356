"""What a release promises, as plain data.

`python -m tests.released.record FOLDER`, in a checkout of a release, writes the fixtures that the
tests beside this file hold later code to. A release's fixtures are never written again.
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
from ofd_gym.data import write_trace

PACKAGES = (
    *("ofd_gym", "baselines", "agents", "baselines.theory"),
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
}
TRAINING = {"steps": 256, "days": 2, "envs": 2, "rollout": 64, "batch": 64, "evaluations": 2}
SPECS = ["greedy", "mar", "kt:k=2,limit=600", "batching:period=300"]


def public_names():
    """Each public name, as `module:name`."""
    listed = [f"{p}:{name}" for p in PACKAGES for name in importlib.import_module(p).__all__]
    made = [gym.spec(name).entry_point for name in ("OFDMatch-v0", "OFDMatchFull-v0")]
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


def play(market):
    """Sums over seeded play of both environments, and what each policy costs on that day."""
    world = ofd_gym.make_world(scenario=CITY, **MARKETS[market])
    policies = {
        "greedy": baselines.Greedy(),
        "mar": baselines.MAR(),
        "kt": baselines.KT(),
        "bkt": baselines.BKT(),
        "batching": baselines.Batching(),
        "lookahead": baselines.Lookahead(),
        "random": baselines.Random(),
        "ppo": agents.Agent.shipped(world.rules.fpt),
    }
    day = world.day(7)
    return {
        "match": _episode(gym.make("OFDMatch-v0", world=world)),
        "due only": _episode(gym.make("OFDMatch-v0", world=world, early_matches=False, reach=400)),
        "full": _episode(gym.make("OFDMatchFull-v0", world=world, max_orders=32, max_drivers=32)),
        **{name: {"cost": baselines.simulate(p, day).total_cost} for name, p in policies.items()},
    }


def _episode(env):
    """Each part of each step counts with a weight of its own, so that any change shows."""
    rng, sums, terminated = np.random.default_rng(0), np.zeros(4), False
    observation, info = env.reset(seed=7)
    while not terminated:
        masks = np.split(info["action_mask"], 2 if env.action_space.shape else 1)
        action = [rng.choice(np.flatnonzero(mask)) * (rng.random() < 0.3) for mask in masks]
        observation, reward, terminated, _, info = env.step(np.squeeze(action))
        seen = gym.spaces.flatten(env.observation_space, observation)
        parts = [seen @ rng.random(len(seen)), reward, info["time"], info["action_mask"].sum()]
        sums += rng.random() * np.array(parts)
    names = ("observations", "rewards", "times", "masks")
    return dict(zip(names, sums.tolist(), strict=True)) | info["indicators"]


def results():
    """A small comparison, as `--json` writes it."""
    comparison = baselines.evaluate(ofd_gym.make_world(scenario=CITY), SPECS, 3)
    return json.loads(json.dumps(comparison.as_dict()))


def write_fixtures(folder):
    world = ofd_gym.make_world(scenario=CITY)
    agent = agents.train(world, folder / "run", agents.TrainingSettings(**TRAINING))
    shutil.rmtree(folder / "run" / "tensorboard")
    write_trace(world.day(7).trace, folder / "trace")
    contents = {
        "names": {name: describe(name) for name in public_names()},
        "flags": {command: flags(command) for command in COMMANDS},
        "play": {market: play(market) for market in MARKETS},
        "agent": {"cost": baselines.simulate(agent, world.day(7)).total_cost},
        "results": results(),
    }
    for name, content in contents.items():
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    write_fixtures(Path(sys.argv[1]))

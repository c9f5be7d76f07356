"""The smaller installations of docs/installation.md have what they need."""

import configparser
import re
import shlex
import subprocess
import sys
from importlib.metadata import packages_distributions, requires
from pathlib import Path

import gymnasium as gym
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.markets import MATCH

ROOT = Path(__file__).parents[1]
TRAINING = {"torch", "stable-baselines3", "sb3-contrib", "tensorboard"}


def documented(section):
    """The requirements in the last command under this heading."""
    text = (ROOT / "docs/installation.md").read_text("utf-8").split(f"## {section}\n")[1]
    command = re.search(r"```sh\n(.*?)```", text, re.DOTALL)[1].replace("\\\n", "")
    return set(map(Requirement, shlex.split(command.splitlines()[-1])[2:]))


def run_with_only(requirements, code):
    """Run code in a process that can import no package but these and their dependencies."""
    present, waiting = {"ofd-gym"}, list(requirements)
    while waiting:
        needed = waiting.pop()
        name = canonicalize_name(needed.name)
        if name not in present and (not needed.marker or needed.marker.evaluate({"extra": ""})):
            present.add(name)
            waiting += map(Requirement, requires(name) or ())
    absent = [
        module
        for module, owners in packages_distributions().items()
        if not present & set(map(canonicalize_name, owners))
    ]
    assert "torch" in absent
    block = f"import sys; sys.modules.update(dict.fromkeys({absent}))\n"
    return subprocess.run(
        [sys.executable, "-c", block + code], capture_output=True, text=True, cwd=ROOT
    )


def test_the_documented_packages_are_those_of_setup_cfg():
    (setup := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    declared = set(map(Requirement, setup["options"]["install_requires"].split()))
    alone, more = documented("The environments alone"), documented("Everything but training")
    assert alone < declared
    assert {r.name for r in alone | more} == {r.name for r in declared} - TRAINING


def test_the_environments_run_alone_and_a_command_says_what_it_lacks():
    code = """
import gymnasium as gym, ofd_gym.commands
for name in [name for name in gym.registry if name.startswith("OFD")]:
    env = gym.make(name, scenario="no-rush")
    env.reset(seed=0)
    env.step(env.action_space.sample())
envs = gym.make_vec("OFDMatch-v0", 2, scenario="no-rush")
envs.reset(seed=0)
print(envs.step([1, 1])[0][0].sum())
sys.exit(ofd_gym.commands.evaluate())
"""
    run = run_with_only(documented("The environments alone"), code)
    env = gym.make(MATCH, scenario="no-rush")
    env.reset(seed=0)
    assert run.stdout.split() == [str(env.step(1)[0].sum())], run.stderr
    assert run.returncode == 2 and "docs/installation.md" in run.stderr


def test_a_shipped_agent_is_evaluated_without_the_training_libraries():
    flags = ["--scenario", "no-rush", "--policies", "mar", "ppo", "--episodes", "2", "--jobs", "1"]
    code = f"import ofd_gym.commands; sys.argv[1:] = {flags}; sys.exit(ofd_gym.commands.evaluate())"
    packages = documented("The environments alone") | documented("Everything but training")
    run = run_with_only(packages, code)
    assert run.returncode == 0 and "ppo" in run.stdout, run.stderr

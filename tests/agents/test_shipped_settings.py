"""The manual and the Makefile give the settings with which the shipped agents were trained."""

import json
import re
import shlex
import shutil
import subprocess
from dataclasses import asdict
from pathlib import Path

import pytest

from agents import Agent, TrainingSettings
from agents.cli import _parser, _settings
from agents.saved import SHIPPED

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_every_setting_that_is_not_the_default():
    page = (ROOT / "docs/training.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| (\S+) \| (\S+) \| (\S+) \|$", page, re.MULTILINE)
    columns = [asdict(TrainingSettings())]
    for fpt in ("known", "predicted"):
        columns.append(columns[0] | Agent.shipped(fpt).description["training"]["settings"])
    rows = [(name, *(str(c[name]).removesuffix(".0") for c in columns)) for name in columns[0]]
    assert set(listed) == {row for row in rows if len(set(row[1:])) > 1}


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("name", ["known", "predicted", "planner-known", "planner-predicted"])
def test_make_repeats_the_one_run_that_wrote_a_shipped_agent(name):
    description = json.loads((SHIPPED / name / "agent.json").read_text("utf-8"))
    recipe = subprocess.check_output(["make", "--dry-run", f"agent-{name}"], cwd=ROOT, text=True)
    args = _parser().parse_args(shlex.split(re.search("train.py (.*)", recipe)[1]))
    training = description["training"]
    assert asdict(_settings(args)) == training["settings"]
    assert description["environment"] == {"fpt": args.fpt}
    assert re.fullmatch("[0-9a-f]{40}", training["commit"])
    assert not training.keys() & {"start", "earlier_commits"}
    assert training["learning_curve"][-1]["steps"] >= training["settings"]["steps"]

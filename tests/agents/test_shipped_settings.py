"""The manual and the Makefile give the settings with which the shipped agents were trained."""

import re
import shutil
import subprocess
from dataclasses import asdict
from pathlib import Path

import pytest

from agents import Agent, Learned, TrainingSettings


def test_the_manual_lists_every_setting_that_is_not_the_default():
    page = (Path(__file__).parents[2] / "docs/training.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| (\S+) \| (\S+) \| (\S+) \|$", page, re.MULTILINE)
    columns = [asdict(TrainingSettings())]
    for fpt in ("known", "predicted"):
        columns.append(columns[0] | Agent.shipped(fpt).description["training"]["settings"])
    rows = [(name, *(str(c[name]).removesuffix(".0") for c in columns)) for name in columns[0]]
    assert set(listed) == {row for row in rows if len(set(row[1:])) > 1}


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_the_makefile_has_the_commands_that_trained_the_shipped_planner(fpt):
    def flags(command):
        return set(re.findall(r"--(?!jobs|overwrite|out)\w[\w-]*(?: [^-\s]\S*)?", command))

    training, stored = Learned.shipped(fpt).description["training"], []
    while training:
        stored.insert(0, flags(training["command"]))
        training = training.get("start")
    dry_run = ["make", "--dry-run", f"planner-{fpt}"]
    lines = subprocess.check_output(dry_run, cwd=Path(__file__).parents[2], text=True).splitlines()
    assert [flags(line) for line in lines if "train.py" in line] == stored

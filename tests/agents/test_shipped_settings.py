"""The manual gives the settings with which the shipped PPO agents were trained."""

import re
from dataclasses import asdict
from pathlib import Path

from agents import Agent, TrainingSettings


def test_the_manual_lists_every_setting_that_is_not_the_default():
    page = (Path(__file__).parents[2] / "docs/training.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| (\S+) \| (\S+) \| (\S+) \|$", page, re.MULTILINE)
    columns = [asdict(TrainingSettings())]
    for fpt in ("known", "predicted"):
        columns.append(columns[0] | Agent.shipped(fpt).description["training"]["settings"])
    rows = [(name, *(str(c[name]).removesuffix(".0") for c in columns)) for name in columns[0]]
    assert set(listed) == {row for row in rows if len(set(row[1:])) > 1}

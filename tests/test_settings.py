"""Absurd settings: each is refused by name, or gives a day that can be played."""

from dataclasses import fields

import numpy as np
import pytest

from baselines import MAR, simulate
from ofd_gym import Scenario, make_world
from ofd_gym.config import KEYWORDS, OPTIONAL_PARTS
from tests.damage import ABSURD, damaged_bytes, is_refused

CITY = {"hours": [12, 12.05], "opening_drivers": 10}
SETTINGS = [
    *(name for name in KEYWORDS if name != "scenario"),
    *(f"scenario.{field.name}" for field in fields(Scenario)),
    *(f"{name}.{field.name}" for name, kind in OPTIONAL_PARTS.items() for field in fields(kind)),
]
CONFIG = b"""fpt = "predicted"
penalty = 6.5
delays = true

[scenario]
base = "no-rush"
hours = [12, 12.05]

[clusters]
centres = [[0, 0], [4000, 4000]]
"""


def play(*config, **settings):
    assert np.isfinite(simulate(MAR(), make_world(*config, **settings).day(0)).total_cost)


@pytest.mark.parametrize("setting", SETTINGS)
def test_an_absurd_value_is_refused_or_plays(setting):
    name, _, field = setting.partition(".")
    refused = []
    for value in ABSURD:
        if field:
            value = (CITY if name == "scenario" else {}) | {field: value}
        refused.append(is_refused(play, **{"scenario": CITY, name: value}))
    assert any(refused)


def test_a_damaged_config_file_is_refused_or_makes_a_world(tmp_path):
    rng, path, outcomes = np.random.default_rng(0), tmp_path / "config.toml", set()
    absurd = [b"a=" + b"[" * 5000 + b"]" * 5000, b"penalty=" + b"9" * 400, b"speed=" + b"9" * 5000]
    for content in (CONFIG, *absurd, *(damaged_bytes(CONFIG, rng) for _ in range(200))):
        path.write_bytes(content)
        outcomes.add(is_refused(make_world, path))
    assert outcomes == {True, False}

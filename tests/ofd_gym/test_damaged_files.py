"""A stored trace or a settings file that was damaged at random loads, or raises `InputError`."""

import contextlib
import json
import random
import re

import pytest

from ofd_gym import InputError, make_world
from ofd_gym.data import write_trace
from tests.markets import SMALL_CITY

ODD = [
    "",
    "-1",
    "0",
    "1e999",
    "nan",
    "inf",
    "9" * 400,
    "true",
    "null",
    '"x"',
    '"\\u0000"',
    "[]",
    "{}",
]
ODD += ["[[1]]", "[1, 2]", "0.5", "2024-03-15", "1e18", '"."']
CONFIG = """
fpt = "predicted"
penalty = 3
speed = 4.5
precision = 0.2
abandonment = 1
travel = "manhattan"
driver_pay = true
delays = {chance = 0.2}
clusters = {count = 2}
idle_cap = {seconds = 600}
congestion = {low = 0, high = 1}
speed_profile = {factors = [1.0, 0.7], period = 86400}
"""
SOURCES = {
    "generated": 'scenario = {base = "rush", hours = [11, 11.2], order_rate = 60, restaurants = 5}',
    "recorded": 'data = "orders.csv"\n[read]\nbad_rows = "skip"\nday_start = 4\nlongest_fpt = 5\n'
    'timezone = "UTC+1"\nencoding = "utf-8"\nrestaurants = "shops.csv"\n'
    'columns = {prep_time = "cook"}',
}


def damaged(content, rng):
    """With a value replaced, a byte changed, a stretch cut out or repeated, or the end lost."""
    start = rng.randrange(len(content))
    end = start + rng.randrange(1, 30)
    if rng.random() < 0.6:
        values = re.finditer(rb'"[^"\n]*"|\[[^][]*\]|\{[^{}]*\}|[\w.+-]+', content)
        start, end = rng.choice(list(values)).span()
        return content[:start] + rng.choice(ODD).encode() + content[end:]
    return rng.choice(
        [
            content[:start] + rng.randbytes(1) + content[start + 1 :],
            content[:start] + content[end:],
            content[:end] + content[start:],
            content[:start],
        ]
    )


def check(paths, load, rounds):
    rng, loaded = random.Random(0), 0
    load().day(0)
    for _ in range(rounds):
        path = rng.choice(paths)
        content = path.read_bytes()
        path.write_bytes(damaged(content, rng))
        with contextlib.suppress(InputError):
            load().day(0)
            loaded += 1
        path.write_bytes(content)
    assert 0 < loaded < rounds


def test_a_damaged_trace(tmp_path):
    write_trace(make_world(scenario=SMALL_CITY).day(0).trace, tmp_path)
    manifest = tmp_path / "trace.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"errors": None}))
    check([*sorted(tmp_path.iterdir()), manifest], lambda: make_world(data=tmp_path), 40)


@pytest.mark.parametrize("source", SOURCES)
def test_a_damaged_settings_file(tmp_path, source):
    (tmp_path / "orders.csv").write_text("placed_at,shop,cook,est_prep\n0,a,600,500\n9,b,600,500\n")
    (tmp_path / "shops.csv").write_text("shop,x,y\na,0,0\nb,90,0\n")
    (path := tmp_path / "world.toml").write_text(CONFIG + SOURCES[source])
    check([path], lambda: make_world(path), 200)

"""Settings from keywords and from TOML files."""

import gymnasium as gym
import numpy as np
import pytest

from ofd_gym import InputError, make_world
from ofd_gym.extensions import Delays, DriverPay
from tests.markets import EXAMPLE_1, MATCH
from tests.ofd_gym.data.samples import write

CONFIG = """# café
penalty = 3
driver_pay = true

[scenario]
base = "rush"
restaurants = 50

[delays]
chance = 0.2
"""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scenario": "lunch"}, "unknown scenario 'lunch'.*overall, rush, no-rush"),
        ({"scenario": {"order_rate": -1}}, "order_rate.*at least 0.*not -1"),
        ({"scenario": {"order_rate": 1e8}}, "orders a day; the limit is"),
        ({"scenario": {"hours": (9, 8)}}, "hours must run from an earlier"),
        ({"scenario": {"size": 3}}, "'size'.*side"),
        ({"fpt": "guessed"}, "'guessed'.*known, predicted"),
        ({"fleet": "mixed"}, "'mixed'.*open, closed"),
        ({"penalty": np.nan}, "penalty.*not nan"),
        ({"penalty": "6"}, "penalty.*not '6'"),
        ({"speed": 0}, "speed.*not 0"),
        ({"abandonment": -2}, "abandonment.*not -2"),
        ({"precision": 0.5}, "needs fpt='predicted'"),
        ({"penalti": 6}, "'penalti'.*penalty"),
        ({"delays": 0.1}, "delays must be true, false or a table of chance"),
        ({"delays": {"chance": 2}}, "delays chance.*at most 1"),
        ({"clusters": {"centres": [1, 2]}}, r"\[x, y\] pairs"),
        ({"speed_profile": {"factors": [1, 0]}}, "speed_profile factor.*not 0"),
        ({"congestion": {"low": 5, "high": 5}}, "congestion high"),
        ({"data": "absent.csv"}, r"absent\.csv"),
        ({"config": "absent.toml"}, r"cannot read absent\.toml"),
        ({"data": EXAMPLE_1, "scenario": "rush"}, "either a scenario or data"),
        ({"data": EXAMPLE_1, "fleet": "closed"}, "customer_x"),
        ({"data": EXAMPLE_1, "clusters": {"count": 3}}, "3 clusters need"),
        ({"data": EXAMPLE_1, "driver_pay": True}, "needs a 'kind'"),
    ],
)
def test_a_bad_setting_is_named_with_its_valid_values(settings, message):
    with pytest.raises(InputError, match=message):
        gym.make(MATCH, **settings).reset(seed=0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_reaches_the_environment(tmp_path, encoding, newline):
    path = write(tmp_path / "city.toml", CONFIG.replace("\n", newline), encoding)
    world = gym.make(MATCH, config=path).unwrapped.world
    assert (world.source.hours, world.source.restaurants) == ((10, 14), 50)
    assert (world.rules.penalty, world.rules.delays) == (3, Delays(chance=0.2))
    assert (world.rules.driver_pay, world.rules.congestion) == (DriverPay(), None)


def test_keywords_override_the_file(tmp_path):
    path = write(tmp_path / "city.toml", CONFIG)
    world = make_world(path, scenario="no-rush", penalty=0, delays=False, fpt=None)
    assert (world.source.hours, world.source.restaurants) == ((7, 10), 50)
    assert (world.rules.penalty, world.rules.delays, world.rules.fpt) == (0, None, "known")


def test_paths_in_a_file_start_from_its_folder(tmp_path):
    write(
        tmp_path / "day" / "orders.csv", "order_id,placed_at,x,y,prep_time\n1,0,3,0,3\n2,2,0,0,3\n"
    )
    write(tmp_path / "day" / "drivers.csv", "driver_id,arrives_at,x,y\nA,0,1,0\nB,1,4,0\n")
    trace = make_world(write(tmp_path / "day.toml", 'data = "day"')).day(0).trace
    assert (trace.orders.x.tolist(), trace.drivers.ids.tolist()) == ([3, 0], ["A", "B"])


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        ("\npenalty = 1,5", "utf-8", "not valid TOML.*line 2"),
        (CONFIG, "cp1252", "save it as UTF-8"),
        ("[delay]", "utf-8", "unknown setting 'delay'.*delays"),
        ("data = 5", "utf-8", "data"),
        ("travel = 5", "utf-8", "travel"),
        ("scenario = [1]", "utf-8", "scenario"),
        ('data = "day"\nread = "x"', "utf-8", "read must be"),
    ],
    ids=["syntax", "encoding", "unknown", "data", "travel", "scenario", "read"],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, encoding, message):
    with pytest.raises(InputError, match=message):
        make_world(write(tmp_path / "city.toml", text, encoding))


@pytest.mark.parametrize("fleet", ["open", "closed"])
def test_a_field_is_warned_of_exactly_if_it_leaves_the_fleets_drivers_as_they_were(fleet):
    base = {"base": "paper-no-rush", "hours": (7, 9), "peak_cover": 0.65, "opening_drivers": 0}
    changes = {"driver_ratio": 2, "driver_lag": 99, "driver_tail": 9, "opening_drivers": 5}
    changes |= {"supply": "poisson", "delivery_time": 5, "peak_cover": 2, "side": 500}
    changes |= {"couriers_per_order": 1, "shift_hours": 1}
    before = make_world(scenario=base, fleet=fleet).day(0).trace.drivers
    for name, value in changes.items():
        world = make_world(scenario={"base": base, name: value}, fleet=fleet)
        after = world.day(0).trace.drivers
        is_same = all(
            getattr(before, column).tolist() == getattr(after, column).tolist()
            for column in ("arrives_at", "leaves_at", "x")
        )
        assert (f"scenario's {name} has no effect" in "".join(world.warnings)) == is_same, name
    assert not make_world(scenario="no-rush", fleet=fleet).warnings

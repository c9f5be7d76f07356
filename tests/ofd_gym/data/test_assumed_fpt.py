"""An export with no FPT plays with one that the user states, and says so."""

import numpy as np
import pandas as pd
import pytest

from baselines.cli import main
from ofd_gym import InputError
from ofd_gym.data import ReadOptions, read, write_trace
from tests.ofd_gym.data.samples import city_orders

BARE = city_orders(900).drop(columns="ready_at")


def fpts(frame, *stated, **options):
    days = read(frame, options=ReadOptions(assume_prep_time=stated, **options)).days
    return [day.orders.prep_time.tolist() for day in days]


@pytest.mark.parametrize("more", [{}, {"prep_time": None}, {"deadline": BARE.placed_at}])
def test_the_refusal_offers_it(more):
    with pytest.raises(InputError, match="--assume-prep-time") as raised:
        read(BARE.assign(**more))
    dataset = read(BARE.assign(**more), options=ReadOptions(**raised.value.remedy))
    assert set(dataset.days[0].orders.prep_time) == {600}
    assert dataset.warnings[0].startswith("FPT was assumed")


def test_the_spread_is_seeded_whatever_the_order_of_rows_or_the_day_chosen():
    days = fpts(BARE, 600, 200)
    drawn = np.concatenate(days)
    assert (drawn.mean(), drawn.std()) == pytest.approx((600, 200), abs=20)
    assert days[0][:5] != days[1][:5]
    assert fpts(BARE[::-1], 600, 200) == days
    assert fpts(BARE, 600, 200, day="2024-03-16") == days[1:2]


def test_a_quick_delivery_is_no_bad_row():
    frame = BARE[:1].assign(delivered_at=BARE.placed_at + pd.Timedelta(minutes=5))
    (day,) = read(frame, options=ReadOptions(assume_prep_time=600)).days
    assert day.drivers.arrives_at.max() == day.orders.ready_at[0]


def test_a_recorded_fpt_is_kept():
    dataset = read(city_orders(3), options=ReadOptions(assume_prep_time=60))
    assert set(dataset.days[0].orders.prep_time) == {600}
    assert "Ignored" in dataset.summary and not dataset.days[0].fpt_assumed


def test_a_written_trace_remembers(tmp_path):
    write_trace(read(BARE[:3], options=ReadOptions(assume_prep_time=600)).days[0], tmp_path)
    assert read(tmp_path).warnings[0].startswith("FPT was assumed")


@pytest.mark.parametrize("stated", [-1, "ten", (600, -1), (600, 5000), (1, 2, 3), ()])
def test_wrong_values_are_named(stated):
    with pytest.raises(InputError, match="--assume-prep-time"):
        ReadOptions(assume_prep_time=stated)


def test_every_output_says_so(tmp_path, capsys):
    BARE[:4].to_csv(tmp_path / "orders.csv")
    words = ["--data", str(tmp_path), "--assume-prep-time", "600", "60", "--policies", "mar"]
    files = {"json": "a.json", "matches": "b.csv", "table": "c.csv"}
    outputs = [word for kind, name in files.items() for word in (f"--{kind}", str(tmp_path / name))]
    assert main([*words, *outputs, "--no-bound", "--jobs", "1"]) == 0
    assert "known FPT (assumed, not recorded)" in " ".join(capsys.readouterr().out.split())
    for name in files.values():
        assert "assumed" in (tmp_path / name).read_text()

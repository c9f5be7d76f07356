"""What is written reads back the same, and never harms what was there."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import read, write_csv, write_trace
from ofd_gym.scenarios import Scenario, generate
from ofd_gym.trace import Drivers, Orders, Service, Trace
from tests.ofd_gym.data.samples import contents, write

IDS = ["=1+1", "+a", "-1", "@b", "'", "'=c", " =d", "\te", "f ", "007", "NA", "", 'g,"h"', "i\rj"]
IDS += ["k\nl", "e\u0301", "订单", "\uff1dm"]


def awkward_trace():
    size = len(IDS)
    a, b, c = np.random.default_rng(0).random((3, size)) * [[1e9], [1e-7], [-3]]
    features = {
        "x": np.arange(size) + 2**60,
        "=Odd name": np.array(IDS),
        "rain": a > 5e8,
        "value": np.where(a > 5e8, np.nan, c).astype(np.float32),
    }
    orders = Orders(a, b, c, b, IDS, a, IDS[::-1], c, b, features)
    drivers = Drivers(a, b, c, np.where(a > 5e8, np.inf, a + 0.1), IDS, a > 3e8)
    couriers = Drivers([1.234], [0], [0])
    return Trace(orders, drivers, "Día 1", 16 / 3, None, couriers, Service(1, 2, 3), (52.5, -0.1))


def tiny(x=0.0):
    return Trace(Orders([0], [x], [0], [1]), Drivers([], [], []))


@pytest.mark.parametrize(
    "make",
    [
        awkward_trace,
        tiny,
        lambda: Trace(Orders([], [], [], []), Drivers([], [], [])),
        lambda: generate(Scenario(hours=(11, 12)), 0),
    ],
)
def test_a_trace_reads_back_exactly(tmp_path, make):
    trace = make()
    write_trace(trace, tmp_path / "new" / "day")
    (again,) = read(tmp_path / "new" / "day").days
    assert contents(again) == contents(trace)
    assert again.name == trace.name
    for name, values in trace.orders.features.items():
        assert again.orders.features[name].dtype == values.dtype


def test_the_csv_files_stand_without_the_manifest(tmp_path):
    trace = generate(Scenario(hours=(11, 12)), 0)
    write_trace(trace, tmp_path)
    (tmp_path / "trace.json").unlink()
    (again,) = read(tmp_path).days
    assert again.orders.prep_time.tolist() == trace.orders.prep_time.tolist()
    assert again.drivers.x.tolist() == trace.drivers.x.tolist()


def test_overwriting_is_asked_for_and_spares_other_files(tmp_path):
    write(tmp_path / "notes.txt", "mine")
    write_trace(awkward_trace(), tmp_path)
    with pytest.raises(InputError, match=r"orders\.csv already exists"):
        write_trace(tiny(), tmp_path)
    write_trace(tiny(), tmp_path, overwrite=True)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"notes.txt", "orders.csv", "drivers.csv", "trace.json"}
    with pytest.raises(InputError, match="not a folder"):
        write_trace(tiny(), tmp_path / "notes.txt", overwrite=True)


@pytest.mark.parametrize("failing", range(6))
def test_a_failed_overwrite_leaves_the_old_trace(tmp_path, monkeypatch, failing):
    write_trace(tiny(1), tmp_path)
    calls, rename = iter(range(100)), Path.rename

    def flaky(path, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", flaky)
    with pytest.raises(InputError, match="No space left"):
        write_trace(tiny(2), tmp_path, overwrite=True)
    assert read(tmp_path).days[0].orders.x.tolist() == [1]
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format_version": 2}', "version 2"), ('{"format_version": 1}', "lacks"), ("[", "damaged")],
)
def test_a_manifest_that_cannot_be_read_is_named(tmp_path, text, message):
    write_trace(tiny(), tmp_path)
    write(tmp_path / "trace.json", text)
    with pytest.raises(InputError, match=rf"trace\.json.*{message}"):
        read(tmp_path)


def test_text_never_becomes_a_formula_and_numbers_stay(tmp_path):
    frame = pd.DataFrame(
        {"=id": ["=1+1", "-x", " @y", "ok", None], "cost": [-1.5, 0.1, 2, 3, None]}
    )
    before = frame.copy()
    write_csv(frame, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        ids, costs = zip(*csv.reader(file), strict=True)
    assert ids == ("'=id", "'=1+1", "'-x", "' @y", "ok", "")
    assert costs == ("cost", "-1.5", "0.1", "2.0", "3.0", "")
    assert frame.equals(before)

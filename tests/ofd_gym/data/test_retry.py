"""A refusal lists all that is wrong, and ends in a command that works or else in none."""

import json
import shlex

import pandas as pd
import pytest

from baselines.cli import main
from tests.ofd_gym.data.samples import GRUBHUB, city_orders

FAULTS = GRUBHUB.parent / "faults" / "files"


@pytest.fixture
def run(tmp_path, capsys):
    """Runs the command, and pastes the one that it prints. Gives the message and the orders."""

    def command(*words):
        out = tmp_path / "out.json"
        options = ["--policies", "mar", "--no-bound", "--jobs", "1", "--json", str(out)]
        status, message = main([*map(str, words), *options]), capsys.readouterr().err
        if status and "The whole command" in message:
            program, *again = shlex.split(message.splitlines()[-1])
            status = main(again)
            assert (program, status) == ("ofd-evaluate", 0)
        return message, None if status else json.loads(out.read_text())

    return command


def test_one_command_cures_every_fault_of_an_untidy_file(tmp_path, run):
    tidy = pd.concat([city_orders(9), city_orders(5, lat=48.1)], ignore_index=True)
    untidy = {
        "Заказ": "Пельменная на Тверской",
        "Fecha": "03/04/2024",
        "Time Orderd": tidy.placed_at.dt.strftime("%H:%M").mask(tidy.index == 2),
        "Cook's time": 10,
        "Latitud": tidy.lat,
        "Longitud": tidy.lon,
    }
    pd.DataFrame(untidy).to_csv(tmp_path / "my orders.csv", index=False, encoding="cp1251")
    message, results = run("--data", tmp_path / "my orders.csv")
    assert "'Time Orderd' (such as '11:00')" in message
    for flag in ("--encoding cp1251", "date=Fecha", "--duration-unit minutes", "--city 1"):
        assert flag in message.splitlines()[-1]
    assert sum(results["skipped_rows"].values()) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lat": None, "lon": None, "store_id": 1}, ["positions are needed", "--restaurants"]),
        ({"ready_at": None, "lon": None, "delivery_minutes": 30}, ["prep_time or", "for lon"]),
        ({"ready_at": None, "kitchen_done": "2024-03-14 12:00"}, ["would not be enough"]),
    ],
)
def test_no_command_is_offered_that_cannot_work(tmp_path, run, changes, words):
    city_orders(4).assign(**changes).dropna(axis=1).to_csv(tmp_path / "a.csv")
    message, results = run("--data", tmp_path / "a.csv")
    assert results is None
    assert all(word in message for word in words)


def test_a_closed_fleet_is_not_offered_a_command_without_its_customers(tmp_path, run):
    city_orders(4).assign(customer_lat=[52.5, 52.5, None, None]).to_csv(tmp_path / "a.csv")
    message, results = run("--data", tmp_path / "a.csv", "--fleet", "closed")
    assert results is None and "--bad-rows skip" in message


@pytest.mark.parametrize(
    ("words", "cost"),
    [
        ("early-shifts --fleet closed", 678.5),
        *((f"{name} --fleet closed", None) for name in ("no-prep-time", "locations-file")),
        *((name, None) for name in ("named-days", "no-year", "thousands-comma", "excel-midnight")),
    ],
)
def test_the_sample_exports_run_at_once_or_after_one_paste(run, monkeypatch, words, cost):
    if not (FAULTS / words.split()[0]).is_dir():
        pytest.skip(f"this sample export is not in {FAULTS}")
    monkeypatch.chdir(FAULTS)
    _, results = run("--data", *words.split())
    assert results is not None
    if cost:
        assert results["policies"]["mar"]["cost"] == pytest.approx(cost, abs=0.05)

import subprocess
import sys
from functools import partial

import pandas as pd
import pytest
from PIL import Image

from baselines import tuning
from baselines.cli import main
from baselines.reproduce import lab
from baselines.reproduce.experiments import predicted, prediction, simplified, surface
from baselines.theory import simplified as model
from ofd_gym import Scenario
from ofd_gym.extensions import clusters
from ofd_gym.prediction import comparison
from ofd_gym.scenarios import SCENARIOS

NAMES = [f"table-{n}" for n in range(1, 11)] + [f"figure-{n}" for n in (4, *range(6, 13))]


@pytest.fixture
def small(monkeypatch):
    """Half an hour of a city, and coarse searches."""
    cities = dict.fromkeys(SCENARIOS, Scenario(hours=(11, 11.4), opening_drivers=30))
    monkeypatch.setattr(lab, "Lab", partial(lab.Lab, scenarios=cities))
    monkeypatch.setattr(tuning, "MAX_DAYS", 1)
    monkeypatch.setattr(model, "RATE_SEARCH", model.RATE_SEARCH[::40])
    monkeypatch.setattr(simplified, "DRIVER_COUNTS", (10,))
    monkeypatch.setattr(surface, "LEVELS", (2, 5, 8))
    monkeypatch.setattr(predicted, "PROTECTIONS", (0.3, 0.4, 0.5))
    monkeypatch.setattr(clusters, "BALANCING_STEPS", 10)
    monkeypatch.setattr(prediction, "DAYS", 4)
    kept = {name: comparison.FAMILIES[name] for name in ("xgboost", "ridge")}
    monkeypatch.setattr(comparison, "FAMILIES", kept)


def reproduce(name, folder, *flags):
    return main(["--reproduce", name, "--out", str(folder), "--jobs=1", "--episodes=2", *flags])


def test_all_writes_every_experiment_with_the_papers_figures(small, tmp_path, capsys):
    assert reproduce("all", tmp_path) == 0
    assert "[18/18]" in capsys.readouterr().out
    for name in NAMES:
        table, page = pd.read_csv(tmp_path / f"{name}.csv"), (tmp_path / f"{name}.md").read_text()
        assert table.filter(regex="^(?!paper_|parameters)").notna().all(axis=None), name
        assert "Our data is generated" in page
        assert "Measured: " in page
        if name.startswith("figure"):
            Image.open(tmp_path / f"{name}.png").verify()
        else:
            assert table.filter(like="paper_").notna().any(axis=1).all(), name
    table = pd.read_csv(tmp_path / "table-2.csv", index_col=["scenario", "policy"])
    assert table.loc[("rush", "mar"), "paper_cost"] == 813
    assert table.loc["overall", "cost"].idxmin() == "lower bound"
    uncapped = pd.read_csv(tmp_path / "figure-12.csv").iloc[-1]  # where nobody is released
    assert uncapped["income_of_matched"] == pytest.approx(uncapped["net_income"])


def test_results_are_replaced_only_when_asked_and_follow_the_seed(small, tmp_path, capsys):
    path = tmp_path / "table-1.csv"
    reproduce("table-1", tmp_path)
    first = path.read_text()
    assert reproduce("all", tmp_path, "--seed=9") == 2
    assert "add --overwrite" in capsys.readouterr().err
    assert sorted(file.name for file in tmp_path.iterdir()) == ["table-1.csv", "table-1.md"]
    reproduce("table-1", tmp_path, "--seed=9", "--overwrite")
    assert path.read_text() != first
    reproduce("table-1", tmp_path, "--overwrite")
    assert path.read_text() == first


def test_list_prints_each_name(capsys):
    assert main(["--reproduce", "list"]) == 0
    assert {line.split()[0] for line in capsys.readouterr().out.splitlines()} == set(NAMES)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--reproduce figure-5", "valid choices: figure-4, table-1"),
        ("--reproduce table-2 --penalty 3", "--penalty does not apply"),
        ("--reproduce table-2 --policies kt", "--policies does not apply"),
        ("--reproduce table-2 --episodes 1", "episodes must be a whole number from 2"),
        ("--reproduce table-2 --seed -1", "seed must be"),
        ("--reproduce table-2 --out taken", "cannot write"),
        ("--out folder", "--out goes with --reproduce"),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    assert main(flags.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


def test_the_command_loads_no_heavy_library_until_it_is_needed():
    heavy = "{'joblib', 'matplotlib', 'pandas', 'ray', 'torch'}"
    script = f"import sys, baselines.cli; print(*{heavy} & set(sys.modules))"
    assert not subprocess.check_output([sys.executable, "-c", script]).strip()

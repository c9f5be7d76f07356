"""The evaluate command, as a user runs it."""

import csv
import json
import sys

import pytest

from baselines.cli import main
from tests.ofd_gym.data.feasibility import violations
from tests.ofd_gym.data.samples import real_instance, write

PAPER = ["greedy", "mar", "kt:k=1,limit=2"]


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    write(tmp_path / "day/orders.csv", "order_id,placed_at,x,y,prep_time\n=1,0,3,0,3\n02,2,0,0,3\n")
    write(tmp_path / "day/drivers.csv", "driver_id,arrives_at,x,y\nA,0,1,0\nB,1,4,0\n")
    return ["--data", "day", "--speed", "1", "--jobs", "1"]


def test_example_1_in_the_table_the_json_and_the_matches(example, tmp_path, capsys):
    assert main([*example, "--policies", *PAPER, "--json", "a.json", "--matches", "m.csv"]) == 0
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["lower_bound"] == 1
    assert [saved["policies"][spec]["cost"] for spec in PAPER] == [6.5, 7, 1]
    assert "+550.0%" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text("utf-8-sig").splitlines()))
    seen = [(row["order_id"], row["driver_id"], float(row["matched_at"])) for row in rows[-2:]]
    assert seen == [("'=1", "B", 2), ("02", "A", 4)]


@pytest.mark.parametrize(
    ("suffix", "expected"),
    [("md", r"| my\_rule:nearest"), ("tex", r"my\_rule:nearest"), ("csv", "my_rule:nearest,6.5")],
)
def test_a_users_function_and_the_table_formats(example, tmp_path, suffix, expected):
    write(tmp_path / "my_rule.py", "def nearest(observation):\n    return 1\n")
    assert main([*example, "--policies", "my_rule:nearest", "--table", f"t.{suffix}"]) == 0
    text = (tmp_path / f"t.{suffix}").read_text()
    assert expected in text
    assert "6.5" in text


def test_a_users_class_takes_parameters_and_masks(example, tmp_path):
    source = """class Pick:
    def __init__(self, slot):
        self.slot = slot

    def predict(self, observation, action_masks):
        return (self.slot if action_masks[self.slot] else 0), None
"""
    write(tmp_path / "sub/picker.py", source)
    assert main([*example, "--policies", "sub/picker.py:Pick:slot=1", "--json", "a.json"]) == 0
    (result,) = json.loads((tmp_path / "a.json").read_text())["policies"].values()
    assert result["cost"] == 6.5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--scenario busy", ["busy", "no-rush"]),
        ("--policies fastest", ["fastest", "greedy", "lookahead"]),
        ("--policies kt:k=0", ["k must", "from 1"]),
        ("--policies kt:k=1.5", ["whole number"]),
        ("--policies kt:limit=nan", ["limit", "nan"]),
        ("--policies kt:radius=3", ["radius", "k, limit"]),
        ("--policies kt:2", ["name=value"]),
        ("--policies kt:k=1/2", ["2 clusters"]),
        ("--policies no_module:Thing", ["no_module", "greedy"]),
        ("--policies agents.mine:Thing", ["hides it", "rename"]),
        ("--policies ppo:path=nowhere", ["nowhere", "agent.json"]),
        ("--policies sb3:path=nothing.zip", ["nothing.zip"]),
        ("--data missing.csv", ["missing.csv"]),
        ("--config missing.toml", ["missing.toml"]),
        ("--penalty -1", ["penalty", "-1"]),
        ("--speed nan", ["speed", "nan"]),
        ("--episodes 0", ["episodes", "from 1"]),
        ("--table t.doc", [".doc", ".tex"]),
        ("--json day", ["folder"]),
        ("--data day --matches day/orders.csv", ["also an input"]),
        ("--solution out", ["--fleet closed"]),
    ],
)
def test_bad_input_gets_one_line_and_status_2(example, capsys, arguments, words):
    assert main(["--jobs", "1", *arguments.split()]) == 2
    lines = [line for line in capsys.readouterr().err.splitlines() if "compiling" not in line]
    assert len(lines) == 1
    assert all(word in lines[0] for word in words), lines


def test_a_withheld_bound_is_null_with_its_reason(example, tmp_path):
    write(tmp_path / "late.toml", "delays = true\n")
    assert main([*example, "--config", "late.toml", "--policies", "mar", "--json", "a.json"]) == 0
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["lower_bound"] is None
    assert "delay events" in saved["lower_bound_withheld"]


@pytest.mark.parametrize("policy", ["ppo", "lookahead:drive=600,horizon=1800"])
def test_a_solution_is_feasible_and_is_not_replaced_unasked(tmp_path, policy):
    day = real_instance(0)
    command = ["--data", str(day), "--fleet", "closed", "--policies", policy, "--jobs", "1"]
    assert main([*command, "--solution", str(tmp_path)]) == 0
    assert violations(day, tmp_path) == []
    assert main([*command, "--solution", str(tmp_path)]) == 2


def test_two_policy_files_of_one_name_are_not_taken_for_each_other(example, tmp_path, capsys):
    for folder, action in (("v1", 1), ("v2", 0)):
        write(tmp_path / folder / "twin.py", f"def act(observation):\n    return {action}\n")
    assert main([*example, "--policies", "v1/twin.py:act", "v2/twin.py:act"]) == 2
    assert "same name" in capsys.readouterr().err


def test_an_output_does_not_replace_data_that_a_config_file_names(example, tmp_path):
    before = (tmp_path / "day/orders.csv").read_text()
    write(tmp_path / "c.toml", 'data = "day"\n')
    assert main(["--config", "c.toml", "--policies", "mar", "--matches", "day/orders.csv"]) == 2
    assert (tmp_path / "day/orders.csv").read_text() == before


def test_an_output_is_written_through_a_link(example, tmp_path):
    (tmp_path / "link.json").symlink_to(write(tmp_path / "real.json", "old"))
    assert main([*example, "--policies", "mar", "--json", "link.json"]) == 0
    assert json.loads((tmp_path / "real.json").read_text())["lower_bound"] == 1


def test_an_output_that_fails_loses_neither_itself_nor_the_others(
    example, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    source = "import os\ndef act(o):\n    os.makedirs('a.json', exist_ok=True)\n    return 1\n"
    write(tmp_path / "spoiler.py", source)
    files = ["--json", "a.json", "--matches", "m.csv", "--table", "t.md"]
    assert main([*example, "--policies", "spoiler:act", *files]) == 2
    (spare,) = tmp_path.glob("ofd-gym-*/a.json")
    printed = capsys.readouterr()
    assert "6.5" in printed.out and str(spare) in printed.err
    assert json.loads(spare.read_text())["lower_bound"] == 1
    assert (tmp_path / "m.csv").exists() and (tmp_path / "t.md").exists()


@pytest.mark.parametrize(("folder", "words"), [("c.csv/out", "cannot write"), ("out", "Grubhub")])
def test_a_solution_is_refused_before_the_run(
    example, tmp_path, monkeypatch, capsys, folder, words
):
    header = "order_id,placed_at,x,y,prep_time,customer_x,customer_y"
    write(tmp_path / "c.csv", f"{header}\n1,0,3,0,3,9,9\n")
    monkeypatch.delattr("baselines.cli.evaluate")
    flags = ["--drivers", "day/drivers.csv", "--fleet", "closed", "--solution", folder]
    assert main(["--data", "c.csv", *flags]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="C: is an ordinary folder only elsewhere")
def test_a_policy_file_may_begin_with_a_drive_letter(example, tmp_path):
    write(tmp_path / "C:/code/on_a_drive.py", "def act(observation):\n    return 1\n")
    assert main([*example, "--policies", "C:/code/on_a_drive.py:act"]) == 0


def test_inspect_shows_the_data_and_plays_nothing(example, monkeypatch, capsys):
    monkeypatch.delattr("baselines.cli.evaluate")
    assert main([*example, "--inspect"]) == 0
    assert "median FPT" in capsys.readouterr().out
    assert main(["--inspect"]) == 2


def test_skipped_rows_are_counted_in_the_json_and_under_the_table(example, tmp_path, capsys):
    with (tmp_path / "day/orders.csv").open("a") as file:
        file.write("3,2,0,0,soon\n")
    assert main([*example, "--policies", "mar", "--bad-rows", "skip", "--json", "a.json"]) == 0
    assert sum(json.loads((tmp_path / "a.json").read_text())["skipped_rows"].values()) == 1
    assert "Bad rows left out: 1" in capsys.readouterr().out

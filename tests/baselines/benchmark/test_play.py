"""The benchmark's days and shipped scores, and its command."""

import csv
import json

import gymnasium as gym
import pytest

from baselines import MAR, simulate
from baselines.benchmark import Scores, run_benchmark
from baselines.benchmark.play import EXAMS
from baselines.benchmark.scores import HIGH, LOW
from baselines.cli import main
from baselines.evaluation.compare import MAX_EPISODES, MAX_SEED
from baselines.evaluation.specs import parse_spec
from ofd_gym import InputError, make_world
from ofd_gym.tasks import TASKS
from ofd_gym.world import DRAWN_SEEDS, TUNING_SEEDS, VALIDATION_SEEDS


@pytest.mark.parametrize("task", TASKS)
def test_the_shipped_references_are_what_their_policies_cost(task):
    shipped, (seeds, reference) = Scores.shipped().tasks[task], EXAMS[task]
    day = make_world(task=task).day(seeds[-1])
    for name, spec in ((LOW, "greedy"), (HIGH, reference)):
        cost = simulate(parse_spec(spec, day.rules.fpt).policy, day).total_cost
        assert shipped[name].sample.costs[len(seeds) - 1 :] == pytest.approx([cost])


def test_no_day_that_is_trained_tuned_or_evaluated_on_is_a_test_day():
    seeds = [seed for exam in EXAMS.values() for seed in exam.seeds]
    assert len(set(seeds)) == len(seeds)
    assert max(MAX_SEED, TUNING_SEEDS, VALIDATION_SEEDS) + MAX_EPISODES < min(seeds)
    assert max(seeds) < DRAWN_SEEDS
    env = gym.make("OFDMatch-v0", task="small")
    env.reset()
    assert env.unwrapped.day.seed >= DRAWN_SEEDS


def test_the_command_gives_the_shipped_score_in_every_output(tmp_path, capsys):
    files = ["--json", str(tmp_path / "a.json"), "--table", str(tmp_path / "a.csv")]
    assert main(["--benchmark", "small", "--policies", "mar", "--jobs", "1", *files]) == 0
    expected = Scores.shipped().score("mar", "small").value
    saved = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert saved["tasks"]["small"]["policies"]["mar"]["score"] == pytest.approx(expected)
    assert saved["aggregate"]["mar"] is None
    rows = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["score"]) for row in rows] == pytest.approx([100, expected, 0])
    assert f"{expected:.1f}" in capsys.readouterr().out


def test_without_policies_it_prints_the_leaderboard(capsys):
    assert main(["--benchmark", "--table", "-"]) == 0
    score = Scores.shipped().aggregate("ppo").value
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ppo")]
    assert len(rows) == 2 and f"{score:.1f} ±" in rows[0]


def test_a_policy_sits_out_a_task_that_it_cannot_play():
    scores = run_benchmark({"mine": {"small": MAR()}}, ["small", "city"])
    assert "mine" in scores.tasks["small"] and "mine" not in scores.tasks["city"]
    assert "mine did not play city" in str(scores)
    with pytest.raises(InputError, match=r"runs.small"):
        run_benchmark(["ppo:path=runs/{task}"], ["small"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--episodes 3", "does not apply"), ("huge", "shortage"), ("--policies best", "greedy")],
)
def test_bad_flags_are_refused(flags, words, capsys):
    assert main(["--benchmark", *flags.split()]) == 2
    assert words in capsys.readouterr().err


def test_the_evaluators_warnings_are_kept_with_their_task():
    class Doubtful(MAR, fast_path=True):
        warnings = ("It is untrained.",)

    assert (
        "On small: mine: It is untrained." in run_benchmark({"mine": Doubtful()}, "small").warnings
    )

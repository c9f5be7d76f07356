"""The table fits the terminal, and files keep every column."""

import pytest

from baselines import evaluate
from baselines.evaluation.table import as_markdown, as_text
from ofd_gym import make_world
from tests.markets import EXAMPLE_1

WORLD = make_world(data=EXAMPLE_1)


@pytest.mark.parametrize("width", [40, 80, 100])
@pytest.mark.parametrize("name", ["kt", "[bold]" + "a_long_name" * 9])
def test_it_is_ranked_and_no_number_is_cut(width, name, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    comparison = evaluate(WORLD, {"mar": "mar", name: "kt:k=1,limit=2", "greedy": "greedy"})
    lines = str(comparison).split("\n\n")[0].splitlines()
    assert max(map(len, lines)) <= width
    rows = [line.split() for line in lines if " to " in line and "gap" not in line]
    assert [row[1] for row in rows[:3]] == ["1.0", "6.5", "7.0"]
    assert name.startswith(rows[0][0])
    assert "--wide" in str(comparison)


def test_an_empty_column_is_dropped_on_the_screen_but_not_in_a_file():
    comparison = evaluate(WORLD, ["mar"], bound=False)
    assert "gap" not in as_text(comparison, wide=True) and "income" in as_text(comparison, True)
    assert "gap to bound" in as_markdown(comparison)

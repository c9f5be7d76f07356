import pandas as pd

from baselines.reproduce.outcome import Finding, Outcome, on_either_reading
from baselines.reproduce.output import summary, write

OUTCOME = Outcome(
    [
        {"paper_cost": 104, "k": 1, "cost": 99.25, "ci95_low": 90.0, "ci95_high": 108.4},
        {"k": 2, "cost": 7.0, "ci95_low": 6.0, "ci95_high": 8.0},
    ],
    [Finding("It rises.", False, "99, 7"), Finding("It falls.", True, "by 92")],
    ["A note."],
)


def test_the_papers_figure_stands_beside_ours_and_a_failed_finding_is_said_so(tmp_path):
    numbers, page = write(OUTCOME, tmp_path, "table-0", "A title", overwrite=False)
    table, text = pd.read_csv(numbers), " ".join(page.read_text().split())
    assert list(table) == ["k", "cost", "paper_cost", "ci95_low", "ci95_high", "data"]
    assert table["cost"].tolist() == [99.25, 7]
    assert "| 1 | 99 (104) | 90 to 108 | | 2 | 7 | 6 to 8 |" in text
    assert "**Does not hold:** It rises." in text
    assert "**Holds:** It falls." in text


def test_a_finding_that_needs_our_reading_is_counted_apart():
    no, yes = OUTCOME.findings
    pairs = [(yes, no), (no, yes), (no, no), (no, no)]
    text = summary({"table-0": [on_either_reading(plain, "so", ours) for plain, ours in pairs]})
    counts = [line for line in text.splitlines() if line.endswith("of 4 findings.")]
    assert [line.split(" of ")[0] for line in counts] == [
        "Holds: 1",
        "Holds on our reading only: 1",
        "Does not hold: 2",
    ]
    assert "| `table-0` | It rises. | 99, 7; if so: by 92 |" in text

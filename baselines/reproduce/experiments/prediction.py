"""The comparison of models that predict FPT (section 5.3.1)."""

from collections.abc import Sequence
from importlib.util import find_spec

import pandas as pd

from baselines.reproduce import paper
from baselines.reproduce.lab import Lab
from baselines.reproduce.outcome import PAPER, Finding, Outcome, on_either_reading
from ofd_gym import Scenario

DAYS = 28  # the paper's month


def table_4(lab: Lab) -> Outcome:
    """Each family's errors, in minutes as in the paper."""
    job = (lab.scenarios["overall"], DAYS, lab.seeds[0], bool(find_spec("xgboost")))
    ((scores, importance, notes),) = lab.runner.map(_compare, [job], "training models")
    rows = [
        {"family": family}
        | {name: scores.loc[family, name] / 60 for name in theirs}
        | {PAPER + name: value for name, value in theirs.items()}
        | {"out_r2": scores.loc[family, "out_r2"]}
        | ({"paper_out_r2": paper.R2} if family == "xgboost" else {})
        for family, theirs in paper.TABLE_4.items()
        if family in scores.index
    ]
    r2 = scores["out_r2"].max()
    findings = [
        Finding(
            "The features explain about half of FPT's variance (here: 0.4 to 0.6).",
            bool(0.4 <= r2 <= 0.6),
            f"the best R2 is {r2:.2f} (paper: {paper.R2})",
        )
    ]
    if "xgboost" in scores.index:
        findings += _about_xgboost(scores["out_rmse"] / 60, importance["xgboost_splits"])
    own_note = (
        f"Times are minutes, in and out of sample, on {DAYS} days from seed {lab.seeds[0]}. FPT "
        "depends on the features by a formula of ours."
    )
    return Outcome(rows, findings, [own_note, *notes])


def _compare(
    scenario: Scenario, days: int, seed: int, has_xgboost: bool
) -> tuple[pd.DataFrame, pd.DataFrame, Sequence[str]]:
    """`has_xgboost` is there so that a result kept from before its installation is not reused."""
    from ofd_gym import prediction

    comparison = prediction.table_4(scenario, days, seed)
    return comparison.scores, comparison.importance, comparison.notes


def _about_xgboost(errors: pd.Series, splits: pd.Series) -> list[Finding]:
    errors = errors.sort_values()
    return [
        Finding(
            "XGBoost has the least RMSE out of sample.",
            errors.index[0] == "xgboost",
            ", ".join(f"{family} {error:.2f}" for family, error in errors.items()),
        ),
        # The paper's encoding shares the restaurant's splits among one column for each restaurant.
        on_either_reading(
            _main_features(splits),
            "the restaurant is left out",
            _main_features(splits.drop("restaurant_id")),
        ),
    ]


def _main_features(splits: pd.Series) -> Finding:
    main = splits.nlargest(len(paper.MAIN_FEATURES))
    return Finding(
        f"XGBoost splits most on {', '.join(paper.MAIN_FEATURES)}.",
        set(main.index) == set(paper.MAIN_FEATURES),
        ", ".join(f"{feature} {count:.0f}" for feature, count in main.items()),
    )

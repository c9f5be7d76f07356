import sys

import numpy as np
import pandas as pd
import pytest

from ofd_gym import InputError
from ofd_gym.prediction import History, compare
from ofd_gym.prediction.families import FAMILIES, has_xgboost

NOISE = 100


@pytest.fixture(scope="module")
def history():
    """FPT is known to be linear in the dishes, longer at one restaurant, and noisy."""
    rng, size = np.random.default_rng(0), 1500
    dishes, restaurant = rng.integers(1, 6, size), rng.choice(["a", "b", "c"], size)
    columns = {
        "placed_at": np.arange(size) * 600,
        "prep_time": 500 + 250 * dishes + 400 * (restaurant == "a") + rng.normal(0, NOISE, size),
        "dishes": dishes,
        "restaurant_id": restaurant,
        "box_value": np.where(rng.random(size) < 0.1, np.nan, rng.random(size)),
    }
    return History.from_frame(pd.DataFrame(columns))


@pytest.fixture(scope="module")
def comparison(history):
    return compare(history, folds=1)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_gets_near_the_noise_and_is_scored_on_the_last_fifth(
    history, comparison, family
):
    if family == "xgboost" and not has_xgboost():
        pytest.skip("XGBoost is not installed")
    true, predicted = (
        history.prep_time[-300:],
        comparison.predictors[family].predict(history)[-300:],
    )
    scores, errors = comparison.scores.loc[family], true - predicted
    assert scores.out_rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert scores.out_mae == pytest.approx(np.abs(errors).mean())
    assert scores.out_r2 == pytest.approx(1 - np.mean(errors**2) / true.var())
    assert scores.out_mean == pytest.approx(predicted.mean())
    assert 0.9 * NOISE < scores.out_rmse < 1.7 * NOISE  # the mean would be off by four times it


def test_the_best_is_chosen_without_the_held_out_orders(history, comparison):
    assert comparison.best.family == comparison.scores.cv_rmse.idxmin()
    spoiled = np.append(history.prep_time[:-300], np.full(300, 9000.0))
    other = compare(History(history.placed_at, spoiled, history.features), "ridge", folds=1)
    for column in ("cv_rmse", "in_rmse"):
        assert other.scores.loc["ridge", column] == comparison.scores.loc["ridge", column]


def test_importance_finds_what_drives_the_fpt(comparison):
    increase = comparison.importance.rmse_increase
    assert increase.index[:2].tolist() == ["dishes", "restaurant_id"]
    assert increase.iloc[2:].max() < 0.05 * increase.iloc[1]


def test_the_f_score_counts_every_split(comparison):
    pytest.importorskip("xgboost")
    booster = comparison.predictors["xgboost"].model.regressor_["model"].get_booster()
    splits = comparison.importance.xgboost_splits
    assert splits.sum() == "".join(booster.get_dump()).count("yes=")
    assert splits.idxmax() == "dishes"


def test_without_xgboost_its_omission_is_stated_or_it_is_refused(history, monkeypatch):
    monkeypatch.setitem(sys.modules, "xgboost", None)
    quick = {name: FAMILIES[name] for name in ("xgboost", "lasso", "ridge")}
    monkeypatch.setattr("ofd_gym.prediction.comparison.FAMILIES", quick)
    comparison = compare(history, folds=1)
    assert comparison.scores.index.tolist() == ["lasso", "ridge"]
    assert "XGBoost is not installed" in str(comparison)
    with pytest.raises(InputError, match=r"\.\[xgboost\]"):
        compare(history, ["xgboost"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"families": ["svm"]}, "unknown family 'svm'; valid choices: xgboost, knn"),
        ({"families": []}, "at least one family"),
        ({"features": ["rain"]}, "unknown feature 'rain'; valid choices: time_of_day"),
        ({"held_out": 1}, "held_out must be"),
        ({"folds": 0}, "folds must be"),
    ],
)
def test_bad_settings_are_refused(history, settings, message):
    with pytest.raises(InputError, match=message):
        compare(history, **settings)

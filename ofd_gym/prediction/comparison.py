"""The comparison of model families in Table 4."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from sklearn.inspection import permutation_importance
from sklearn.metrics import mean_absolute_error, r2_score, root_mean_squared_error
from threadpoolctl import threadpool_limits

from ofd_gym.checks import InputError
from ofd_gym.prediction.families import FAMILIES, NO_XGBOOST, has_xgboost, split_counts
from ofd_gym.prediction.history import History
from ofd_gym.prediction.predictor import Predictor, predict
from ofd_gym.prediction.training import FOLDS, HELD_OUT, MAX_SCORED, Study, chosen
from ofd_gym.scenarios import Scenario

MAX_SHUFFLED = 5_000  # held-out orders on which importance is measured


@dataclass(frozen=True, eq=False)
class ModelComparison:
    """How the families did. Times are in seconds.

    Attributes:
        scores: A row for each family: `cv_rmse`, and the mean prediction, RMSE, MAE and R² in and
            out of sample (`in_mean`, `in_rmse`, `in_mae`, `in_r2`, `out_mean`, ...).
        importance: A row for each feature, the most important first. `rmse_increase` is what
            shuffling it costs the best model out of sample; `xgboost_splits`, if XGBoost took part,
            is the paper's F-score.
        predictors: Each family's model.
        best: The one that did best in cross-validation, which never saw the held-out orders.
        notes: How the history was split and what was left out, for people.
    """

    scores: pd.DataFrame
    importance: pd.DataFrame
    predictors: Mapping[str, Predictor]
    best: Predictor
    notes: tuple[str, ...]

    def __str__(self) -> str:
        settings = [
            " ".join(f"{name}={value}" for name, value in predictor.settings.items())
            for predictor in self.predictors.values()
        ]
        formats = ["", *(".3f" if name.endswith("r2") else ".0f" for name in self.scores)]
        scores = self.scores.assign(settings=settings)
        return "\n\n".join(
            [
                "\n".join(self.notes),
                scores.to_markdown(tablefmt="simple", floatfmt=formats),
                f"Times are in seconds. Best in cross-validation: {self.best.family}.",
                self.importance.to_markdown(tablefmt="simple", floatfmt=["", ".1f", ".0f"]),
            ]
        )


def compare(
    history: History,
    families: Sequence[str] | None = None,
    *,
    features: Sequence[str] | None = None,
    folds: int = FOLDS,
    held_out: float = HELD_OUT,
    progress: Callable[[str], object] | None = None,
) -> ModelComparison:
    """Tune and train each family on the earlier orders, and test it on the last `held_out`.

    Args:
        history: The orders.
        families: Their names; by default all that are installed.
        features: The features to use; by default all that the history has.
        folds: The folds of the cross-validation that chooses each family's settings.
        held_out: The share of the orders, the latest, that is kept for the test.
        progress: Called with each family's name as it starts.

    Example:
        >>> compare(History.from_scenario("no-rush", days=2), ["ridge"]).best.family
        'ridge'
    """
    names, omissions = chosen("family", families, list(FAMILIES)), []
    if "xgboost" in names and not has_xgboost():
        if families is not None:
            raise InputError(NO_XGBOOST)
        names.remove("xgboost")
        omissions.append(f"One family is left out: {NO_XGBOOST}")
    study = Study.of(history, features, folds, held_out)
    predictors, scores = {}, {}
    for name in names:
        if progress:
            progress(name)
        predictors[name] = study.train(name)
        scores[name] = _scores(study, predictors[name])
    best = min(predictors.values(), key=lambda predictor: predictor.cv_rmse)
    return ModelComparison(
        pd.DataFrame.from_dict(scores, orient="index").rename_axis("family"),
        _importance(study, best, predictors.get("xgboost")),
        predictors,
        best,
        (*_notes(study), *omissions),
    )


def table_4(scenario: Scenario | str = "overall", days: int = 28, seed: int = 0) -> ModelComparison:
    """The paper's comparison, on four generated weeks in place of its private month.

    Args:
        scenario: A city's settings, or their name.
        days: How many days to generate.
        seed: The first day's seed.
    """
    return compare(History.from_scenario(scenario, days, seed))


def _scores(study: Study, predictor: Predictor) -> dict[str, float]:
    scores = {"cv_rmse": predictor.cv_rmse}
    for part, rows in (("in", study.training), ("out", study.held_out)):
        features, true = study.sample(rows)
        predicted = predict(predictor.model, features)
        scores[f"{part}_mean"] = float(predicted.mean())
        scores[f"{part}_rmse"] = root_mean_squared_error(true, predicted)
        scores[f"{part}_mae"] = mean_absolute_error(true, predicted)
        scores[f"{part}_r2"] = r2_score(true, predicted)
    return scores


def _importance(study: Study, best: Predictor, xgboost: Predictor | None) -> pd.DataFrame:
    features, true = study.sample(study.held_out, MAX_SHUFFLED)
    with threadpool_limits(1):
        shuffled = permutation_importance(
            best.model,
            features,
            true,
            scoring="neg_root_mean_squared_error",
            n_repeats=3,
            random_state=0,
        )
    table = pd.DataFrame({"rmse_increase": shuffled.importances_mean}, features.columns)
    if xgboost:
        table["xgboost_splits"] = pd.Series(split_counts(xgboost.model))
    return table.sort_values("rmse_increase", ascending=False).rename_axis("feature")


def _notes(study: Study) -> list[str]:
    notes = [
        f"{len(study.prep_time):,} orders: {len(study.training):,} to train on, with "
        f"{len(study.folds)}-fold cross-validation by time, and the last {len(study.held_out):,} "
        "held out."
    ]
    if max(len(study.training), len(study.held_out)) > MAX_SCORED:
        notes.append(f"Errors are measured on at most {MAX_SCORED:,} orders of each part.")
    return notes

"""Choosing a family's settings by cross-validation, and training it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_limits

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.forecast import ForecastErrors
from ofd_gym.prediction.families import FAMILIES, SETTING, pipeline
from ofd_gym.prediction.history import History
from ofd_gym.prediction.predictor import Predictor, predict
from ofd_gym.prediction.splits import Rows, expanding_folds, hold_out, thinned
from ofd_gym.trace import Floats

FOLDS = 3
HELD_OUT = 0.2
MAX_SCORED = 20_000  # orders, evenly spread, on which an error is measured


@dataclass(frozen=True, eq=False)
class Study:
    """A history with the rows that every family trains, validates and is tested on."""

    features: pd.DataFrame
    prep_time: Floats
    training: Rows
    held_out: Rows
    folds: list[tuple[Rows, Rows]]

    @classmethod
    def of(
        cls, history: History, features: Sequence[str] | None, folds: int, held_out: float
    ) -> "Study":
        """Check the settings and split the history."""
        if not isinstance(history, History):
            raise InputError("history must be a History; see History.from_traces and from_frame")
        check_integer("folds", folds, 1, 100)
        check_number("held_out", held_out, high=0.9, above=True)
        training, later = hold_out(history, held_out)
        names = chosen("feature", features, list(history.features))
        validation = expanding_folds(history, training, folds)
        return cls(history.features[names], history.prep_time, training, later, validation)

    def sample(self, rows: Rows, limit: int = MAX_SCORED) -> tuple[pd.DataFrame, Floats]:
        """The features and FPTs of at most `limit` of these rows."""
        rows = thinned(rows, limit)
        return self.features.iloc[rows], self.prep_time[rows]

    def train(self, family: str) -> Predictor:
        """The family's best model, trained on the training rows."""
        check_choice("family", family, FAMILIES)
        model = pipeline(family, self.features)
        grid = {SETTING + name: values for name, values in FAMILIES[family].grid.items()}
        search = GridSearchCV(
            model,
            grid,
            scoring="neg_root_mean_squared_error",
            cv=self.folds,
            refit=False,
            error_score="raise",
        )
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are capped on purpose
            best = search.fit(self.features, self.prep_time).best_params_
            model.set_params(**best).fit(*self.sample(self.training, len(self.training)))
        features, true = self.sample(self.held_out)
        return Predictor(
            family,
            {name.removeprefix(SETTING): value for name, value in best.items()},
            -float(search.best_score_),
            model,
            ForecastErrors.measure(true, predict(model, features)),
            pd.DataFrame(features.iloc[:0], copy=True),
        )


def fit(
    history: History,
    family: str = "forest",
    *,
    features: Sequence[str] | None = None,
    folds: int = FOLDS,
    held_out: float = HELD_OUT,
) -> Predictor:
    """Train one family on the earlier orders, and measure its errors on the last `held_out`.

    Args:
        history: The orders to learn from.
        family: "xgboost", "knn", "lasso", "ridge", "dnn" or "forest".
        features: The features to use; by default all that the history has.
        folds: The folds of the cross-validation that chooses the family's settings.
        held_out: The share of the orders, the latest, that is kept out of training.
    """
    return Study.of(history, features, folds, held_out).train(family)


def chosen(kind: str, names: Sequence[str] | None, choices: list[str]) -> list[str]:
    """The names without repeats, each one of `choices`. None stands for them all."""
    if names is None:
        return choices
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not names:
        raise InputError(f"name at least one {kind}; valid choices: {', '.join(choices)}")
    for name in names:
        check_choice(kind, name, choices)
    return names

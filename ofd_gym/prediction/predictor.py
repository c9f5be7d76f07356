"""A trained model, and its use on other days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ofd_gym.checks import InputError
from ofd_gym.forecast import SHORTEST_PREDICTION, ForecastErrors
from ofd_gym.prediction.history import History, by_day, with_forecast
from ofd_gym.trace import Floats, Trace


@dataclass(frozen=True, eq=False)
class Predictor:
    """One family's model. Get one from `fit` or `compare`.

    Attributes:
        family: The family's name.
        settings: What cross-validation chose.
        cv_rmse: The RMSE in seconds with which it chose them.
        model: The scikit-learn estimator.
        errors: The model's errors on the held-out orders.
        features: The columns that it needs, with no rows.
    """

    family: str
    settings: Mapping[str, Any]
    cv_rmse: float
    model: Any
    errors: ForecastErrors
    features: pd.DataFrame

    def predict(self, history: History) -> Floats:
        """Each order's FPT in seconds.

        Args:
            history: The orders, with the features that the model was trained on.
        """
        if not len(history):
            return np.zeros(0)
        for name, known in self.features.items():
            if name not in history.features:
                shared = [other for other in self.features if other in history.features]
                raise InputError(
                    f"the model needs the feature {name!r}, which these orders lack; "
                    f"fit it with features={shared}"
                )
            if (known.dtype == "category") != (history.features[name].dtype == "category"):
                kind = "text" if known.dtype == "category" else "numbers"
                raise InputError(f"the feature {name!r} must be {kind}, as it was in training")
        return predict(self.model, history.features[self.features.columns])

    def apply(self, days: Sequence[Trace]) -> tuple[Trace, ...]:
        """The days with this model's predictions and errors, ready for `fpt="predicted"`.

        Args:
            days: Days that were not in the model's history.
        """
        predicted = self.predict(History.from_traces(days))
        return tuple(
            with_forecast(day, values, self.errors)
            for day, values in zip(days, by_day(days, predicted), strict=True)
        )


def predict(model: Any, features: pd.DataFrame) -> Floats:
    """A model's predictions, none of them negative."""
    with threadpool_limits(1):
        return np.maximum(model.predict(features).astype(float), SHORTEST_PREDICTION)

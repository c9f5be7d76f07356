"""The six model families of Table 4, and the settings that cross-validation chooses among."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import pandas as pd
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso, Ridge
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler, TargetEncoder

from ofd_gym.checks import InputError
from ofd_gym.prediction.history import TIME_OF_DAY

NO_XGBOOST = "XGBoost is not installed; install the extra with: pip install '.[xgboost]'"
SETTING = "regressor__model__"  # where a pipeline keeps its model's settings


@dataclass(frozen=True)
class Family:
    """How to make an untrained model, and the values to try for some of its settings."""

    make: Callable[[], Any]
    grid: dict[str, list[Any]]


def has_xgboost() -> bool:
    """Whether the extra is installed."""
    return find_spec("xgboost") is not None


def _xgboost() -> Any:
    if not has_xgboost():
        raise InputError(NO_XGBOOST)
    from xgboost import XGBRegressor

    return XGBRegressor(n_estimators=150, min_child_weight=10, n_jobs=1, random_state=0)


FAMILIES = {
    "xgboost": Family(_xgboost, {"max_depth": [3, 5], "learning_rate": [0.03, 0.1]}),
    "knn": Family(lambda: KNeighborsRegressor(algorithm="brute"), {"n_neighbors": [5, 20, 60]}),
    "lasso": Family(Lasso, {"alpha": [0.001, 0.01, 0.1]}),
    "dnn": Family(
        lambda: MLPRegressor(
            hidden_layer_sizes=(64, 32),
            max_iter=60,
            early_stopping=True,
            n_iter_no_change=5,
            random_state=0,
        ),
        {"alpha": [0.001, 0.3]},
    ),
    "forest": Family(
        lambda: RandomForestRegressor(50, max_features=0.4, random_state=0),
        {"min_samples_leaf": [10, 40]},
    ),
    "ridge": Family(Ridge, {"alpha": [1.0, 30.0, 1000.0]}),
}


def pipeline(family: str, features: pd.DataFrame) -> TransformedTargetRegressor:
    """A model from these features, as they stand, to the FPT. Steps are named by column number."""
    encoders = []
    for number, (name, column) in enumerate(features.items()):
        if column.dtype == "category":
            encoders.append((f"{number}", _target_encoder(), [name]))
        else:
            encoders.append((f"{number}", SimpleImputer(keep_empty_features=True), [name]))
        if name == TIME_OF_DAY:  # FPT peaks twice a day, which no straight line follows
            hours = make_pipeline(FunctionTransformer(_hours), _target_encoder())
            encoders.append((f"{number} hour", hours, [name]))
    steps = [
        ("encode", ColumnTransformer(encoders)),
        ("scale", StandardScaler()),
        ("model", FAMILIES[family].make()),
    ]
    return TransformedTargetRegressor(Pipeline(steps), transformer=StandardScaler())


def split_counts(model: TransformedTargetRegressor) -> dict[str, int]:
    """How often a trained XGBoost pipeline splits on each feature: the paper's F-score."""
    encoder, booster = model.regressor_["encode"], model.regressor_["model"].get_booster()
    splits = booster.get_score(importance_type="weight")
    counts: dict[str, int] = {}
    for index, (_, _, (name,)) in enumerate(encoder.transformers):  # each makes one column
        counts[name] = counts.get(name, 0) + int(splits.get(f"f{index}", 0))
    return counts


def _hours(seconds: pd.DataFrame) -> pd.DataFrame:
    return seconds // 3600


def _target_encoder() -> TargetEncoder:
    """One column for any number of restaurants, where one-hot encoding needs one for each."""
    encoder = TargetEncoder(target_type="continuous")
    if encoder.get_params().get("random_state", "gone") is None:  # scikit-learn before 1.9
        return encoder.set_params(random_state=0)
    return encoder.set_params(cv=KFold(shuffle=True, random_state=0))

"""Predicting the food processing time (section 5.3.1)."""

from ofd_gym.prediction.comparison import ModelComparison, compare, table_4
from ofd_gym.prediction.history import History
from ofd_gym.prediction.online import with_predictions
from ofd_gym.prediction.predictor import Predictor
from ofd_gym.prediction.training import fit

Comparison = ModelComparison  # its name in release 0.1.0

__all__ = [
    "Comparison",
    "History",
    "ModelComparison",
    "Predictor",
    "compare",
    "fit",
    "table_4",
    "with_predictions",
]

"""How wrong FPT predictions tend to be."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

LEVELS = (np.arange(256) + 0.5) / 256
SHORTEST_PREDICTION = 1.0  # seconds; keeps the ratio of true to predicted FPT finite
PAPER_ERROR = 0.35  # s.d. of that ratio which gives the paper's RMSE of 8.6 minutes


@dataclass(frozen=True, eq=False)
class ForecastErrors:
    """The distribution of prediction errors, as quantiles at `LEVELS`.

    Attributes:
        seconds: True minus predicted FPT. BKT takes its buffer from these.
        ratios: True over predicted FPT. These give the chance that the food is ready by some time.
    """

    seconds: NDArray[np.float64]
    ratios: NDArray[np.float64]

    @classmethod
    def measure(cls, true: ArrayLike, predicted: ArrayLike) -> "ForecastErrors":
        """The errors of predictions that were made out of sample."""
        true, predicted = np.asarray(true, float), np.asarray(predicted, float)
        if not true.size:
            return cls(np.zeros_like(LEVELS), np.ones_like(LEVELS))
        ratios = np.maximum(true, SHORTEST_PREDICTION) / np.maximum(predicted, SHORTEST_PREDICTION)
        return cls(np.quantile(true - predicted, LEVELS), np.quantile(ratios, LEVELS))

    def buffer(self, protection: float) -> float:
        """Seconds to add to a prediction so that the food is ready with chance `protection`."""
        return float(np.interp(protection, LEVELS, self.seconds))

    def sharpened(self, precision: float) -> "ForecastErrors":
        """The errors once each prediction moves a share `precision` of the way to the truth."""
        ratios = self.ratios / np.maximum(precision * self.ratios + 1 - precision, 1e-12)
        return ForecastErrors((1 - precision) * self.seconds, ratios)


NO_ERRORS = ForecastErrors.measure([], [])


def noise(rng: np.random.Generator, spread: float, size: int) -> NDArray[np.float64]:
    """Gamma factors with mean 1 and standard deviation `spread`."""
    return rng.gamma(spread**-2, spread**2, size) if spread > 1e-12 else np.ones(size)


@cache
def typical_errors() -> ForecastErrors:
    """Errors of the size that the paper reports, for predictions that come without their own."""
    rng = np.random.default_rng(0)
    predicted = 1393 * noise(rng, 0.36, 20_000)
    return ForecastErrors.measure(predicted * noise(rng, PAPER_ERROR, predicted.size), predicted)

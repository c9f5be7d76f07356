"""Predictions that a platform could have made on the day, learning as food becomes ready."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from threadpoolctl import threadpool_limits

from ofd_gym.forecast import SHORTEST_PREDICTION, ForecastErrors, typical_errors
from ofd_gym.prediction.history import RESTAURANT, TIME_OF_DAY, History, by_day, with_forecast
from ofd_gym.prediction.past import Groups, totals_before
from ofd_gym.trace import Floats, Trace

FIRST_GUESS = 1393.0  # seconds, the paper's mean FPT; it counts as one finished order
SHRINKAGE = 5.0  # orders' worth of the overall mean in each category's mean
RECENT = 50  # finished orders that show how fast the kitchens are just now
FIRST_FIT = 50  # finished orders from which the regression starts
FIRST_TREES = 5_000  # and from which boosted trees correct it
GROWTH = 1.3  # the models are fitted again when the finished orders have grown by this factor
MAX_TRAINING = 50_000  # the latest finished orders, of which a fit takes no more
MIN_ERRORS, MAX_ERRORS = 50, 20_000  # orders from which an error distribution is measured

Rows = NDArray[np.intp]


def with_predictions(days: Sequence[Trace]) -> tuple[Trace, ...]:
    """The days, taken as consecutive, with predicted FPTs and their error distribution.

    An order's prediction uses no FPT but those of orders that were ready before it was placed.
    A day's `errors` come from earlier days. Where those have too few orders they are the day's own,
    and for a day so small that its own would give its FPTs away, the paper's.
    """
    if isinstance(days, Sequence) and not days:
        return ()
    history = History.from_traces(days)
    with threadpool_limits(1):
        predicted = _predict(history) if len(history) else np.zeros(0)
    rows = by_day(days, np.arange(len(history)))
    return tuple(
        with_forecast(day, predicted[today], _errors(history, predicted, today))
        for day, today in zip(days, rows, strict=True)
    )


def _predict(history: History) -> Floats:
    """Start from the restaurant's running mean, and learn how far off that tends to be."""
    by_readiness = np.argsort(history.ready_at, kind="stable")
    finished = np.searchsorted(history.ready_at[by_readiness], history.placed_at)
    baseline, inputs = _running_inputs(history, history.prep_time[by_readiness], finished)
    clock = history.features[[TIME_OF_DAY]].to_numpy()
    predicted, misses = baseline.copy(), history.prep_time - baseline
    for size, served in _windows(finished):
        known = by_readiness[max(size - MAX_TRAINING, 0) : size]
        seen, unseen = _standardised(inputs[known], inputs[served])
        line = Ridge(alpha=100.0).fit(seen, misses[known])
        predicted[served] += line.predict(unseen)
        if size >= FIRST_TREES:
            left = misses[known] - line.predict(seen)
            trees = _trees().fit(np.hstack([seen, clock[known]]), left)
            predicted[served] += trees.predict(np.hstack([unseen, clock[served]]))
        predicted[served] = predicted[served].clip(
            *np.quantile(history.prep_time[known], [0.01, 1])
        )
    return np.maximum(predicted, SHORTEST_PREDICTION)


def _windows(finished: Rows) -> Iterator[tuple[int, Rows]]:
    """How many finished orders each fit has, and the orders that it predicts."""
    size = FIRST_FIT
    while size <= finished.max():
        following = min(round(size * GROWTH), size + 2 * MAX_TRAINING)
        served = np.flatnonzero((finished >= size) & (finished < following))
        if len(served):
            yield size, served
        size = following


def _running_inputs(history: History, in_turn: Floats, finished: Rows) -> tuple[Floats, Floats]:
    """The baseline and the models' inputs. `in_turn` are the FPTs as they became known."""
    sequence = pd.Series(np.append(FIRST_GUESS, in_turn))
    overall = sequence.expanding().mean().to_numpy()[finished]
    recent = sequence.rolling(RECENT, min_periods=1).mean().to_numpy()[finished]
    features = history.features
    hours = (features[TIME_OF_DAY].to_numpy() // 3600).astype(int)
    inputs = {
        name: _deviation(history, column.cat.codes.to_numpy(), overall)
        if column.dtype == "category"
        else column.to_numpy()
        for name, column in features.items()
    }
    inputs[TIME_OF_DAY] = _deviation(history, hours, overall)
    return overall + inputs[RESTAURANT], np.column_stack([recent - overall, *inputs.values()])


def _deviation(history: History, groups: Groups, overall: Floats) -> Floats:
    """How much longer than `overall` the finished orders of each order's group took."""
    count, total = totals_before(history.placed_at, history.ready_at, groups, history.prep_time)
    return (total - count * overall) / (count + SHRINKAGE)


def _standardised(seen: Floats, unseen: Floats) -> tuple[Floats, Floats]:
    """Both in units of the training rows. Missing is average, and no outlier is extrapolated."""
    table = pd.DataFrame(seen)
    mean, spread = table.mean().to_numpy(), table.std().to_numpy()
    spread = np.where(spread > 1e-9, spread, np.inf)
    seen, unseen = (np.nan_to_num((rows - mean) / spread).clip(-4, 4) for rows in (seen, unseen))
    return seen, unseen


def _trees() -> HistGradientBoostingRegressor:
    return HistGradientBoostingRegressor(
        max_iter=40, max_depth=4, min_samples_leaf=100, early_stopping=False, random_state=0
    )


def _errors(history: History, predicted: Floats, today: Rows) -> ForecastErrors:
    if not len(today):
        return typical_errors()
    earlier = np.arange(max(today[0] - MAX_ERRORS, 0), today[0])
    ready_at = history.placed_at[earlier] + history.prep_time[earlier]
    for rows in (earlier[ready_at < history.placed_at[today].min()], today):
        if len(rows) >= MIN_ERRORS:
            return ForecastErrors.measure(history.prep_time[rows], predicted[rows])
    return typical_errors()

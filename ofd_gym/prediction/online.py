"""Predictions that a platform could have made on the day, learning as food becomes ready."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from threadpoolctl import threadpool_limits

from ofd_gym.data.error_model import with_earlier_errors
from ofd_gym.forecast import SHORTEST_PREDICTION
from ofd_gym.prediction.history import RESTAURANT, TIME_OF_DAY, History, by_day, with_forecast
from ofd_gym.prediction.past import Groups, totals_before
from ofd_gym.prediction.splits import Rows, thinned
from ofd_gym.trace import Floats, Trace

FIRST_GUESS = 1393.0  # seconds, the paper's mean FPT; it counts as one finished order
SHRINKAGE = 5.0  # orders' worth of the overall mean in each category's mean
FIRST_FIT = 50  # finished orders from which the regression starts
FIRST_TREES = 5_000  # and from which boosted trees correct it
GROWTH = 1.3  # the models are fitted again when the finished orders have grown by this factor
SETTLED = 0.9  # an order is learnt from once it is older than this quantile of the FPTs
MAX_TRAINING = 50_000  # orders, evenly spread over the past, of which a fit takes no more


def with_predictions(days: Sequence[Trace]) -> tuple[Trace, ...]:
    """The days with predicted FPTs, and with the distribution of those predictions' errors.

    An order's prediction uses no FPT but those of orders that were ready before it was placed.
    A day's `errors` come from earlier days. Where those have too few orders, as on the first day,
    they are of the size that the paper reports.

    Args:
        days: Days of one platform. They follow one another by date if all have one, and otherwise
            in the order given.
    """
    if isinstance(days, Sequence) and not days:
        return ()
    history = History.from_traces(days)
    with threadpool_limits(1):
        predicted = _predict(history) if len(history) else np.zeros(0)
    own = zip(days, by_day(days, predicted), strict=True)
    return with_earlier_errors([with_forecast(day, values, None) for day, values in own])


def _predict(history: History) -> Floats:
    """The restaurant's running deviation, plus the overall mean or, later, a regression."""
    by_readiness = np.argsort(history.ready_at, kind="stable")
    finished = np.searchsorted(history.ready_at[by_readiness], history.placed_at)
    totals = np.cumsum(np.append(FIRST_GUESS, history.prep_time[by_readiness]))
    overall = totals[finished] / (1 + finished)
    columns = _inputs(history, overall)
    own, inputs = columns[RESTAURANT], np.column_stack(list(columns.values()))
    clock = history.features[[TIME_OF_DAY]].to_numpy()
    predicted, rest = own + overall, history.prep_time - own
    for size, served in _windows(finished):
        known = _settled(history, by_readiness[:size])
        if len(known) < FIRST_FIT:
            continue
        past, present = _standardised(inputs[known], inputs[served])
        line = Ridge(alpha=100.0).fit(past, rest[known])
        predicted[served] = own[served] + line.predict(present)
        if len(known) >= FIRST_TREES:
            left = rest[known] - line.predict(past)
            trees = _trees().fit(np.hstack([past, clock[known]]), left)
            predicted[served] += trees.predict(np.hstack([present, clock[served]]))
        low, high = np.quantile(history.prep_time[known], [0.01, 1])
        predicted[served] = predicted[served].clip(low, high)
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


def _settled(history: History, finished: Rows) -> Rows:
    """The finished orders that were placed so long ago that slow ones have finished too.

    Of the latest orders only the quick ones are ready. From those a model would learn that the
    later an order is placed, the less time it takes.
    """
    placed_at, prep_time = history.placed_at[finished], history.prep_time[finished]
    now = placed_at[-1] + prep_time[-1]
    return thinned(finished[placed_at <= now - np.quantile(prep_time, SETTLED)], MAX_TRAINING)


def _inputs(history: History, overall: Floats) -> dict[str, Floats]:
    """Each feature as numbers: a category, or an hour, is its running deviation from `overall`."""
    features = history.features
    hours = (features[TIME_OF_DAY].to_numpy() // 3600).astype(int)
    inputs = {
        name: _deviation(history, column.cat.codes.to_numpy(), overall)
        if column.dtype == "category"
        else column.to_numpy()
        for name, column in features.items()
    }
    inputs[TIME_OF_DAY] = _deviation(history, hours, overall)
    return inputs


def _deviation(history: History, groups: Groups, overall: Floats) -> Floats:
    """How much longer than `overall` the finished orders of each order's group took."""
    count, total = totals_before(history.placed_at, history.ready_at, groups, history.prep_time)
    return (total - count * overall) / (count + SHRINKAGE)


def _standardised(past: Floats, present: Floats) -> tuple[Floats, Floats]:
    """Both in units of the training rows. Missing is average, and no outlier is extrapolated."""
    table = pd.DataFrame(past)
    mean, spread = table.mean().to_numpy(), table.std().to_numpy()
    spread = np.where(spread > 1e-9, spread, np.inf)
    past, present = (np.nan_to_num((rows - mean) / spread).clip(-4, 4) for rows in (past, present))
    return past, present


def _trees() -> HistGradientBoostingRegressor:
    return HistGradientBoostingRegressor(
        max_iter=40, max_depth=4, min_samples_leaf=100, early_stopping=False, random_state=0
    )

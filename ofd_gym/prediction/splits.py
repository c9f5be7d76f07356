"""Splits by time, in which a model never learns from food that was not yet ready."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ofd_gym.checks import InputError
from ofd_gym.prediction.history import History

MIN_TRAINING = 60  # orders; the most neighbours that kNN tries
MIN_HELD_OUT = 5
MAX_TRAINING = 200_000  # the latest orders, of which a final fit takes no more
MAX_SEARCH = 20_000  # orders, evenly spread, on which settings are chosen

Rows = NDArray[np.integer[Any]]


def hold_out(history: History, share: float) -> tuple[Rows, Rows]:
    """The training rows and the last `share` of the orders, both in order of placement."""
    rows = np.argsort(history.placed_at, kind="stable")
    training, held_out = _cut(history, rows, round(len(rows) * (1 - share)))
    return training[-MAX_TRAINING:], held_out


def expanding_folds(history: History, rows: Rows, folds: int) -> list[tuple[Rows, Rows]]:
    """Cut the later half of `rows` into folds, each predicted from all that came before it."""
    rows = thinned(rows, MAX_SEARCH)
    edges = np.linspace(len(rows) // 2, len(rows), folds + 1).astype(int)
    return [_cut(history, rows[: edges[fold + 1]], edges[fold]) for fold in range(folds)]


def thinned(rows: Rows, limit: int) -> Rows:
    """At most `limit` of the rows, evenly spread."""
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), limit)).round().astype(int)]


def _cut(history: History, rows: Rows, position: int) -> tuple[Rows, Rows]:
    earlier, later = rows[:position], rows[position:]
    if len(later):
        earlier = earlier[history.ready_at[earlier] < history.placed_at[later[0]]]
    if len(earlier) < MIN_TRAINING or len(later) < MIN_HELD_OUT:
        raise InputError(
            f"{len(history):,} orders are too few for these splits by time: one has "
            f"{len(earlier):,} finished orders to learn from and {len(later):,} to predict, and "
            f"needs {MIN_TRAINING} and {MIN_HELD_OUT}; give a longer history or fewer folds"
        )
    return earlier, later

import numpy as np
import pandas as pd
import pytest

from ofd_gym import InputError
from ofd_gym.prediction import History
from ofd_gym.prediction.splits import expanding_folds, hold_out


def history(size):
    placed_at = np.random.default_rng(0).permutation(size) * 10
    return History.from_frame(pd.DataFrame({"placed_at": placed_at, "prep_time": 95}))


def test_every_split_learns_only_from_food_that_was_ready():
    orders = history(1000)
    training, held_out = hold_out(orders, 0.2)
    assert (len(training), len(held_out)) == (791, 200)  # nine were still in the kitchen
    folds = expanding_folds(orders, training, 3)
    assert len(folds) == 3
    for earlier, later in [*folds, (training, held_out)]:
        assert orders.ready_at[earlier].max() < orders.placed_at[later].min()
    assert not np.isin(held_out, np.concatenate([np.append(*fold) for fold in folds])).any()


@pytest.mark.parametrize("size", [0, 1, 50])
def test_too_short_a_history_is_refused(size):
    with pytest.raises(InputError, match=f"{size} orders are too few"):
        hold_out(history(size), 0.2)

import numpy as np

from ofd_gym.prediction.past import totals_before, waiting_orders


def test_totals_agree_with_a_plain_loop_on_unsorted_rows_with_ties():
    rng = np.random.default_rng(0)
    now, happens_at = rng.integers(30, size=(2, 200)).astype(float)
    groups, values = rng.integers(4, size=200), rng.random(200)
    count, total = totals_before(now, happens_at, groups, values)
    for row in range(200):
        earlier = (groups == groups[row]) & (happens_at < now[row])
        assert count[row] == earlier.sum()
        assert np.isclose(total[row], values[earlier].sum())


def test_the_queue_holds_earlier_unfinished_orders_of_the_same_restaurant():
    placed_at = np.array([0.0, 10, 20, 30, 100])
    ready_at = np.array([25.0, 90, 99, 40, 100])
    queue = waiting_orders(placed_at, ready_at, np.array([0, 0, 1, 0, 0]))
    assert queue.tolist() == [0, 1, 0, 1, 0]

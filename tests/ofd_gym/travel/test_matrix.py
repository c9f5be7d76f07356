import pickle
from math import inf, nan

import numpy as np
import pytest

from ofd_gym import Drivers, InputError, Orders, Trace
from ofd_gym.travel.geography import to_metres
from ofd_gym.travel.matrix import Matrix

POINTS = [(0, 0), (900, 0), (0, 700)]
SECONDS = [[0, 10, 20], [30, 5, inf], [50, 60, 0]]


def test_drives_run_from_the_drivers_point_to_the_pickups():
    orders = Orders([0, 0], [10, 880], [690, 5], [1, 1], customer_x=[0, 0], customer_y=[0, 700])
    day = Trace(orders, Drivers([0, 0], [900, 3], [0, 3]))
    routes = pickle.loads(pickle.dumps(Matrix(POINTS, SECONDS))).routes(day, 5, deliveries=True)
    table = routes.table[routes.order_rows]
    assert table[:, routes.driver_columns].tolist() == [[inf, 20], [5, 10]]
    assert table[:, routes.customer_columns].tolist() == [[20, 0], [10, 60]]
    assert routes.deliveries.tolist() == [50, inf]


def test_points_in_degrees_line_up_through_the_days_origin():
    matrix = Matrix([(31.2, 121.4), (31.21, 121.4)], [[0, 7], [9, 0]], degrees=True, max_snap=1)
    x, y = to_metres([31.2, 31.21], [121.4, 121.4], (31, 121))
    day = Trace(Orders([0], x[:1], y[:1], [1]), Drivers([0], x[1:], y[1:]), origin=(31, 121))
    assert matrix.routes(day, 5, False).table.tolist() == [[9]]


@pytest.mark.parametrize(
    ("points", "seconds", "message"),
    [
        ([], [], r"shape \(points, 2\)"),
        (POINTS, [[0, 1], [1, 0]], r"3 points need seconds of shape \(3, 3\)"),
        (POINTS[:2], [[0, nan], [1, 0]], r"seconds\[0, 1\] must be at least 0"),
        (POINTS[:2], [[0, 1], [1]], "must be a table of numbers"),
        ([(0, 0), (0, nan)], np.eye(2), "point 1 is not"),
        ([(1, 2), (1, 2)], np.eye(2), r"\[1.0, 2.0\] twice"),
        (np.zeros((10_001, 2)), [], "the limit is"),
    ],
)
def test_a_bad_matrix_is_refused(points, seconds, message):
    with pytest.raises(InputError, match=message):
        Matrix(points, seconds)

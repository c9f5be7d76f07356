"""Cancelled orders are warned of, and left out on request."""

import pytest

from ofd_gym import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import city_orders, contents

TIDY = city_orders(4)
SKIP = ReadOptions(skip_cancelled=True)


@pytest.mark.parametrize(
    "mark",
    [
        {"is_cancelled": [0, 1, 0, 0]},
        {"Canceled?": ["No", "Yes", "No", None]},
        {"cancelFlag": [False, True, False, False]},
        {"cancelled_at": [None, "2024-03-15 11:06", None, None]},
        {"cancellation_reason": ["", "shop closed", "", "none"]},
        {"is_completed": [1, 0, 1, 1]},
        {"order_status": ["done", "Cancelled by customer", "not cancelled", "done"]},
    ],
)
def test_each_way_to_mark_them(mark):
    (warning,) = read(TIDY.assign(**mark)).warnings
    assert "row 1" in warning and "(1)" in warning and "--skip-cancelled" in warning
    dataset = read(TIDY.assign(**mark), options=SKIP)
    assert contents(dataset.days[0]) == contents(read(TIDY.drop(index=1)).days[0])
    assert not dataset.warnings


@pytest.mark.parametrize("header", ["cancellation_fee", "is_cancellable", "prior_cancellations"])
def test_other_columns_about_cancelling_mark_nothing(header):
    assert not read(TIDY.assign(**{header: [0, 1, 0, 0]})).warnings


def test_a_column_can_be_named():
    options = ReadOptions({"cancelled": "peruttu"}, skip_cancelled=True)
    (day,) = read(TIDY.assign(peruttu=[0, 1, 1, 0]), options=options).days
    assert day.orders.ids.tolist() == ["0", "3"]


def test_those_that_were_never_ready_are_offered_the_flag():
    frame = TIDY.assign(cancelled=[0, 1, 1, 0], ready_at=TIDY.ready_at.mask(TIDY.index == 1))
    with pytest.raises(InputError) as raised:
        read(frame)
    assert raised.value.remedy == {"skip_cancelled": True}

"""What pandas and Excel write reads as the same values do in CSV."""

import datetime

import openpyxl
import pandas as pd
import pytest

from ofd_gym import InputError
from ofd_gym.data import ReadOptions, read
from ofd_gym.travel import Matrix
from tests.ofd_gym.data.samples import contents, orders_frame

STAMPS = pd.Series(pd.to_datetime(["2024-03-15 12:00", "2024-03-15 12:20", "2024-03-15 13:00"]))
PLAIN = orders_frame(order_id=[101, 102, 103], placed_at=list(STAMPS), prep_time=[600, 720, 1200])
EVENING = orders_frame(placed_at=["21:00", "23:00"])


def book(path, rows, formats="", from_1904=False):
    workbook = openpyxl.Workbook()
    if from_1904:
        workbook.epoch = openpyxl.utils.datetime.MAC_EPOCH
    for row in rows:
        workbook.active.append(row)
    for column, form in zip(workbook.active.columns, formats.split(), strict=False):
        for cell in column[1:]:
            cell.number_format = form
    workbook.save(path / "book.xlsx")
    return path / "book.xlsx"


def as_offered(source):
    """The first day, read with the options that the refusal offers."""
    with pytest.raises(InputError) as raised:
        read(source)
    return read(source, options=ReadOptions(**raised.value.remedy)).days[0]


def is_plain(day):
    return contents(day) == contents(read(PLAIN).days[0])


def test_durations_and_times_as_fractions_of_a_day(tmp_path):
    spans = PLAIN.assign(prep_time=pd.to_timedelta(PLAIN.prep_time, "s"))
    spans.to_excel(tmp_path / "a.xlsx", index=False)
    assert is_plain(as_offered(tmp_path / "a.xlsx"))
    spans = spans.assign(date="2024-03-15", placed_at=STAMPS - STAMPS.dt.normalize())
    spans.to_excel(tmp_path / "a.xlsx", index=False)
    assert is_plain(as_offered(tmp_path / "a.xlsx"))
    spans.to_csv(tmp_path / "a.csv")
    assert is_plain(read(tmp_path / "a.csv").days[0])


@pytest.mark.parametrize(
    "cells", [["600", "720", "1,200"], ["600", "720", "1.200"], [600, 720, "1,200"]]
)
def test_thousands_in_text_cells(tmp_path, cells):
    PLAIN.assign(prep_time=cells).to_excel(tmp_path / "a.xlsx", index=False)
    assert is_plain(as_offered(tmp_path / "a.xlsx"))


def test_three_decimals_in_every_cell_are_thousands_unless_they_are_degrees():
    day = as_offered(PLAIN.assign(prep_time=["1,200", "1,500", "2,000"]))
    assert day.orders.prep_time.tolist() == [1200, 1500, 2000]
    day = as_offered(orders_frame(x=None, y=None, lat="48,125", lon="11,575"))
    assert day.origin == (48.125, 11.575)


def test_a_unit_for_the_predictions_is_not_offered_for_the_fpts_too():
    day = as_offered(PLAIN.assign(estimated_prep_time=12))
    assert is_plain(day)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("form", ["h:mm", "[h]:mm:ss"])
def test_times_from_midnight_on(tmp_path, form, from_1904):
    rows = [["start", "end", "x", "y"], *([20 / 24, end / 24, 0, 0] for end in (23, 24, 25.5))]
    (day,) = read(EVENING, book(tmp_path, rows, f"h:mm {form}", from_1904)).days
    assert day.drivers.leaves_at.tolist() == [82_800, 86_400, 91_800]


@pytest.mark.parametrize(
    "times",
    [
        ["1900-01-01 23:50", "1900-01-02 00:10"],
        ["1899-12-30 23:50", "1899-12-31 00:10"],
        ["23:50:00", "1900-01-01 00:10:00"],
        ["0 days 23:50:00", "1 days 00:10:00"],
        ["23:50:00", "1 day, 0:10:00"],
    ],
)
def test_times_of_day_with_the_date_that_a_program_gave_them(times):
    (day,) = read(orders_frame(placed_at=times)).days
    assert (day.orders.placed_at.tolist(), day.date) == ([85_800, 87_000], None)


def test_shifts_that_all_start_or_end_at_midnight_lose_their_times(tmp_path):
    midnight, noon = datetime.datetime(2024, 3, 15), datetime.datetime(2024, 3, 15, 12, 30)
    for start, end in ((midnight, noon), (noon, midnight + datetime.timedelta(1))):
        pd.DataFrame({"start": [start], "end": end, "x": 0, "y": 0}).to_csv(tmp_path / "a.csv")
        drivers = read(PLAIN, tmp_path / "a.csv").days[0].drivers
        seconds = [(at - midnight).total_seconds() for at in (start, end)]
        assert [*drivers.arrives_at, *drivers.leaves_at] == seconds


@pytest.mark.parametrize("cell", ["#VALUE!", "#DIV/0!", "=A4+1/3"])
def test_an_error_or_an_uncomputed_formula_is_a_bad_row(tmp_path, cell):
    rows = [["start", "x", "y", "end"], *([0.75, 0, 0, end] for end in (0.95, 0.95, cell, None))]
    path = book(tmp_path, rows, "h:mm 0 0 h:mm")
    with pytest.raises(InputError, match="1 bad row of 4") as raised:
        read(EVENING, path)
    assert f"row 4, column 'end': '{cell}'" in str(raised.value)


@pytest.mark.parametrize(("serial", "from_1904"), [(45_366, False), (43_904, True)])
def test_serial_dates_in_either_date_system(tmp_path, serial, from_1904):
    rows = [["placed_at", "date", "x", "y", "prep_time"], [0.5, serial, 0, 0, 600]]
    assert str(read(book(tmp_path, rows, "h:mm", from_1904)).days[0].date) == "2024-03-15"
    rows[1][0] += serial
    (day,) = read(book(tmp_path, rows, "", from_1904), options=ReadOptions(time_unit="excel")).days
    assert (str(day.date), day.orders.placed_at[0]) == ("2024-03-15", 43_200)


def test_the_merged_cells_of_an_index(tmp_path):
    frame = PLAIN.assign(date="2024-03-15", placed_at=STAMPS.dt.strftime("%H:%M"))
    frame.set_index(["date", "order_id"]).to_excel(tmp_path / "a.xlsx")
    assert is_plain(read(tmp_path / "a.xlsx").days[0])


@pytest.mark.parametrize(
    "frame",
    [
        PLAIN.assign(placed_at=STAMPS.dt.to_period("min")),
        PLAIN.assign(placed_at=STAMPS.dt.time, date=STAMPS.dt.to_period("D")),
        PLAIN.assign(placed_at=STAMPS.dt.to_period("s")).set_index("placed_at"),
        PLAIN.drop(columns="order_id").set_index(pd.RangeIndex(101, 104, name="order_id")),
    ],
)
def test_periods_and_indexes(tmp_path, frame):
    frame.to_parquet(tmp_path / "a.parquet")
    assert is_plain(read(frame).days[0])
    assert is_plain(read(tmp_path / "a.parquet").days[0])


def test_a_matrix_with_numbers_for_ids_or_durations_for_drives(tmp_path):
    rows = [["id", "x", "y", 1, 2], [1, 0, 0, 0, 210], [2, 900, 0, 250, 0]]
    expected = [[0, 210], [250, 0]]
    assert Matrix.from_file(book(tmp_path, rows)).seconds.tolist() == expected
    for row in rows[1:]:
        row[3:] = [seconds / 86_400 for seconds in row[3:]]
    for form in ("h:mm:ss", "[h]:mm:ss"):
        path = book(tmp_path, rows, f"0 0 0 {form} {form}")
        assert Matrix.from_file(path).seconds.tolist() == expected
    with pytest.raises(InputError, match="typical speed") as raised:
        Matrix.from_file(path := book(tmp_path, rows))
    unit = raised.value.remedy["travel_unit"]
    assert Matrix.from_file(path, unit=unit).seconds.tolist() == expected

import json
from math import inf

import pytest

from ofd_gym import InputError
from ofd_gym.travel.matrix import Matrix

PAIRS = "from_x,from_y,to_x,to_y,seconds\n0,0,900,0,90.6\n900,0,0,0,inf\n"
SQUARE = "id,x,y,B,A\nA,0,0,90.6,\nB,900,0,0,inf\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "drives.csv").write_text(text, encoding)
    return Matrix.from_file(tmp_path / "drives.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        SQUARE,
        SQUARE.replace("B,A", "b,a"),
        PAIRS + "0,0,900,0,90.6\n",
        "Drives\n\n" + PAIRS.replace(",", ";").replace(".", ","),
        PAIRS.replace("seconds", "Duration (min)").replace("90.6", "1.51"),
        PAIRS.replace("seconds", "minutes").replace("90.6", "1.51"),
        SQUARE.replace("x,y", "X (km),Y (km)").replace("900", "0.9"),
    ],
)
def test_each_spelling_is_the_same_matrix(tmp_path, text, encoding):
    matrix = read(tmp_path, text, encoding)
    assert matrix.points.tolist() == [[0, 0], [900, 0]]
    assert matrix.seconds.ravel().tolist() == pytest.approx([0, 90.6, inf, 0])
    assert not matrix.degrees


def test_latitude_comes_first_whatever_the_order_of_the_columns(tmp_path):
    matrix = read(tmp_path, "zone,lng,lat,a\na,121.4,31.2,45\n")
    assert (matrix.degrees, matrix.points.tolist()) == (True, [[31.2, 121.4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS.rsplit("900,0,0,0")[0], r"no drive from \[900.0, 0.0\] to \[0.0, 0.0\]"),
        (PAIRS + "0,0,900,0,91\n", "row 4, column 'seconds': '91' differs from an earlier row"),
        (PAIRS.replace("inf", "-1"), "row 3, column 'seconds': '-1' is negative"),
        (PAIRS.replace("seconds", "duration_km"), "the unit must be one of seconds"),
        (SQUARE.replace("inf", ""), "row 3, column 'A': the value is missing"),
        (SQUARE.replace("B,A", "C,A"), "'B' has no column of that name"),
        (SQUARE + "A,5,5,1,1\n", "'A' names two rows"),
        ("zone,lat,lon,a\na,121.4,31.2,0\n", "swapped"),
        ("0,5\n5,0\n", "no column for from_x"),
        (PAIRS.splitlines()[0], "no drive times"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as raised:
        read(tmp_path, text)
    assert "drives.csv" in str(raised.value)


def test_a_blank_corner_is_above_the_points_names(tmp_path):
    assert read(tmp_path, SQUARE.replace("id", "")).seconds.tolist() == [[0, 90.6], [inf, 0]]
    with pytest.raises(InputError, match=r"only by ids, such as a, b.*locations.csv"):
        read(tmp_path, ",A,B\nA,0,5\nB,5,0\n")


def test_osrms_table(tmp_path):
    path, east, west = tmp_path / "table.json", {"location": [13.5, 52]}, {"location": [13.4, 52]}
    answer = {"code": "Ok", "sources": [east, west, west], "destinations": [west, east]}
    answer["durations"] = [[70.5, 0], [0, None], [0, None]]
    path.write_text(json.dumps(answer), "utf-8-sig")
    matrix = Matrix.from_file(path)
    assert (matrix.degrees, matrix.points.tolist()) == (True, [[52, 13.4], [52, 13.5]])
    assert matrix.seconds.tolist() == [[0, inf], [70.5, 0]]
    for change, message in [
        ({"durations": [[0]]}, "a duration from each source"),
        ({"destinations": [west, west]}, "other sources than destinations"),
        ({"sources": None}, "not an answer"),
    ]:
        path.write_text(json.dumps(answer | change))
        with pytest.raises(InputError, match=message):
            Matrix.from_file(path)

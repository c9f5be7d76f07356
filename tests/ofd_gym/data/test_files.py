"""However a file was saved, it gives the clean file's day or a message that names the cause."""

import datetime
import gzip
import zipfile

import openpyxl
import pandas as pd
import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import ReadOptions, read
from ofd_gym.tables import table
from tests.ofd_gym.data.samples import contents, orders_frame, write

HEADER = "order_id,placed_at,x,y,prep_time\n"
BODY = "007,40000,1200.5,-30,600\n08,41000,0,2500,1250.25\n"
CLEAN = HEADER + BODY
DRIVERS = "driver_id,arrives_at,x,y,leaves_at,kind\nA,0,1,2,,In-house\nB,5,3,4,90,crowdsourced\n"


def assert_is_the_clean_day(dataset):
    (day,) = dataset.days
    assert day.orders.ids.tolist() == ["007", "08"]
    assert day.orders.placed_at.tolist() == [40000, 41000]
    assert day.orders.x.tolist() == [1200.5, 0]
    assert day.orders.y.tolist() == [-30, 2500]
    assert day.orders.prep_time.tolist() == [600, 1250.25]


def clean_frame():
    rows = [["007", 40000, 1200.5, -30, 600], ["08", 41000, 0, 2500, 1250.25]]
    return pd.DataFrame(rows, columns=HEADER.strip().split(","))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SAVED = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "exponents": CLEAN.replace(",", ";").replace("2500", "2.500E+03"),
    "spaces": CLEAN.replace(",", ", "),
    "spaces and quotes": CLEAN.replace(",", ", ").replace("1200.5", '"1200.5"'),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": HEADER.replace(",", ";")
    + "007;40.000;1.200,5;-30;600\n08;41.000;0;2.500;1.250,25\n",
    "thousands commas": HEADER + '007,"40,000","1,200.5",-30,600\n08,41000,0,"2,500",1250.25\n',
    "typography": CLEAN.replace("-30", "\u2212\uff130").replace("2500", "2\xa0500"),
    "title": 'Orders, "week" 12\nExported by: ops\n\n' + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": HEADER + "\n,,,,\n" + BODY.replace("\n", "\n  \n"),
    "separator ends the rows": HEADER + BODY.replace("\n", ",\n"),
    "separator ends the header": HEADER.replace("\n", ",\n") + BODY,
    "header spelling": " Order ID ,PlacedAt,X (m),Y,PREP-TIME [s]\n" + BODY,
    "synonyms": "Order No.,created_at,restaurant_x,restaurant_y,FPT\n" + BODY,
    "extra columns": "id,note,date,"
    + HEADER
    + "".join(f'{n},"two,\nlines",2024-03-04,{row}\n' for n, row in enumerate(BODY.split())),
    "unsorted": HEADER + "\n".join(BODY.split()[::-1]),
    "ready time": "order_id,placed_at,x,y,ready_at\n"
    "007,40000,1200.5,-30,40600\n08,41000,0,2500,42250.25\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_text_saved_in_many_ways(tmp_path, way):
    assert_is_the_clean_day(read(write(tmp_path / "export.csv", SAVED[way])))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((wide, "Заказ 订单") for wide in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(("cp1252", name) for name in ("Café", "Größe", "Conceição", "Joe\u2019s €5")),
        *(("gbk", name) for name in ("店", "麦当劳", "A店", "肯德基宅急送北京朝阳区望京西路分店")),
    ],
)
def test_ids_survive_each_encoding(tmp_path, encoding, name):
    dataset = read(write(tmp_path / "a.csv", CLEAN.replace("007", name), encoding))
    assert dataset.days[0].orders.ids.tolist() == [name, "08"]
    assert (f"read as {encoding}" in dataset.summary) == (encoding in ("cp1252", "gbk"))


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Пельменная"), ("cp932", "ラーメン屋")])
def test_other_code_pages_need_the_option(tmp_path, encoding, name):
    path = write(tmp_path / "a.csv", CLEAN.replace("007", name), encoding)
    with pytest.raises(InputError, match=r"a\.csv, row 2.*--encoding"):
        read(path)
    assert read(path, options=ReadOptions(encoding=encoding)).days[0].orders.ids[0] == name


def test_other_containers(tmp_path):
    clean_frame().to_parquet(tmp_path / "a.parquet")
    clean_frame().to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for member in ("a.csv", "__MACOSX/._a.csv", "License.txt"):
            archive.writestr(member, CLEAN if member == "a.csv" else "other")
    for path in tmp_path.iterdir():
        assert_is_the_clean_day(read(path))


def test_dataframes_of_any_types_are_read_and_left_alone():
    frame = clean_frame()
    for given in (frame, frame.set_index("order_id"), frame.convert_dtypes(), frame.astype(str)):
        assert_is_the_clean_day(read(given))
    assert_is_the_clean_day(read(frame.astype("category").assign(tags=[["a"], {"b": 1}])))
    assert frame.equals(clean_frame())


def test_a_workbook_gives_orders_and_drivers_by_sheet(tmp_path):
    night = [datetime.datetime(2024, 3, 4, 23, 50), datetime.datetime(2024, 3, 5)]
    cook = datetime.timedelta(minutes=12)
    path = workbook(
        tmp_path / "week.xlsx",
        Cover=[["Weekly report"]],
        Data=[HEADER.split(","), [12, night[0], 0, 0, cook], ["b", night[1], 0, 0, cook]],
        Older=[HEADER.split(",")],
        Drivers=[["driver", "start", "x", "y"], [1.0, night[0], 5, 5]],
    )
    with pytest.raises(InputError, match="Cover, Data, Older, Drivers; pass --sheet"):
        read(path)
    (day,) = read(path, path, ReadOptions(sheet="Data")).days
    assert day.orders.ids.tolist() == ["12", "b"]
    assert day.orders.placed_at.tolist() == [85_800, 86_400]
    assert day.orders.prep_time.tolist() == [720, 720]
    assert day.drivers.ids.tolist() == ["1"]


def test_a_folder_holds_orders_and_drivers(tmp_path):
    write(tmp_path / "monday" / "Orders.CSV", CLEAN)
    write(tmp_path / "monday" / "drivers.tsv", DRIVERS.replace(",", "\t"))
    dataset = read(tmp_path / "monday")
    assert_is_the_clean_day(dataset)
    assert dataset.days[0].name == "monday"
    assert contents(dataset.days[0].drivers) == {
        "arrives_at": [0, 5],
        "x": [1, 3],
        "y": [2, 4],
        "leaves_at": [float("inf"), 90],
        "ids": ["A", "B"],
        "crowdsourced": [False, True],
        "speed": None,
        "vehicle": None,
    }
    for fact in ("2 orders and 2 drivers", "11:06:40 to 11:23:20", "925 s", "1.2 km by 2.5 km"):
        assert fact in dataset.summary


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no orders"),
        ('[{"order_id": 1}]', "not a table"),
        (
            CLEAN.replace("prep_time", "cook"),
            "no column for prep_time or ready_at.*'cook'.*--column",
        ),
        (CLEAN.replace(",y,", ",z,"), "no column for y"),
        ("Order ID," + HEADER + "1,1,0,0,0,3\n", "'Order ID' and 'order_id' could each be"),
        ("Title\n\n" + HEADER + " \n\n1,0,0,,3\n", "row 6, column 'y': the value is missing"),
        (CLEAN + "9,0,n/a,0,3\n", "row 4, column 'x': 'n/a' is not a number"),
        (CLEAN + "9,0,inf,0,3\n", "row 4, column 'x'.*not a finite number"),
        (CLEAN + "9,0,1e30,0,3\n", "row 4, column 'x'.*too large"),
        (CLEAN + "9,0,0,0,-3\n", "row 4, column 'prep_time'.*negative"),
        (CLEAN + "007,0,0,0,3\n", "row 4, column 'order_id': '007' repeats the id of row 2"),
        (CLEAN + "\n9,0,0\n", "row 5: 3 fields where the header"),
        (CLEAN + "Total,81000,1200.5,2470,1850.25\n", "row 4.*totals"),
        (HEADER[:-1] + ',note\n1,0,0,0,3,"big\n2,0,0,0,3,\n3,0,0,0,3,\n', "row 2.*quote"),
        (HEADER.replace(",", ";") + "1;0;1.200;0;3\n", "row 2, column 'x'.*--decimal"),
        (SAVED["ready time"].replace("40600", "39000"), "row 2, column 'ready_at'.*is before"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"bad\.csv.*{message}"):
        read(write(tmp_path / "bad.csv", text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("90", "4", "'leaves_at'.*is before"), ("B,", "A,", "repeats"), ("crowds", "s", "neither")],
)
def test_wrong_drivers_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"d\.csv, row 3.*{message}"):
        read(clean_frame(), write(tmp_path / "d.csv", DRIVERS.replace(old, new)))


def test_options_settle_what_is_unclear(tmp_path):
    path = write(tmp_path / "a.csv", "When;E;N;Cook\n10;1.200;2;3\n")
    columns = {"order_id": "", "placed_at": "when", "x": "E", "y": "N", "prep_time": "Cook"}
    options = ReadOptions(columns, time_unit="minutes", distance_unit="feet", decimal="comma")
    orders = read(path, options=options).days[0].orders
    assert (orders.ids[0], orders.placed_at[0], orders.prep_time[0]) == ("2", 600, 180)
    assert orders.x[0] == pytest.approx(365.76)
    with pytest.raises(InputError, match=r"no column 'Nope'.*'When', 'E'"):
        read(path, options=ReadOptions({"x": "Nope"}))


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0", b"\0"])
def test_damaged_files_are_refused(tmp_path, start):
    (tmp_path / "a.bin").write_bytes(start + bytes(range(256)))
    with pytest.raises(InputError, match=r"a\.bin"):
        read(tmp_path / "a.bin")


def test_missing_sources_are_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match=r"has no orders\.csv"):
        read(tmp_path)
    with pytest.raises(InputError, match="a path or a DataFrame"):
        read(42)


def test_limits_hold_for_packed_files_too(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 1000)
    text = CLEAN + "\n" * 2000
    write(tmp_path / "a.csv", text)
    (tmp_path / "a.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit of 1,000 bytes"):
            read(path)


def test_too_many_rows_or_cells_are_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 5,000,000 rows"):
        read(write(tmp_path / "a.csv", HEADER + "1\n" * 5_000_100))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ90000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="reaches cell ZZ90000"):
        read(tmp_path / "a.xlsx")


def test_a_stray_cell_is_found_in_a_sheet_that_states_no_dimension(tmp_path):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [HEADER.split(","), *[[]] * 4000, [None] * 16_000 + ["x"]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="reaches cell WQK4002"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("note", "options"),
    [
        ("a" * 1000, {}),
        (["a" * 1000], {}),
        ({"text": "a" * 1000}, {}),
        ("a" * 1000, {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}),
    ],
    ids=["text", "list", "struct", "delta"],
)
def test_a_parquet_file_is_measured_as_it_would_be_in_memory(tmp_path, monkeypatch, note, options):
    frame = orders_frame(200).assign(note=[note] * 200)
    frame.to_parquet(tmp_path / "a.parquet", **options)
    assert read(tmp_path / "a.parquet").days
    monkeypatch.setattr(table, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacked, has more than the limit"):
        read(tmp_path / "a.parquet")

"""What columns and units are called. Letter case, spaces and punctuation never matter."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import product

# For each column, groups of names from the most to the least telling. A later group is used only
# if the file has no name from an earlier one.
Vocabulary = Mapping[str, tuple[str, ...]]

SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "milliseconds": 0.001}
METRES = {"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344, "feet": 0.3048}

_UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds 秒",
        "minutes": "min mins minute minutes 分钟",
        "hours": "h hr hrs hour hours",
        "milliseconds": "ms millis milliseconds",
        "metres": "m metre metres meter meters",
        "kilometres": "km kilometres kilometers",
        "miles": "mi miles",
        "feet": "ft feet",
        "degrees": "deg degrees",
        "utc": "utc gmt",
        "": "local unix epoch",
    }.items()
    for word in words.split()
}


def _joined(*parts: str) -> str:
    """Every name made of one word from each part."""
    return " ".join(map("_".join, product(*(part.split() for part in parts))))


_AT = "at time ts timestamp datetime date_time"
_SHOP = "restaurant pickup store shop merchant vendor kitchen venue sender origin"
_DOOR = "customer dropoff drop delivery delivery_location recipient destination dest"
_DRIVER = "driver courier rider"
_LATITUDE = "lat latitude"
_LONGITUDE = "lon lng long longitude"
_PREP = "fpt " + _joined(
    "prep preparation food_prep food_preparation food_processing processing cook cooking",
    "time duration",
)
_READY = _joined("ready food_ready order_ready meal_ready prepared", _AT)
_EXPECTED = "predicted estimated expected quoted est pred"
_DATE = ("date", "order_date service_date business_date shift_date 日期", "day dt")

ORDER_COLUMNS: Vocabulary = {
    "order_id": (
        "order_id",
        "order_no order_number order_nr order_num order_ref order_code 订单号 订单编号",
        "order delivery_id",
        "id",
    ),
    "placed_at": (
        "placed_at",
        _joined("placed placement order ordered order_placed order_created", _AT) + " 下单时间",
        _joined("created creation create received", _AT) + " placed ordered created time_placed",
        "timestamp datetime time",
        "order_date",
    ),
    "date": _DATE,
    "prep_time": ("prep_time", _PREP + " 出餐时长 备餐时长", "prep preparation"),
    "ready_at": ("ready_at", _READY + " 出餐时间", "ready food_ready"),
    "predicted_prep_time": ("predicted_prep_time", _joined(_EXPECTED, _PREP + " prep")),
    "predicted_ready_at": ("predicted_ready_at", _joined(_EXPECTED, _READY + " ready")),
    "delivered_at": (
        "delivered_at",
        _joined("delivered dropoff", _AT) + " 送达时间",
        "delivered",
    ),
    "x": (_joined(_SHOP, "x"), "x", "easting"),
    "y": (_joined(_SHOP, "y"), "y", "northing"),
    "lat": (_joined(_SHOP, _LATITUDE) + " 商家纬度", _LATITUDE + " 纬度"),
    "lon": (_joined(_SHOP, _LONGITUDE) + " 商家经度", _LONGITUDE + " 经度"),
    "customer_x": ("customer_x", _joined(_DOOR, "x")),
    "customer_y": ("customer_y", _joined(_DOOR, "y")),
    "customer_lat": ("customer_lat", _joined(_DOOR, _LATITUDE) + " 顾客纬度 用户纬度"),
    "customer_lon": ("customer_lon", _joined(_DOOR, _LONGITUDE) + " 顾客经度 用户经度"),
    "restaurant_id": (
        "restaurant_id",
        _joined("store shop merchant vendor kitchen venue poi", "id") + " 商家编号 商家id",
        "restaurant store shop merchant vendor venue 商家",
        _joined("restaurant store shop merchant vendor venue", "name") + " 商家名称",
    ),
    "district": ("district", "district_id", "region region_id zone zone_id area area_id", "city"),
    "weekday": ("weekday", "day_of_week dow"),
    "food_value": ("food_value", "subtotal", "order_value basket_value", "order_total amount"),
    "box_value": ("box_value", "packaging_fee packing_fee box_fee"),
    "dishes": ("dishes", "num_dishes dish_count", "item_count num_items total_items", "items"),
    "waiting_orders": ("waiting_orders", "queue_length kitchen_queue orders_waiting"),
    "rain": ("rain", "is_raining is_rain raining rainy"),
    "weather": ("weather", "weather_condition weather_conditions 天气"),
}

DRIVER_COLUMNS: Vocabulary = {
    "driver_id": (
        "driver_id",
        _joined(_DRIVER, "id no number") + " 骑手编号 骑手id",
        _DRIVER,
        "id",
    ),
    "arrives_at": (
        "arrives_at",
        _joined("arrival arrived available on online login start starts shift_start", _AT),
        "shift_start available_from start arrival 上线时间",
        "timestamp datetime time",
    ),
    "leaves_at": (
        "leaves_at",
        _joined("leave left departure off offline logout end ends shift_end", _AT),
        "shift_end available_until end 下线时间",
    ),
    "date": _DATE,
    "x": ("x", _joined(_DRIVER + " start", "x"), "easting"),
    "y": ("y", _joined(_DRIVER + " start", "y"), "northing"),
    "lat": (_LATITUDE + " 纬度", _joined(_DRIVER + " start", _LATITUDE)),
    "lon": (_LONGITUDE + " 经度", _joined(_DRIVER + " start", _LONGITUDE)),
    "kind": ("kind", _joined(_DRIVER, "kind")),
    "district": ORDER_COLUMNS["district"],
}


def key(header: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(_words(header))


def split_unit(header: str) -> tuple[str, str]:
    """The key of a header such as "Prep time (min)" without its unit, and that unit or ""."""
    *name, last = _words(header) or [""]
    if not name or last not in _UNIT_WORDS:
        return key(header), ""
    return "".join(name[:-1] if name[-1] == "in" else name), _UNIT_WORDS[last]


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())

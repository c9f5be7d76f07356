"""What the columns of orders, drivers and restaurants are called."""

from ofd_gym.tables.headers import Vocabulary, joined

_AT = "at time ts timestamp datetime date_time"
_SHOP = "restaurant pickup store shop merchant vendor kitchen venue sender origin"
_DOOR = "customer dropoff drop delivery delivery_location recipient destination dest"
_DRIVER = "driver courier rider"
_LATITUDE = "lat latitude"
_LONGITUDE = "lon lng long longitude"
_PREP = "fpt " + joined(
    "prep preparation food_prep food_preparation food_processing processing cook cooking",
    "time duration",
)
_READY = joined("ready food_ready order_ready meal_ready prepared", _AT)
_EXPECTED = "predicted estimated expected quoted est pred"
_PROMISED = "promised promise committed"
_DELIVERY = joined("delivery delivered dropoff arrival", _AT + " by") + " delivery dropoff"
_DATE = (
    "date",
    "order_date service_date business_date shift_date 日期",
    "day dt",
    joined("placement placed created creation order order_created shift", "date day day_of_month")
    + " day_of_month delivery_date",
    joined("day", "id name label no number index"),
)
_EPISODE = tuple(
    f"{word} {joined(word, 'id name label no number index')}"
    for word in ("episode", "instance", "scenario", "replication")
)
_STORE = "store shop merchant vendor kitchen venue poi"
_OTHER_SHOP = "rest resto outlet branch seller poi source from start pickup_location " + joined(
    "restaurant store", "location"
)
_OTHER_DOOR = "user client consumer buyer cust to end dropoff_location customer_location"
_PLACE = "location node point place address site"
_PLACE_ID = f"{_PLACE} {joined(_PLACE + ' loc', 'id index')}"
_CUSTOMER = "customer client user consumer recipient"
_WHEN = "time moment order_moment timestamp"

ORDER_COLUMNS: Vocabulary = {
    "order_id": (
        "order_id",
        "order_no order_number order_nr order_num order_ref order_code 订单号 订单编号",
        "order delivery_id",
        "id",
    ),
    "placed_at": (
        "placed_at",
        joined("placed placement order ordered order_placed order_created", _AT) + " 下单时间",
        joined("created creation create received", _AT) + " placed ordered created time_placed",
        "timestamp datetime time",
        "order_date",
        joined(_WHEN, "created placed ordered")
        + " "
        + joined("order_creation order_placement order_received", _AT),
    ),
    "date": _DATE,
    "episode": _EPISODE,
    "prep_time": ("prep_time", _PREP + " 出餐时长 备餐时长", "prep preparation"),
    "ready_at": (
        "ready_at",
        _READY + " 出餐时间",
        "ready food_ready",
        joined(_WHEN, "ready") + " " + joined("ready_for_pickup pickup_ready", _AT),
    ),
    "picked_up_at": (),  # stands in for the ready time only where the user names it
    "predicted_prep_time": ("predicted_prep_time", joined(_EXPECTED, _PREP + " prep")),
    "predicted_ready_at": ("predicted_ready_at", joined(_EXPECTED, _READY + " ready")),
    "delivered_at": (
        "delivered_at",
        joined("delivered dropoff", _AT) + " 送达时间",
        "delivered",
    ),
    "promised_at": (
        "promised_at",
        joined(_PROMISED, _DELIVERY) + " promised_by promised_time promise_time 承诺送达时间",
        joined(_EXPECTED + " target", _DELIVERY) + " 预计送达时间 期望送达时间",
        "deliver_by delivery_deadline deadline due_at due_time delivery_eta eta promised promise",
    ),
    "x": (joined(_SHOP, "x"), "x", "easting x_coord x_coordinate"),
    "y": (joined(_SHOP, "y"), "y", "northing y_coord y_coordinate"),
    "lat": (
        joined(_SHOP, _LATITUDE) + " 商家纬度",
        _LATITUDE + " 纬度",
        joined(_OTHER_SHOP, _LATITUDE),
    ),
    "lon": (
        joined(_SHOP, _LONGITUDE) + " 商家经度",
        _LONGITUDE + " 经度",
        joined(_OTHER_SHOP, _LONGITUDE),
    ),
    "customer_x": ("customer_x", joined(_DOOR, "x")),
    "customer_y": ("customer_y", joined(_DOOR, "y")),
    "customer_lat": (
        "customer_lat",
        joined(_DOOR, _LATITUDE) + " 顾客纬度 用户纬度",
        joined(_OTHER_DOOR, _LATITUDE),
    ),
    "customer_lon": (
        "customer_lon",
        joined(_DOOR, _LONGITUDE) + " 顾客经度 用户经度",
        joined(_OTHER_DOOR, _LONGITUDE),
    ),
    "restaurant_id": (
        "restaurant_id",
        joined(_STORE, "id") + " 商家编号 商家id",
        "restaurant store shop merchant vendor venue 商家",
        joined("restaurant store shop merchant vendor venue", "name") + " 商家名称",
    ),
    "restaurant_location": (
        joined(_SHOP + " source from start", _PLACE_ID),
        joined("pickup origin source from sender", "id index"),
        "pickup origin from",
    ),
    "customer_location": (
        joined(_DOOR + " client user to end", _PLACE_ID),
        joined("dropoff drop destination dest to", "id index"),
        "dropoff destination dest to",
    ),
    "customer_id": (joined(_CUSTOMER, "id no"), _CUSTOMER),
    "cancelled": (),  # found by what the columns hold, unless the user names one
    "district": ("district", "district_id", "region region_id zone zone_id area area_id", "city"),
    "weekday": ("weekday", "day_of_week dow"),
    "food_value": ("food_value", "subtotal", "order_value basket_value", "order_total amount"),
    "box_value": ("box_value", "packaging_fee packing_fee box_fee"),
    "dishes": ("dishes", "num_dishes dish_count", "item_count num_items total_items", "items"),
    "waiting_orders": ("waiting_orders", "queue_length kitchen_queue orders_waiting"),
    "rain": ("rain", "is_raining is_rain raining rainy"),
    "weather": ("weather", "weather_condition weather_conditions 天气"),
}

_AT_START = "on online login initial current home"

DRIVER_COLUMNS: Vocabulary = {
    "driver_id": (
        "driver_id",
        joined(_DRIVER, "id no number") + " 骑手编号 骑手id",
        _DRIVER,
        "id",
    ),
    "arrives_at": (
        "arrives_at",
        joined("arrival arrived available on online login start starts shift_start", _AT),
        "shift_start available_from start arrival 上线时间",
        joined("clock check log sign punch", "in on") + " time_in shift_begin begin",
        joined("started begin shift_begin clock_in check_in log_on", _AT),
        "timestamp datetime time",
    ),
    "leaves_at": (
        "leaves_at",
        joined("leave left departure off offline logout end ends shift_end", _AT),
        "shift_end available_until end 下线时间",
        joined("clock check log sign punch", "out off") + " time_out shift_stop finish until",
        joined("ended stop finish finished shift_finish clock_out check_out log_off", _AT),
    ),
    "date": _DATE,
    "episode": _EPISODE,
    "weekday": ORDER_COLUMNS["weekday"],
    "x": ("x", joined(_DRIVER + " start", "x"), "easting"),
    "y": ("y", joined(_DRIVER + " start", "y"), "northing"),
    "lat": (
        _LATITUDE + " 纬度",
        joined(_DRIVER + " start", _LATITUDE),
        joined(_AT_START, _LATITUDE),
    ),
    "lon": (
        _LONGITUDE + " 经度",
        joined(_DRIVER + " start", _LONGITUDE),
        joined(_AT_START, _LONGITUDE),
    ),
    "location_id": (joined(f"{_DRIVER} start {_AT_START}", _PLACE_ID), _PLACE_ID, "depot depot_id"),
    "vehicle": (
        "vehicle",
        "vehicle_type type_of_vehicle transport transport_type transport_mode 交通工具",
        joined(_DRIVER, "vehicle vehicle_type"),
    ),
    "speed": ("speed", joined("speed", "kmh kph kmph mph ms mps m_min") + " meters_per_minute"),
    "kind": ("kind", joined(_DRIVER, "kind")),
    "district": ORDER_COLUMNS["district"],
}

# A table of restaurants, of customers, or of all places.
PLACE_COLUMNS: Vocabulary = {
    "restaurant_id": ORDER_COLUMNS["restaurant_id"][:2],
    "customer_id": ORDER_COLUMNS["customer_id"][:1],
    "location_id": (_PLACE_ID,),
    "id": ("id",),
    "name": (*ORDER_COLUMNS["restaurant_id"][2:], _CUSTOMER, "name", "index idx"),
    "kind": ("kind type role", joined(_PLACE, "kind type")),
    **{
        axis: (*ORDER_COLUMNS[axis], *ORDER_COLUMNS[f"customer_{axis}"], joined(_PLACE, names))
        for axis, names in {"x": "x", "y": "y", "lat": _LATITUDE, "lon": _LONGITUDE}.items()
    },
}

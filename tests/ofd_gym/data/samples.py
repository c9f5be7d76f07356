"""Made-up files for the readers' tests, and a way to compare what comes out."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

GRUBHUB = Path(__file__).resolve().parents[4] / "shared" / "grubhub"
MEITUAN_MIDNIGHT = 1_665_936_000  # 17 October 2022, 00:00 in UTC+8


def real_instance(day):
    folder = GRUBHUB / f"{day}o100t100s1p100"
    if not folder.is_dir():
        pytest.skip(f"the Grubhub instance {folder} is absent; see docs/data.md")
    return folder


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def orders_frame(size=None, **columns):
    """Valid orders with these columns changed, added or, if None, removed."""
    size = size or max((len(v) for v in columns.values() if isinstance(v, list)), default=2)
    usual = {"order_id": range(size), "placed_at": 0, "x": 0, "y": 0, "prep_time": 600}
    kept = {name: values for name, values in (usual | columns).items() if values is not None}
    return pd.DataFrame(kept, index=range(size))


def contents(trace):
    """Everything in a trace but its name, as plain values."""

    def plain(value):
        if isinstance(value, dict):
            return {name: plain(item) for name, item in value.items() if name != "name"}
        if isinstance(value, np.ndarray):
            return [None if item != item else item for item in value.tolist()]
        return plain(vars(value)) if hasattr(value, "__dict__") else value

    return plain(trace)


def small_instance(folder):
    """A Grubhub instance of three orders in which all distances are whole hundreds of metres."""
    files = {
        "orders": "order x y placement_time restaurant ready_time\n"
        "o1 0 900 30 r2 50\no2 300 400 5 r1 15\no3 300 0 40 r1 41\n",
        "restaurants": "restaurant x y\nr1 0 0\nr2 0 400\n",
        "couriers": "courier x y on_time off_time\nc1 0 -250 0 60\nc2 100 0 45 90\n",
        "instance_parameters": "meters_per_minute pickup~service~minutes dropoff~service~minutes\n"
        "100 4 2\n",
    }
    for name, text in files.items():
        write(folder / f"{name}.txt", text.replace(" ", "\t").replace("~", " "))
    return folder


def waybills(size, days=1, districts=1):
    """Accepted, complete rows in the layout of the Meituan file."""
    rng, row = np.random.default_rng(0), np.arange(size)
    day = row % days
    ordered = MEITUAN_MIDNIGHT + day * 86_400 + rng.integers(7 * 3600, 23 * 3600, size)
    lng, lat = (centre + rng.integers(0, 60_000, (3, size)) for centre in (174_500_000, 45_800_000))
    return pd.DataFrame(
        {
            "dt": 20221017 + day,
            "order_id": row,
            "waybill_id": row,
            "courier_id": row % 4000,
            "da_id": row // days % districts,
            "is_courier_grabbed": 1,
            "is_weekend": np.isin(day, (5, 6)).astype(int),
            "estimate_arrived_time": ordered + 2400,
            "is_prebook": 0,
            "poi_id": row % 5000,
            "sender_lng": lng[0],
            "sender_lat": lat[0],
            "recipient_lng": lng[1],
            "recipient_lat": lat[1],
            "grab_lng": lng[2],
            "grab_lat": lat[2],
            "dispatch_time": ordered + 100,
            "grab_time": ordered + 120,
            "fetch_time": ordered + 900,
            "arrive_time": ordered + 1800,
            "estimate_meal_prepare_time": ordered + 600,
            "order_push_time": ordered + 10,
            "platform_order_time": ordered,
        }
    )


def city_orders(size, lat=52.5, lon=13.4):
    """A tidy export in degrees: an order every five minutes from 11:00, each ready in ten."""
    row = np.arange(size)
    placed_at = pd.Timestamp("2024-03-15 11:00") + pd.to_timedelta(5 * row, "min")
    north, east = (lat + row % 7 / 250).round(4), (lon + row % 5 / 250).round(4)
    times = {"placed_at": placed_at, "ready_at": placed_at + pd.Timedelta(minutes=10)}
    places = {"lat": north, "lon": east, "customer_lat": north[::-1], "customer_lon": east}
    return pd.DataFrame({"order_id": row, **times, **places})

"""The waybills of the INFORMS TSL-Meituan research challenge."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.data.dataset import Reading
from ofd_gym.data.identity import ranks
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import CITY_RADIUS, middle
from ofd_gym.data.supply import describe_supply, with_derived_supply
from ofd_gym.geography import to_metres
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.datetimes import EPOCH, SECOND, DateParser
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.table import Table, count, listing, texts
from ofd_gym.trace import Orders, Trace

OPTIONS = ("encoding", "decimal", "sheet", "day_first", "day", "district", "meituan_ready")
HOUR = 3600
UTC_OFFSET = 8 * HOUR
_PLACES = ["sender_lat", "sender_lng", "recipient_lat", "recipient_lng"]
_TIMES = {
    "platform_order_time": "ordered",
    "order_push_time": "pushed",
    "estimate_meal_prepare_time": "estimate",
    "fetch_time": "fetch",
    "arrive_time": "delivered",
}
_CODES = ["da_id", "is_courier_grabbed", "is_prebook"]
_LAYOUT = Layout.fixed("waybills", ["dt", "order_id", "poi_id", *_CODES, *_PLACES, *_TIMES])
_TELLING = ("is_courier_grabbed", "estimate_meal_prepare_time", "order_push_time", "da_id")
_STAND_INS = {
    "earlier": "the earlier of the estimate and the fetch time",
    "estimate": "the estimate",
    "fetch": "the fetch time",
}


def is_meituan(table: Table) -> bool:
    """Whether the table has most of the columns that only this data set has."""
    columns = Columns(table, _LAYOUT)
    return sum(name in columns for name in _TELLING) >= len(_TELLING) - 1


def read_meituan(table: Table, options: ReadOptions, speed: float) -> Reading:
    """A trace for each day and district, or for those that the options choose."""
    if not len(table):
        raise InputError(f"{table.name} has no waybills below its header")
    columns, stand_in = Columns(table, _LAYOUT), options.meituan_ready or "earlier"
    rows = _waybills(columns, options, stand_in)
    keep, left_out = np.ones(len(rows), bool), []
    for reason, applies in _reasons(rows, options, table.name):
        if number := int((keep & applies).sum()):
            left_out.append(f"{number:,} {reason}")
        keep = keep & ~applies.to_numpy()
    repeated = rows[keep].sort_values(["fetch", "placed"]).duplicated("order_id")
    if repeated.any():
        left_out.append(f"{repeated.sum():,} accepted again for the same order")
    kept = rows.loc[repeated.index[~repeated]].sort_values(["placed", "rank"])
    if kept.empty:
        raise InputError(f"{table.name} has no usable orders. Left out: {'; '.join(left_out)}")
    origin = middle(kept.sender_lat.to_numpy(), kept.sender_lng.to_numpy())
    days = [_trace(group, origin, speed) for _, group in kept.groupby(["midnight", "da_id"])]
    notes = [
        f"Meituan waybills, in UTC+8, an episode for each day and district (--day, --district). "
        f"Of {count(len(rows), 'row')}, left out: {'; '.join(left_out) or 'none'}.",
        f"The true ready time is not recorded: {_STAND_INS[stand_in]} stands in for it "
        "(--meituan-ready), and the estimate is the prediction.",
        f"Pre-booked orders ({kept.is_prebook.sum():,.0f}) count as placed at order_push_time.",
    ]
    return Reading(days, [*notes, *describe_supply(days, True, speed), *table.notes])


def _waybills(columns: Columns, options: ReadOptions, stand_in: str) -> pd.DataFrame:
    """The columns that we use, with NaN where the file has 0 for a missing time or place."""
    rows = pd.DataFrame({name: numbers(columns[name]) for name in _CODES})
    for name in (*_PLACES, *_TIMES):
        values = numbers(columns[name], skip=columns[name].blank)
        rows[_TIMES.get(name, name)] = np.where(values == 0, np.nan, values)
    if rows.sender_lng.abs().median() > 360:  # a copy may have been converted to degrees already
        rows[_PLACES] /= 1e6
    dates = DateParser(options.day_first).parse(columns["dt"], columns["dt"].blank).date
    columns["dt"].require(~np.isnan(dates), "is not a date")
    stand_ins = {
        "earlier": np.minimum(rows.estimate, rows.fetch),
        "estimate": rows.estimate,
        "fetch": rows.fetch,
    }
    return rows.assign(
        order_id=columns["order_id"].ids.to_pandas(),
        rank=ranks(columns["order_id"]),
        poi_id=columns["poi_id"].ids.to_pandas(),
        midnight=dates / SECOND - UTC_OFFSET,
        placed=rows.pushed.where(rows.is_prebook != 0, rows.ordered),
        ready=stand_ins[stand_in],
    )


def _reasons(
    rows: pd.DataFrame, options: ReadOptions, name: str
) -> Iterator[tuple[str, pd.Series]]:
    """Why rows are left out. A row counts under the first reason that applies."""
    if options.day is not None:
        dates = {_date(midnight).isoformat(): midnight for midnight in rows.midnight.unique()}
        yield "of other days", rows.midnight != _choose(name, "--day", options.day, dates)
    if options.district is not None:
        areas = {f"{area:.0f}": area for area in rows.da_id.unique()}
        yield (
            "of other districts",
            rows.da_id != _choose(name, "--district", options.district, areas),
        )
    yield "rejected by the courier", rows.is_courier_grabbed == 0
    yield "with no order time", rows.placed.isna()
    yield "with no estimated ready time", rows.estimate.isna()
    yield "with no fetch or delivery time", rows.fetch.isna() | rows.delivered.isna()
    yield "with no location", rows[_PLACES].isna().any(axis=1)
    yield "far outside the city", _far_away(rows)
    yield "ready before they were placed", rows.ready < rows.placed
    yield "delivered before they were fetched", rows.delivered < rows.fetch
    times = rows[["placed", "estimate", "delivered"]].sub(rows.midnight + 12 * HOUR, axis=0)
    yield "with a time over 12 hours outside their day", (times.abs() > 24 * HOUR).any(axis=1)


def _choose(name: str, flag: str, choice: object, values: dict[str, float]) -> float:
    if str(choice) not in values:
        valid = sorted(values, key=values.__getitem__)
        raise InputError(f"{name} has no {flag} {choice}; valid choices: {listing(valid)}")
    return values[str(choice)]


def _far_away(rows: pd.DataFrame) -> pd.Series:
    centre = rows.sender_lat.median(), rows.sender_lng.median()
    shop = np.hypot(*to_metres(rows.sender_lat, rows.sender_lng, centre))
    door = np.hypot(*to_metres(rows.recipient_lat, rows.recipient_lng, centre))
    return pd.Series(np.maximum(shop, door) > CITY_RADIUS)


def _date(midnight: float) -> datetime.date:
    return EPOCH + datetime.timedelta(seconds=midnight + UTC_OFFSET)


def _trace(rows: pd.DataFrame, origin: tuple[float, float], speed: float) -> Trace:
    midnight, district = rows.midnight.iloc[0], rows.da_id.iloc[0]
    customer_x, customer_y = to_metres(rows.recipient_lat, rows.recipient_lng, origin)
    orders = Orders(
        (rows.placed - midnight).to_numpy(),
        *to_metres(rows.sender_lat, rows.sender_lng, origin),
        prep_time=(rows.ready - rows.placed).to_numpy(),
        ids=texts(rows.order_id),
        predicted_prep_time=(rows.estimate - rows.placed).clip(lower=0).to_numpy(),
        restaurant_ids=texts(rows.poi_id),
        customer_x=customer_x,
        customer_y=customer_y,
        features={"weekday": np.full(len(rows), _date(midnight).weekday())},
    )
    delivered_at = (np.maximum(rows.delivered, rows.ready) - midnight).to_numpy()
    name = f"Meituan {_date(midnight)} district {district:.0f}"
    return with_derived_supply(orders, delivered_at, speed, name, origin, _date(midnight))

"""The waybills of the INFORMS TSL-Meituan research challenge."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.data.dataset import Reading
from ofd_gym.data.fpt import warn_of_long_fpt
from ofd_gym.data.identity import ranks
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import CITY_RADIUS, middle
from ofd_gym.data.supply import describe_supply, with_derived_supply
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.datetimes import EPOCH, SECOND, DateParser
from ofd_gym.tables.numbers import holds_numbers, numbers
from ofd_gym.tables.sieve import Sieve, stop_if_marked
from ofd_gym.tables.table import NO_VALUE, Column, Table, count, listing, matches, texts
from ofd_gym.tables.zones import parse_zone
from ofd_gym.trace import Floats, Orders, Trace
from ofd_gym.travel.geography import to_metres

OPTIONS = ("sheet", "day_first", "timezone", "day", "district", "meituan_ready")
HOUR = 3600
UTC_OFFSET = 8 * HOUR
_PLACES = ["sender_lat", "sender_lng", "recipient_lat", "recipient_lng"]
_ESTIMATE = "estimate_meal_prepare_time"
_TIMES = {
    "platform_order_time": "ordered",
    "order_push_time": "pushed",
    _ESTIMATE: "estimate",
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


def read_meituan(table: Table, options: ReadOptions, sieve: Sieve, speed: float) -> Reading:
    """A trace for each day and district, or for those that the options choose."""
    if not len(table):
        raise InputError(f"{table.name} has no waybills below its header")
    columns = Columns(table, _LAYOUT)
    if missing := [name for name in _LAYOUT.vocabulary if name not in columns]:
        raise columns.lacks(", ".join(missing))
    return sieve.sift([table], lambda good: _read(Columns(good, _LAYOUT), options, speed))


def _read(columns: Columns, options: ReadOptions, speed: float) -> Reading:
    table, stand_in = columns.table, options.meituan_ready or "earlier"
    rows = _waybills(columns, options, stand_in)
    keep, left_out, known_gaps = np.ones(len(rows), bool), [], []
    for reason, header, applies in _reasons(rows, options, table.name):
        if (found := keep & applies.to_numpy()).any():
            left_out.append(f"{found.sum():,} {reason}")
            if header:
                fault = columns[header].fault(found, f"is in one of the rows {reason}")
                known_gaps.append(replace(fault, kind=f"rows {reason}"))
        keep &= ~found
    repeated = rows[keep].sort_values(["fetch", "placed"]).duplicated("order_id")
    if repeated.any():
        left_out.append(f"{repeated.sum():,} accepted again for the same order")
    kept = rows.loc[repeated.index[~repeated]].sort_values(["placed", "rank"])
    if kept.empty:
        raise InputError(f"{table.name} has no usable orders. Left out: {'; '.join(left_out)}")
    warn_of_long_fpt(
        columns["fetch_time" if stand_in == "fetch" else _ESTIMATE],
        (kept.ready - kept.placed).reindex(rows.index, fill_value=0).to_numpy(),
    )
    origin = middle(kept.sender_lat.to_numpy(), kept.sender_lng.to_numpy())
    days = [_trace(group, origin, speed) for _, group in kept.groupby(["midnight", "da_id"])]
    notes = [
        f"Meituan waybills, in UTC+8, an episode for each day and district (--day, --district). "
        f"Of {count(len(rows), 'row')}, left out: {'; '.join(left_out) or 'none'}.",
        f"The true ready time is not recorded: {_STAND_INS[stand_in]} stands in for it "
        "(--meituan-ready), and the estimate is the prediction.",
        f"Pre-booked orders ({kept.is_prebook.sum():,.0f}) count as placed at order_push_time.",
    ]
    return Reading(
        days,
        [*notes, *describe_supply(days, True, speed), *table.notes],
        table.warnings,
        known_gaps,
    )


def _waybills(columns: Columns, options: ReadOptions, stand_in: str) -> pd.DataFrame:
    """The columns that we use, with NaN where the file has 0 for a missing time or place."""
    rows = pd.DataFrame({name: numbers(columns[name]) for name in _CODES})
    for name in _PLACES:
        rows[name] = _numbers(columns[name])
    if rows.sender_lng.abs().median() > 360:  # a copy may have been converted to degrees already
        rows[_PLACES] /= 1e6
    parser = DateParser(options.day_first)
    dates = parser.parse(columns["dt"], columns["dt"].blank).date
    columns["dt"].require(~np.isnan(dates), "is not a date")
    rows = rows.assign(**_times(columns, parser, dates / SECOND, options.timezone))
    order_ids, restaurant_ids = columns["order_id"].ids, columns["poi_id"].ids
    stop_if_marked([columns.table])
    stand_ins = {
        "earlier": np.minimum(rows.estimate, rows.fetch),
        "estimate": rows.estimate,
        "fetch": rows.fetch,
    }
    return rows.assign(
        order_id=order_ids.to_pandas(),
        rank=ranks(columns["order_id"]),
        poi_id=restaurant_ids.to_pandas(),
        midnight=dates / SECOND - UTC_OFFSET,
        placed=rows.pushed.where(rows.is_prebook != 0, rows.ordered),
        ready=stand_ins[stand_in],
    )


def _numbers(column: Column) -> Floats:
    values = numbers(column, skip=column.blank)
    return np.where(values == 0, np.nan, values)


def _times(
    columns: Columns, parser: DateParser, dates: Floats, zone: str | None
) -> dict[str, Floats]:
    """Unix seconds, from those or from the date-times that a copy may have been converted to."""
    times, naive = {}, []
    for header, name in _TIMES.items():
        column = columns[header]
        if holds_numbers(column, column.blank):
            times[name] = _numbers(column)
            continue
        absent = matches(column.text, f"{NO_VALUE}|0|1970.*")
        date, time, offset = parser.parse(column, absent)
        column.require(absent | ~np.isnan(date + time), "is not a date and time")
        times[name] = (date + time - np.nan_to_num(offset)) / SECOND
        naive += [name] * bool(np.isnan(offset).all())
    if not naive:
        return times

    def on_their_date(offset: float) -> int:
        return int(((times[naive[0]] - offset + UTC_OFFSET - dates) // (24 * HOUR) == 0).sum())

    shift = max((UTC_OFFSET, 0), key=on_their_date)  # pandas converts to UTC
    if zone:
        shift = round(
            np.nanmin(dates)
            - pd.Timestamp(np.nanmin(dates), unit="s").tz_localize(parse_zone(zone)).timestamp()
        )
    columns.table.notes.append(f"Its date-times were taken as UTC{shift / HOUR:+g} (--timezone).")
    return times | {name: times[name] - shift for name in naive}


def _reasons(
    rows: pd.DataFrame, options: ReadOptions, name: str
) -> Iterator[tuple[str, str, pd.Series]]:
    """Why rows are left out, with the column to point at if that makes them bad rows.

    A row counts under the first reason that applies.
    """
    if options.day is not None:
        dates = {_date(midnight).isoformat(): midnight for midnight in rows.midnight.unique()}
        yield "of other days", "", rows.midnight != _choose(name, "--day", options.day, dates)
    if options.district is not None:
        areas = {f"{area:.0f}": area for area in rows.da_id.unique()}
        yield (
            "of other districts",
            "",
            rows.da_id != _choose(name, "--district", options.district, areas),
        )
    yield "rejected by the courier", "", rows.is_courier_grabbed == 0
    yield "with no order time", "platform_order_time", rows.placed.isna()
    yield "with no estimated ready time", _ESTIMATE, rows.estimate.isna()
    yield "with no fetch or delivery time", "arrive_time", rows.fetch.isna() | rows.delivered.isna()
    yield "with no location", "sender_lat", rows[_PLACES].isna().any(axis=1)
    yield "far outside the city", "sender_lat", _far_away(rows)
    yield "ready before they were placed", _ESTIMATE, rows.ready < rows.placed
    yield "delivered before they were fetched", "arrive_time", rows.delivered < rows.fetch
    times = rows[["placed", "estimate", "delivered"]].sub(rows.midnight + 12 * HOUR, axis=0)
    yield "with a time over 12 hours outside their day", "dt", (times.abs() > 24 * HOUR).any(axis=1)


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

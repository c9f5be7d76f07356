"""An analyst's export: a table of orders, and perhaps tables of drivers and restaurants."""

from collections.abc import Sequence

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.data import days
from ofd_gym.data.dataset import Reading
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.plausibility import doubts_about_columns, doubts_about_days
from ofd_gym.data.records import DriverRecords, OrderRecords
from ofd_gym.data.required import check_required, judged
from ofd_gym.data.restaurants import check_placed, with_positions
from ofd_gym.data.selection import in_district, in_one_city
from ofd_gym.data.supply import describe_supply, with_derived_supply
from ofd_gym.data.times import Form, TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.sieve import Sieve, stop_if_marked
from ofd_gym.tables.table import Table, count, listing
from ofd_gym.trace import Trace


def read_export(
    tables: Sequence[Columns], options: ReadOptions, sieve: Sieve, speed: float, name: str
) -> Reading:
    """A trace for each day of the orders, which come first among the tables.

    The drivers and the restaurants may follow, in that order.
    """
    if not len(tables[0].table):
        raise InputError(f"{tables[0].table.name} has no orders below its header")
    tables = [judged(columns) for columns in tables]
    check_required(tables)
    restaurants = tables.pop() if tables[-1].layout.subject == "restaurants" else None
    if restaurants is not None:
        tables[0] = with_positions(tables[0], restaurants)
    if options.district is not None:
        tables = [in_district(columns, str(options.district)) for columns in tables]
    tables = in_one_city(tables, options)
    layouts = [columns.layout for columns in tables]

    def parse(*sifted: Table) -> Reading:
        good = list(map(Columns, sifted, layouts))
        if restaurants is not None:
            check_placed(good[0], restaurants.table.name)
        return _read_days(good, options, speed, name)

    return sieve.sift([columns.table for columns in tables], parse)


def _read_days(tables: Sequence[Columns], options: ReadOptions, speed: float, name: str) -> Reading:
    notes: list[str] = []
    clock, plane = TimeReader(options), PlaceReader(tables, options.distance_unit)
    orders = OrderRecords(tables[0], clock, plane, deliveries=len(tables) == 1)
    drivers = DriverRecords(tables[1], clock, plane) if tables[1:] else None
    stop_if_marked([columns.table for columns in tables])
    plane.check_not_degrees()
    periods = _chosen(_periods(orders, drivers, options, notes), orders.placed, options, notes)
    orders.merge_repeats(periods)
    if drivers is not None:
        drivers.merge_repeats(periods)
    stop_if_marked([columns.table for columns in tables])
    traces = []
    for day in periods:
        title, origin = f"{name} {day.label}".strip(), plane.origin
        of_day, delivered_at = orders.of(day)
        if drivers is None:
            traces.append(with_derived_supply(of_day, delivered_at, speed, title, origin, day.date))
        else:
            traces.append(Trace(of_day, drivers.of(day), title, origin=origin, date=day.date))
    if drivers is None:
        notes += describe_supply(traces, orders.door_to_door is not None, speed)
    for columns in tables if options.district is not None else ():
        columns.get("district")  # it was used, to choose the rows
    reports = [line for columns in tables for line in columns.report()]
    warnings = [
        *(warning for columns in tables for warning in columns.table.warnings),
        *doubts_about_columns(tables[0], orders.placed),
        *doubts_about_days(traces, orders.placed.form is not Form.NUMBER),
    ]
    return Reading(traces, [*reports, *_clock_notes(orders.placed, clock), *notes], warnings)


def _periods(
    orders: OrderRecords, drivers: DriverRecords | None, options: ReadOptions, notes: list[str]
) -> list[days.Period]:
    placed, day_start = orders.placed, options.day_start
    if drivers is not None:
        drivers.arrives.check_comparable(placed)
    if day_start is None and (placed.form.dated or days.crosses_midnight(placed)):
        day_start = days.quietest_hour(placed)
    if placed.form is Form.CLOCK and day_start is not None:
        notes.append(f"Times of day before {day_start:g} h count as after midnight (--day-start).")
        orders.placed = days.past_midnight(placed, day_start)
        if drivers is not None:
            drivers.arrives = days.past_midnight(drivers.arrives, day_start)
        day_start = None
    if placed.form is Form.NUMBERED_DAY:
        day_start = day_start or 0
    periods = days.split(orders.placed, drivers.arrives if drivers else None, day_start)
    if len(periods) > 1:
        notes.append(f"Each day starts at {day_start:g} h (--day-start) and is one episode.")
    if drivers is not None:
        _count_stray_drivers(drivers.arrives, periods, notes)
    return periods


def _count_stray_drivers(arrives: Times, periods: list[days.Period], notes: list[str]) -> None:
    stray = len(arrives.ticks) - sum(len(day.drivers) for day in periods)
    reach = f"more than {days.DRIVER_REACH / days.HOUR:g} hours from any order"
    if stray and stray == len(arrives.ticks):
        raise arrives.column.error(0, f"is {reach}, as every driver is; check the dates")
    if stray:
        notes.append(f"Left out: {count(stray, 'driver')} arriving {reach}.")


def _chosen(
    periods: list[days.Period], placed: Times, options: ReadOptions, notes: list[str]
) -> list[days.Period]:
    if options.day is None:
        return periods
    chosen = [day for day in periods if day.label == options.day]
    if not chosen:
        dates = listing(day.date for day in periods if day.date)
        raise InputError(
            f"{placed.column.table.name} has no orders on --day {options.day}; "
            + (f"valid choices: {dates}" if dates else "its times have no dates")
        )
    others = [day for day in periods if day is not chosen[0]]
    orders, drivers = sum(len(d.orders) for d in others), sum(len(d.drivers) for d in others)
    with_drivers = f" and {count(drivers, 'driver')}" if drivers else ""
    notes.append(f"Left out: {count(orders, 'order')}{with_drivers} of other days.")
    return chosen


def _clock_notes(placed: Times, clock: TimeReader) -> list[str]:
    notes = []
    if clock.dates.day_first is not None:
        notes.append(f"Dates have the {'day' if clock.dates.day_first else 'month'} first.")
    if placed.form is Form.ZONED and not clock.zone and not placed.offset.any():
        notes.append("Hours and dates are in UTC; pass --timezone for the city's own.")
    whole = placed.form is Form.NUMBER and clock.options.day_start is None
    if whole and np.ptp(placed.local) > 2 * days.DAY:
        notes.append(
            "Times are plain numbers, so this is one episode; --day-start cuts it in days."
        )
    return notes

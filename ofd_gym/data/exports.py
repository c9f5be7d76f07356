"""An analyst's export: a table of orders, and perhaps tables of drivers and restaurants."""

from collections.abc import Sequence

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.data import days
from ofd_gym.data.cancellations import Cancellations
from ofd_gym.data.dataset import Reading
from ofd_gym.data.drivers import DriverRecords
from ofd_gym.data.episodes import by_name
from ofd_gym.data.locations import PlaceTables
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.plausibility import column_warnings, day_warnings, roster_warnings
from ofd_gym.data.records import OrderRecords
from ofd_gym.data.required import check_required
from ofd_gym.data.selection import in_district, in_one_city
from ofd_gym.data.shifts import Shifts
from ofd_gym.data.supply import describe_supply, with_derived_supply
from ofd_gym.data.times import Form, TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.sieve import Sieve, stop_if_marked
from ofd_gym.tables.table import Table, count, listing
from ofd_gym.trace import Trace


def read_export(
    tables: Sequence[Columns],
    places: PlaceTables,
    options: ReadOptions,
    sieve: Sieve,
    speed: float,
    name: str,
) -> Reading:
    """A trace for each episode of the orders. The table of drivers may follow theirs."""
    if not len(tables[0].table):
        raise InputError(f"{tables[0].table.name} has no orders below its header")
    joined = list(filter(places.serve, tables))
    check_required([*tables, *places.needed_by(tables)], joined, options.assume_prep_time is None)
    if options.district is not None:
        tables = [in_district(columns, str(options.district)) for columns in tables]
    if options.skip_cancelled:
        tables = [Cancellations(tables[0]).left_out(), *tables[1:]]
    tables, joins = places.join(tables)
    tables = in_one_city(tables, options)
    layouts = [columns.layout for columns in tables]

    def parse(*sifted: Table) -> Reading:
        good = list(map(Columns, sifted, layouts))
        for number, join in joins:
            join.check(good[number])
        return _read_days(good, options, speed, name)

    try:
        reading = sieve.sift([columns.table for columns in tables], parse)
        sieve.check()
    except InputError:
        if sieve.faults and not sieve.skip and not options.skip_cancelled:
            Cancellations(tables[0]).check_not_among(sieve)
        raise
    return reading


def _read_days(tables: Sequence[Columns], options: ReadOptions, speed: float, name: str) -> Reading:
    notes: list[str] = []
    clock, plane = TimeReader(options), PlaceReader(tables, options.distance_unit)
    orders = OrderRecords(tables[0], clock, plane, deliveries=len(tables) == 1)
    drivers = None
    if tables[1:]:
        drivers = DriverRecords(tables[1], clock, plane, orders.placed, orders.episodes is not None)
    stop_if_marked([columns.table for columns in tables])
    plane.check_not_degrees()
    every = _periods(orders, drivers, options, notes)
    chosen = _chosen(every, orders.placed, options, notes)
    periods = [every[number] for number in chosen]
    orders.merge_repeats(periods)
    fleets = []
    if drivers is not None:
        demand = [orders.demand(day, orders.placed) for day in every]
        shared = drivers.share(demand)
        drivers.report(demand, shared)
        fleets = drivers.of([shared[number] for number in chosen])
    stop_if_marked([columns.table for columns in tables])
    traces, is_named = [], len({day.name for day in every}) > 1
    for number, day in enumerate(periods):
        title = " ".join(filter(None, [name, day.name * is_named, day.day, orders.label]))
        (of_day, delivered_at), origin = orders.of(day), plane.origin
        if drivers is None:
            traces.append(with_derived_supply(of_day, delivered_at, speed, title, origin, day.date))
        else:
            traces.append(Trace(of_day, fleets[number], title, origin=origin, date=day.date))
    if drivers is None:
        notes += describe_supply(traces, orders.door_to_door is not None, speed)
    for columns in tables if options.district is not None else ():
        columns.get("district")  # it was used, to choose the rows
    reports = [line for columns in tables for line in columns.report()]
    warnings = [
        *(warning for columns in tables for warning in columns.table.warnings),
        *column_warnings(tables[0], orders.placed, every),
        *(roster_warnings(tables[1]) if drivers and drivers.roster.is_daily else ()),
        *(() if options.skip_cancelled else Cancellations(tables[0]).warnings()),
        *day_warnings(traces, orders.placed.form is not Form.NUMBER),
    ]
    return Reading(traces, [*reports, *_clock_notes(orders.placed, clock), *notes], warnings)


def _periods(
    orders: OrderRecords, drivers: DriverRecords | None, options: ReadOptions, notes: list[str]
) -> list[days.Period]:
    placed, day_start = orders.placed, options.day_start
    if day_start is None and (placed.form.dated or days.crosses_midnight(placed)):
        day_start = days.quietest_hour(placed)
    if placed.form is Form.NUMBERED_DAY:
        day_start = day_start or 0
    named = [("", np.arange(len(placed.ticks)))]
    if orders.episodes is not None and len(named := list(by_name(orders.episodes))) > 1:
        notes.append(f"Each name has its own episode: {listing(dict(named), 5)}.")
    if placed.form is Form.CLOCK and day_start is not None:
        periods = [days.Period(rows, name) for name, rows in named]
        starts = [day_start] if options.day_start is not None else [day_start, 0]
        day_start = min(starts, key=lambda hour: _shifts_worked(orders, drivers, periods, hour))
        orders.placed = days.past_midnight(placed, day_start)
        notes.append(
            f"Times of day before {day_start:g} h count as after midnight (--day-start)."
            if day_start
            else "The day runs from midnight to midnight (--day-start)."
        )
        return periods
    periods = [day for name, rows in named for day in days.split(placed, rows, name, day_start)]
    if len(periods) > len(named):
        notes.append(f"Each day starts at {day_start:g} h (--day-start) and is one episode.")
    return periods


def _shifts_worked(
    orders: OrderRecords, drivers: DriverRecords | None, periods: list[days.Period], hour: float
) -> tuple[int, int]:
    """If an undated day starts at this hour: its shifts, and those that run through that hour.

    A shift that overlaps the orders on both sides of it counts twice.
    """
    if drivers is None:
        return 0, 0
    placed = days.past_midnight(orders.placed, hour)
    shared = drivers.share([orders.demand(day, placed) for day in periods])
    rows, starts, ends = Shifts.joined(shared)
    next_cut = starts + days.DAY - (starts - hour * days.HOUR) % days.DAY
    return len(rows), int((ends > next_cut).sum())


def _chosen(
    periods: list[days.Period], placed: Times, options: ReadOptions, notes: list[str]
) -> list[int]:
    """The positions of the periods that are to be played."""
    if options.day is None:
        return list(range(len(periods)))
    wanted = str(options.day) if placed.has_year else str(options.day).partition("-")[2]
    chosen = [number for number, day in enumerate(periods) if day.day == wanted]
    if not chosen:
        dates = listing(dict.fromkeys(day.day for day in periods if placed.form.dated))
        raise InputError(
            f"{placed.column.table.name} has no orders on --day {options.day}; "
            + (f"valid choices: {dates}" if dates else "its times have no dates")
        )
    others = sum(len(day.orders) for day in periods if day.day != wanted)
    notes.append(f"Left out: {count(others, 'order')} of other days.")
    return chosen


def _clock_notes(placed: Times, clock: TimeReader) -> list[str]:
    notes = []
    if clock.dates.day_first is not None:
        notes.append(f"Dates have the {'day' if clock.dates.day_first else 'month'} first.")
    if not placed.has_year:
        notes.append("Dates have no year, so their weekdays are unknown.")
    if placed.form is Form.ZONED and not clock.zone and not placed.offset.any():
        notes.append("Hours and dates are in UTC; pass --timezone for the city's own.")
    whole = placed.form is Form.NUMBER and clock.options.day_start is None
    if whole and np.ptp(placed.local) > 2 * days.DAY:
        notes.append(
            "Times are plain numbers, so this is one episode; --day-start cuts it in days."
        )
    return notes

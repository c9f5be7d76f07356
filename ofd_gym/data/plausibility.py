"""Warnings for an export that can be read, but perhaps not as its owner means it."""

import shlex
from collections.abc import Iterator, Sequence

import numpy as np

from ofd_gym.data.days import DAY, Period
from ofd_gym.data.required import is_like
from ofd_gym.data.times import USUAL_FPT, Form, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.kinds import Kind, kind_of
from ofd_gym.tables.table import Column, count, distinct, listing
from ofd_gym.trace import Orders, Trace

FAR_CUSTOMER = 50_000.0  # metres from the restaurant
TOY_CITY = 200.0  # metres across; in a smaller one, FPTs of seconds are meant
THIN_DAY = 0.01  # of the busiest day's orders
_SAMPLE = 5000
_CALENDAR = r"\b(date|day|weekday|dow|week|month|dt|ds|fecha|dia|datum|tag|jour)\b|日期"
_INSTANCE = (
    r"instan|scenario|episode|replic|simulat|\b(run|seed|sample|case|problem|dataset|file)\b"
)
_NOT_CALENDAR = r"time of|birth|join|hire|sign|regist|\b(per|part)\b"


def column_warnings(columns: Columns, placed: Times, days: Sequence[Period]) -> Iterator[str]:
    """What the columns that were not used reveal about those that were."""
    name, unused = columns.table.name, columns.unused
    if not placed.form.dated:
        yield from _stacked_days(columns, placed, days, [*unused, *columns.found("weekday")])
    if placed.form is Form.NUMBER and "placed_at" not in columns.layout.named:
        for column in [c for c in unused if kind_of(c) in (Kind.MOMENT, Kind.CLOCK)][:1]:
            yield (
                f"{name}: orders are placed at the plain numbers of {placed.column.header!r}, "
                f"though {column.header!r} holds times. If that is when they were placed, pass "
                f"{_naming('placed_at', column)}."
            )


def roster_warnings(drivers: Columns) -> Iterator[str]:
    """Shifts with no date are worked every day, which is wrong if some column tells their days."""
    for column in filter(_may_tell_days, drivers.unused):
        if len(column.cells.unique()) > 1:
            name = "date" if kind_of(column) is Kind.DATE else "episode"
            yield (
                f"{drivers.table.name}: the shifts have no date, so all of them are worked in each "
                f"episode, though {column.header!r} varies. If it tells their days, the orders "
                f"need the same; name it with {_naming(name, column, drivers.layout.flag)}."
            )
            return


def day_warnings(days: Sequence[Trace], is_real_clock: bool) -> Iterator[str]:
    """What the figures themselves reveal."""
    orders = [day.orders for day in days]
    median = np.median(np.concatenate([day.prep_time for day in orders]))
    width = max(max(np.ptp(day.x), np.ptp(day.y)) for day in orders)
    if median < USUAL_FPT[0] and (is_real_clock or width > TOY_CITY):
        units = "--duration-unit" if is_real_clock else "--time-unit and --duration-unit"
        yield f"The median FPT is only {median:.3g} s. Check its column, and the units ({units})."
    if orders[0].customer_x is not None:
        offsets = [np.array([day.customer_x, day.customer_y]) - [day.x, day.y] for day in orders]
        legs = np.hypot(*np.hstack(offsets))
        if far := int((legs > FAR_CUSTOMER).sum()):
            yield (
                f"The customer is over {FAR_CUSTOMER / 1000:g} km from the restaurant in "
                f"{count(far, 'order')}, and up to {legs.max() / 1000:,.0f} km. Check both "
                "positions and their unit (--distance-unit)."
            )
    if _restaurants_move(max(orders, key=len)):
        yield (
            "Most orders of one restaurant have different positions. If those are the customers', "
            "name them so (as in --column customer_lat=HEADER), and give the restaurants' "
            "positions with --restaurants."
        )
    yield from _stray_days(days)
    if len(days) >= 10 and (typical := np.median([len(day) for day in orders])) < 3:
        yield (
            f"A typical day has only {count(int(typical), 'order')}, which leaves a policy nothing "
            "to choose. Check the dates, and that the file is not a thin sample."
        )


def _restaurants_move(orders: Orders) -> bool:
    if orders.restaurant_ids is None:
        return False
    ids = orders.restaurant_ids[:_SAMPLE]
    _, first, own = np.unique(ids, return_index=True, return_inverse=True)
    points = (orders.x + 1j * orders.y)[:_SAMPLE]
    moved = (abs(points - points[first[own]]) > TOY_CITY).sum()
    is_chain = 2 * len(np.unique(points)) < len(points)  # one name, with a few branches
    return bool(moved >= 5 and 2 * moved > len(ids) - len(first) and not is_chain)


def _stray_days(days: Sequence[Trace]) -> Iterator[str]:
    """A mistyped date makes an episode of its own."""
    busiest = max(len(day.orders) for day in days)
    if thin := [day.name for day in days if len(day.orders) <= THIN_DAY * busiest]:
        yield (
            f"Some episodes have at most {THIN_DAY:.0%} of the busiest one's orders: "
            f"{listing(thin, 5)}. Check their dates, and where days are cut (--day-start)."
        )


def _may_tell_days(column: Column) -> bool:
    kind = kind_of(column)
    if kind in (Kind.MOMENT, Kind.CLOCK, Kind.EMPTY) or is_like(column.header, _NOT_CALENDAR):
        return False
    return kind is Kind.DATE or is_like(column.header, f"{_CALENDAR}|{_INSTANCE}")


def _stacked_days(
    columns: Columns, placed: Times, days: Sequence[Period], others: Sequence[Column]
) -> Iterator[str]:
    """Times with no date put all days on top of each other, as day numbers do with months."""
    episode = np.zeros(len(placed.ticks), int)
    for number, day in enumerate(days):
        episode[day.orders] = number
    if placed.form is Form.NUMBER and days[0].is_whole:  # the numbers may run on from day to day
        episode += len(days) * (placed.local // DAY).astype(int)
    for column in filter(_may_tell_days, others):
        values, codes = distinct(column.text)
        pairs, sizes = np.unique(episode * len(values) + codes, return_counts=True)
        usual = np.zeros(np.ptp(episode) + 1)
        np.maximum.at(usual, pairs // len(values) - episode.min(), sizes)
        if usual.sum() < 0.9 * len(codes):  # a few orders do end on the next day
            is_date = kind_of(column) is Kind.DATE
            remedy = (
                f"If it tells the day, pass {_naming('date' if is_date else 'episode', column)}"
            )
            yield (
                f"{columns.table.name}: the times have no date, and {column.header!r} varies "
                f"within an episode, so several days may be stacked into one. {remedy}."
            )
            return


def _naming(name: str, column: Column, flag: str = "--column") -> str:
    return shlex.join([flag, f"{name}={column.header}"])

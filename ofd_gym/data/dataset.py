"""What reading gives: the days, and an account of how they were read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ofd_gym.data import bad_rows
from ofd_gym.data.shifts import describe_shifts
from ofd_gym.tables.sieve import Sieve
from ofd_gym.tables.table import Fault, count, listing
from ofd_gym.trace import Trace


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recorded days.

    Attributes:
        days: One trace for each day, in order.
        summary: How the source was read, in lines for a person to check.
        warnings: What looks implausible, each with its likely remedy. The summary holds these too.
        skipped: How many bad rows were left out, for each kind of fault.
    """

    days: tuple[Trace, ...]
    summary: str
    warnings: tuple[str, ...] = ()
    skipped: Mapping[str, int] = field(default_factory=dict)


class Reading(NamedTuple):
    """One reader's days, its lines for the summary, and the bad rows that its format always has."""

    days: Sequence[Trace]
    notes: Sequence[str]
    warnings: Sequence[str] = ()
    known_gaps: Sequence[Fault] = ()


def summarize(source: str, reading: Reading, sieve: Sieve) -> Dataset:
    """Head a reader's notes with the figures that would give away a wrong unit or column."""
    days = tuple(reading.days)
    orders, drivers = sum(len(d.orders) for d in days), sum(len(d.drivers) for d in days)
    head = f"Read {source}: {count(orders, 'order')} and {count(drivers, 'driver')}"
    head += f" in {len(days):,} episodes ({days[0].name} to {days[-1].name})." if days[1:] else "."
    lines = [*(_figures(days) if orders else []), *reading.notes]
    if driverless := [day.name for day in days if not len(day.drivers)]:
        lines.append(f"There are no drivers on {listing(driverless, 5)}.")
    if sieve.faults:
        lines.append(f"Bad rows were left out. {sieve.describe()}")
    faults = [*sieve.faults, *reading.known_gaps]
    warnings = (*reading.warnings, *bad_rows.warnings(faults, sieve.sizes))
    lines += [f"Warning: {warning}" for warning in warnings]
    summary = "\n".join([head, *lines]).replace("\n", "\n  ")
    return Dataset(days, summary, warnings, bad_rows.counts(faults))


def _figures(days: Sequence[Trace]) -> list[str]:
    placed_at, prep_time, x, y = (
        np.concatenate([getattr(day.orders, name) for day in days])
        for name in ("placed_at", "prep_time", "x", "y")
    )
    area = f"{_length(np.ptp(x))} by {_length(np.ptp(y))}"
    if origin := days[0].origin:
        area += f" around latitude {origin[0]:g}, longitude {origin[1]:g}"
    return [
        f"Orders are placed from {_clock(placed_at.min())} to {_clock(placed_at.max())}, with a "
        f"mean FPT of {prep_time.mean():,.0f} s ({prep_time.mean() / 60:,.1f} min). "
        f"Restaurants span {area}.",
        *describe_shifts(days),
    ]


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(abs(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:.3g} m"


def preview(days: Sequence[Trace], most: int = 10) -> str:
    """The first days and their first orders as they were read, in two tables for a person."""
    by_day = pd.DataFrame(
        {
            "episode": day.name,
            "orders": len(day.orders),
            "drivers": len(day.drivers),
            "first": _clock(day.orders.placed_at.min()),
            "last": _clock(day.orders.placed_at.max()),
            "median FPT (s)": round(np.median(day.orders.prep_time)),
            "longest FPT (s)": round(day.orders.prep_time.max()),
        }
        for day in days[:most]
        if len(day.orders)
    )
    orders = days[0].orders
    columns: dict[str, Any] = {
        "order": orders.labels,
        "placed": [_clock(at) for at in orders.placed_at[:most]],
        "ready": [_clock(at) for at in orders.ready_at[:most]],
        "FPT (s)": orders.prep_time,
        "predicted (s)": orders.predicted_prep_time,
        "restaurant": orders.restaurant_ids,
        "x (m)": orders.x,
        "y (m)": orders.y,
        "customer x (m)": orders.customer_x,
        "customer y (m)": orders.customer_y,
    }
    first = pd.DataFrame({name: list(v[:most]) for name, v in columns.items() if v is not None})
    more = f"\n... and {count(len(days) - most, 'more episode')}" * (len(days) > most)
    return (
        f"{by_day.to_string(index=False)}{more}\n\nThe first orders of {days[0].name}:\n"
        + first.to_string(index=False, float_format="{:.0f}".format)
    )

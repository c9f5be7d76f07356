"""What reading gives: the days, and an account of how they were read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ofd_gym.data.table import count, listing
from ofd_gym.trace import Trace


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recorded days.

    Attributes:
        days: One trace for each day, in order.
        summary: How the source was read, in lines for a person to check.
    """

    days: tuple[Trace, ...]
    summary: str


class Reading(NamedTuple):
    """One reader's days, and its own lines for the summary."""

    days: Sequence[Trace]
    notes: Sequence[str]


def summarize(source: str, reading: Reading) -> Dataset:
    """Head a reader's notes with the figures that would give away a wrong unit or column."""
    days = tuple(reading.days)
    orders, drivers = sum(len(d.orders) for d in days), sum(len(d.drivers) for d in days)
    head = f"Read {source}: {count(orders, 'order')} and {count(drivers, 'driver')}"
    head += f" in {len(days):,} episodes ({days[0].name} to {days[-1].name})." if days[1:] else "."
    lines = [*(_figures(days) if orders else []), *reading.notes]
    if driverless := [day.name for day in days if not len(day.drivers)]:
        lines.append(f"There are no drivers on {listing(driverless, 5)}.")
    return Dataset(days, "\n  ".join([head, *lines]))


def _figures(days: Sequence[Trace]) -> list[str]:
    placed_at, prep_time = (
        np.concatenate([getattr(day.orders, name) for day in days])
        for name in ("placed_at", "prep_time")
    )
    width, height = np.max([np.ptp([d.orders.x, d.orders.y], axis=1) for d in days if d.orders], 0)
    area = f"{_length(width)} by {_length(height)}"
    if origin := days[0].origin:
        area += f" around latitude {origin[0]:g}, longitude {origin[1]:g}"
    return [
        f"Orders are placed from {_clock(placed_at.min())} to {_clock(placed_at.max())}, with a "
        f"mean FPT of {prep_time.mean():,.0f} s ({prep_time.mean() / 60:,.1f} min). "
        f"Restaurants span {area}."
    ]


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(abs(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:.3g} m"

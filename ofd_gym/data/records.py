"""The orders and drivers of an ordinary export, checked but not yet cut into days."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ofd_gym.data.days import Period
from ofd_gym.data.features import read_features
from ofd_gym.data.fpt import SincePlaced, check_not_too_long, read_fpt
from ofd_gym.data.identity import agree, first_rows, mark_repeats, ranks
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.times import TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.table import Column, Indices, Mask, count, matches, texts
from ofd_gym.trace import Drivers, Floats, Orders, Texts

_CROWDSOURCED = r"crowd([-_ ]?sourced?)?|freelancer?|gig|contractor|众包"
_IN_HOUSE = r"in[-_ ]?house|employee|staff|专送"


@dataclass(frozen=True, eq=False)
class _Ids:
    """A table's ids, which also settle the order of simultaneous rows."""

    column: Column | None
    labels: Texts
    ranks: Indices

    @classmethod
    def read(cls, columns: Columns, name: str) -> "_Ids":
        if name not in columns or (name not in columns.layout.named and not columns.get(name)):
            columns.table.notes.append(f"The {columns.layout.subject} are known by their rows.")
            labels = np.array([str(row) for row in columns.table.rows], np.dtypes.StringDType())
            return cls(None, labels, np.arange(len(labels)))
        column = columns[name]
        return cls(column, texts(column.ids), ranks(column))

    def first_rows(self, days: Sequence[Indices]) -> Indices:
        """For each row, the first of its day that has its id. Ids may recur on other days."""
        rows = np.arange(len(self.labels))
        if self.column is None:
            return rows
        groups = len(days) + rows  # a row of no day repeats nothing
        for number, of_day in enumerate(days):
            groups[of_day] = number
        return first_rows(self.column, groups)

    def in_order(self, rows: Indices, times: Times) -> Indices:
        """One day's rows by time and then by id."""
        return rows[np.lexsort((self.ranks[rows], times.ticks[rows]))]


class OrderRecords:
    """Every order of a table. Recorded deliveries are read only if drivers must be derived."""

    def __init__(
        self, columns: Columns, clock: TimeReader, plane: PlaceReader, deliveries: bool
    ) -> None:
        self._columns, self._options = columns, clock.options
        self._ids = _Ids.read(columns, "order_id")
        self.placed = clock.times(columns, "placed_at", columns["placed_at"])
        self._since = SincePlaced(columns, clock, self.placed)
        self._values = dict(zip("xy", plane.places(columns), strict=True))
        self._values["prep_time"] = read_fpt(self._since)
        predicted = self._duration("predicted_prep_time", "predicted_ready_at")
        if predicted is not None:
            self._values["predicted_prep_time"] = predicted
        if customers := plane.customers(columns):
            self._values["customer_x"], self._values["customer_y"] = customers
        if restaurant := columns.get("restaurant_id"):
            self._values["restaurant_ids"] = texts(restaurant.ids)
        self.door_to_door = self._until_delivery() if deliveries else None
        self._features = read_features(columns, self.placed.form.dated)
        self._kept = np.ones(len(columns.table), bool)

    def merge_repeats(self, days: Sequence[Period]) -> None:
        """Keep one row of an order that has one for each item. Rows that disagree are bad."""
        first = self._ids.first_rows([day.orders for day in days])
        self._kept = first == np.arange(len(first))
        if self._ids.column is None or self._kept.all():
            return
        delivery = () if self.door_to_door is None else (self.door_to_door,)
        at_once = agree(first, self.placed.ticks)
        same = at_once & agree(first, *self._values.values(), *delivery)
        is_no_id = 2 * (~at_once).sum() > (~same).sum()
        remedy = self._columns.layout.naming(order_id="") if is_no_id else None
        mark_repeats(self._ids.column, ~same, first, remedy)
        notes = self._columns.table.notes
        notes.append(
            f"Merged {count(int((~self._kept).sum()), 'row')} into an earlier row with the same "
            "id, times and places, as for the items of one order."
        )
        for name in [name for name, v in self._features.items() if not agree(first, v).all()]:
            del self._features[name]
            notes.append(f"{name} is not used to predict FPT: it differs within an order.")

    def of(self, day: Period) -> tuple[Orders, Floats | None]:
        """The day's orders, and when they were delivered if that is recorded."""
        rows = self._ids.in_order(day.orders[self._kept[day.orders]], self.placed)
        features = {name: values[rows] for name, values in self._features.items()}
        if day.date:
            features = {"weekday": np.full(len(rows), day.date.weekday()), **features}
        values = {name: values[rows] for name, values in self._values.items()}
        placed_at = day.seconds(self.placed, rows)
        orders = Orders(placed_at, ids=self._ids.labels[rows], features=features, **values)
        return orders, None if self.door_to_door is None else placed_at + self.door_to_door[rows]

    def _duration(self, *names: str) -> Floats | None:
        for name in sorted(names, key=lambda name: name not in self._columns.layout.named):
            if column := self._columns.get(name):
                seconds = self._since.seconds(name, column)
                check_not_too_long(column, seconds, self._options, "predicts an FPT of")
                return seconds
        return None

    def _until_delivery(self) -> Floats | None:
        if (column := self._columns.get("delivered_at")) is None:
            return None
        seconds = self._since.seconds("delivered_at", column)
        column.require(seconds >= self._values["prep_time"], "is before the food is ready")
        check_not_too_long(
            column, seconds - self._values["prep_time"], self._options, "gives a delivery of"
        )
        return seconds


class DriverRecords:
    """Every driver of a table."""

    def __init__(self, columns: Columns, clock: TimeReader, plane: PlaceReader) -> None:
        self._ids = _Ids.read(columns, "driver_id")
        self.arrives = clock.times(columns, "arrives_at", columns["arrives_at"])
        self._x, self._y = plane.places(columns)
        self._leaves: Times | None = None
        self._stay = np.full(len(columns.table), np.nan)
        if leaves := columns.get("leaves_at"):
            self._leaves = clock.times(columns, "leaves_at", leaves, never=True)
            self._stay = self._leaves.seconds_after(self.arrives)
        kind = columns.get("kind")
        self._crowdsourced = crowdsourced(kind) if kind else None
        self._kept = np.ones(len(columns.table), bool)

    def merge_repeats(self, days: Sequence[Period]) -> None:
        """Drop copies of a row, and number a driver's later shifts. Shifts that overlap are bad."""
        first = self._ids.first_rows([day.drivers for day in days])
        if (column := self._ids.column) is None or (first == np.arange(len(first))).all():
            return
        starts = self.arrives.ticks / self.arrives.per_second
        by_start = np.lexsort((starts, first))
        earlier, later = by_start[:-1], by_start[1:]
        previous, shared = np.arange(len(first)), first[earlier] == first[later]
        previous[later[shared]] = earlier[shared]
        follows = previous != np.arange(len(first))
        self._kept = ~(follows & agree(previous, starts, self._stay, self._x, self._y))
        overlaps = follows & self._kept & ~(starts >= (starts + self._stay)[previous])
        mark_repeats(column, overlaps, previous)
        shifts: Counter[int] = Counter()
        for row in by_start[(follows & self._kept)[by_start]]:
            shifts[first[row]] += 1
            self._ids.labels[row] += f" (shift {shifts[first[row]] + 1})"
        if copies := int((~self._kept).sum()):
            column.table.notes.append(
                f"Merged {count(copies, 'row')} of drivers into the same earlier row."
            )
        if shifts:
            column.table.notes.append(
                f"A driver's later shifts on one day ({shifts.total():,}) count as other drivers."
            )

    def of(self, day: Period) -> Drivers:
        """The day's drivers."""
        rows = self._ids.in_order(day.drivers[self._kept[day.drivers]], self.arrives)
        arrives_at = day.seconds(self.arrives, rows)
        if self._leaves is None or self._leaves.date_apart or self.arrives.date_apart:
            leaves_at = arrives_at + self._stay[rows]
        else:  # adding the stay back could round a time that was given exactly
            leaves_at = day.seconds(self._leaves, rows)
        return Drivers(
            arrives_at,
            self._x[rows],
            self._y[rows],
            np.where(np.isnan(leaves_at), np.inf, leaves_at),
            self._ids.labels[rows],
            None if self._crowdsourced is None else self._crowdsourced[rows],
        )


def crowdsourced(kind: Column) -> Mask:
    """Which drivers a `kind` column marks as crowdsourced."""
    crowd = matches(kind.text, _CROWDSOURCED)
    kind.require(crowd | matches(kind.text, _IN_HOUSE), "is neither in-house nor crowdsourced")
    return crowd

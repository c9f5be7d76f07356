"""The orders and drivers of an ordinary export, checked but not yet cut into days."""

from dataclasses import dataclass

import numpy as np

from ofd_gym.data.days import Period
from ofd_gym.data.features import read_features
from ofd_gym.data.identity import check_unique, ranks
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.times import Form, TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.table import Column, Indices, Mask, matches, texts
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
        if columns.layout.named.get(name) == "":
            labels = np.array([str(row) for row in columns.table.rows], np.dtypes.StringDType())
            return cls(None, labels, np.arange(len(labels)))
        column = columns[name]
        return cls(column, texts(column.ids), ranks(column))

    def in_order(self, rows: Indices, times: Times) -> Indices:
        """One day's rows by time and then by id. An id may come back on another day."""
        if self.column is not None:
            check_unique(self.column, rows)
        return rows[np.lexsort((self.ranks[rows], times.ticks[rows]))]


class OrderRecords:
    """Every order of a table. Recorded deliveries are read only if drivers must be derived."""

    def __init__(
        self, columns: Columns, clock: TimeReader, plane: PlaceReader, deliveries: bool
    ) -> None:
        self._columns, self._clock = columns, clock
        self._ids = _Ids.read(columns, "order_id")
        self.placed = clock.times(columns, "placed_at", columns["placed_at"])
        self._values = dict(zip("xy", plane.places(columns), strict=True))
        self._values["prep_time"] = self._prep_time()
        predicted = self._duration("predicted_prep_time", "predicted_ready_at")
        if predicted is not None:
            self._values["predicted_prep_time"] = predicted
        if customers := plane.customers(columns):
            self._values["customer_x"], self._values["customer_y"] = customers
        if restaurant := columns.get("restaurant_id"):
            self._values["restaurant_ids"] = texts(restaurant.ids)
        self.door_to_door = self._until_delivery() if deliveries else None
        self._features = read_features(columns, self.placed.form.dated)

    def of(self, day: Period) -> tuple[Orders, Floats | None]:
        """The day's orders, and when they were delivered if that is recorded."""
        rows = self._ids.in_order(day.orders, self.placed)
        features = {name: values[rows] for name, values in self._features.items()}
        if day.date:
            features = {"weekday": np.full(len(rows), day.date.weekday()), **features}
        values = {name: values[rows] for name, values in self._values.items()}
        placed_at = day.seconds(self.placed, rows)
        orders = Orders(placed_at, ids=self._ids.labels[rows], features=features, **values)
        return orders, None if self.door_to_door is None else placed_at + self.door_to_door[rows]

    def _prep_time(self) -> Floats:
        names = [name for name in ("prep_time", "ready_at") if name in self._columns]
        if not names:
            raise self._columns.lacks("prep_time", "ready_at")
        names.sort(key=lambda name: name not in self._columns.layout.named)
        return self._seconds(names[0], self._columns[names[0]])

    def _duration(self, *names: str) -> Floats | None:
        for name in sorted(names, key=lambda name: name not in self._columns.layout.named):
            if column := self._columns.get(name):
                return self._seconds(name, column)
        return None

    def _seconds(self, name: str, column: Column) -> Floats:
        """Time since the order was placed, from a column of durations or of moments."""
        if name.endswith("_at"):
            return self._clock.times(self._columns, name, column).seconds_after(self.placed)
        real = self.placed.form is not Form.NUMBER
        return self._clock.durations(self._columns, name, column, real)

    def _until_delivery(self) -> Floats | None:
        if (column := self._columns.get("delivered_at")) is None:
            return None
        seconds = self._seconds("delivered_at", column)
        column.require(seconds >= self._values["prep_time"], "is before the food is ready")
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

    def of(self, day: Period) -> Drivers:
        """The day's drivers."""
        rows = self._ids.in_order(day.drivers, self.arrives)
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

"""The orders of an ordinary export, checked but not yet cut into days."""

from collections.abc import Sequence

import numpy as np

from ofd_gym.data.days import Period
from ofd_gym.data.episodes import episode_names
from ofd_gym.data.extras import read_promises
from ofd_gym.data.features import read_features
from ofd_gym.data.fpt import (
    SincePlaced,
    assumed_fpts,
    assumption_warning,
    check_not_too_long,
    read_fpt,
)
from ofd_gym.data.identity import Ids, agree, first_rows, mark_repeats
from ofd_gym.data.options import mean_and_spread
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.required import has_fpt
from ofd_gym.data.shifts import Demand
from ofd_gym.data.times import TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.remedy import Remedy
from ofd_gym.tables.table import Column, Indices, count, distinct, texts
from ofd_gym.trace import FPT_ASSUMED, Floats, Orders


class OrderRecords:
    """Every order of a table. Recorded deliveries are read only if drivers must be derived."""

    def __init__(
        self, columns: Columns, clock: TimeReader, plane: PlaceReader, deliveries: bool
    ) -> None:
        self._columns, self._options = columns, clock.options
        self._ids = Ids.read(columns, "order_id")
        self.placed = clock.times(columns, "placed_at", columns["placed_at"])
        self.episodes = episode_names(columns, self.placed)
        self._since = SincePlaced(columns, clock, self.placed)
        self._values = dict(zip("xy", plane.places(columns), strict=True))
        self._assumed: tuple[float, float] | None = None
        if (stated := clock.options.assume_prep_time) is None or has_fpt(columns):
            self._values["prep_time"] = read_fpt(self._since)
        else:
            self._assumed = mean_and_spread(stated)
            self._values["prep_time"] = np.full(len(columns.table), self._assumed[0])
            columns.table.warnings.append(assumption_warning(columns.table.name, *self._assumed))
        predicted = self._duration("predicted_prep_time", "predicted_ready_at")
        if predicted is not None:
            self._values["predicted_prep_time"] = predicted
        if customers := plane.customers(columns):
            self._values["customer_x"], self._values["customer_y"] = customers
        if restaurant := columns.get("restaurant_id"):
            self._values["restaurant_ids"] = texts(restaurant.ids)
        self.door_to_door = self._until_delivery() if deliveries else None
        self._promised_in = read_promises(self._since)
        self._features = read_features(columns, self.placed.form.dated and self.placed.has_year)
        self._kept = np.ones(len(columns.table), bool)

    @property
    def label(self) -> str:
        """What the episodes' names end in."""
        return "" if self._assumed is None else FPT_ASSUMED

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
        remedy = self._remedy_for_repeats(self._ids.column, first) if is_no_id else None
        mark_repeats(self._ids.column, ~same, first, remedy)
        notes = self._columns.table.notes
        notes.append(
            f"Merged {count(int((~self._kept).sum()), 'row')} into an earlier row with the same "
            "id, times and places, as for the items of one order."
        )
        for name in [name for name, v in self._features.items() if not agree(first, v).all()]:
            del self._features[name]
            notes.append(f"{name} is not used to predict FPT: it differs within an order.")

    def demand(self, day: Period, placed: Times) -> Demand:
        """When the day's orders are placed and ready, if all were placed at these times."""
        placed_at = day.seconds(placed, day.orders)
        return Demand(day, placed_at, placed_at + self._values["prep_time"][day.orders])

    def of(self, day: Period) -> tuple[Orders, Floats | None]:
        """The day's orders, and when they were delivered if that is recorded."""
        rows = day.orders[self._kept[day.orders]]
        rows = rows[np.lexsort((self._ids.ranks[rows], self.placed.ticks[rows]))]
        features = {name: values[rows] for name, values in self._features.items()}
        if day.date:
            features = {"weekday": np.full(len(rows), day.date.weekday()), **features}
        values = {name: values[rows] for name, values in self._values.items()}
        placed_at = day.seconds(self.placed, rows)
        if self._assumed is not None:
            values["prep_time"] = assumed_fpts(len(rows), *self._assumed, f"{day.name} {day.day}")
        if self._promised_in is not None:
            values["promised_at"] = placed_at + self._promised_in[rows]
        orders = Orders(placed_at, ids=self._ids.labels[rows], features=features, **values)
        if self.door_to_door is None:
            return orders, None
        return orders, placed_at + np.maximum(self.door_to_door[rows], orders.prep_time)

    def _remedy_for_repeats(self, ids: Column, first: Indices) -> Remedy:
        """Ids that recur at other times are no ids, unless they start again in each episode."""
        naming, most = self._columns.layout.naming, np.bincount(first).max()
        for column in self._columns.unused if self.episodes is None else ():
            values, codes = distinct(column.text)
            are_few = len(values) <= min(2 * most, len(first) / 2) and not column.blank.any()
            if are_few and (first_rows(ids, codes) == np.arange(len(first))).all():
                return naming(episode=column.header)
        return naming(order_id="")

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
        if self._assumed is None:
            column.require(seconds >= self._values["prep_time"], "is before the food is ready")
        check_not_too_long(
            column, seconds - self._values["prep_time"], self._options, "gives a delivery of"
        )
        return seconds

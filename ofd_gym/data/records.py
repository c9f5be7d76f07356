"""The orders of an ordinary export, checked but not yet cut into days."""

from collections.abc import Sequence

import numpy as np

from ofd_gym.data.days import Period
from ofd_gym.data.episodes import episode_names
from ofd_gym.data.features import read_features
from ofd_gym.data.fpt import SincePlaced, check_not_too_long, read_fpt
from ofd_gym.data.identity import Ids, agree, mark_repeats
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.shifts import Demand
from ofd_gym.data.times import TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.table import count, texts
from ofd_gym.trace import Floats, Orders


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
        self._values["prep_time"] = read_fpt(self._since)
        predicted = self._duration("predicted_prep_time", "predicted_ready_at")
        if predicted is not None:
            self._values["predicted_prep_time"] = predicted
        if customers := plane.customers(columns):
            self._values["customer_x"], self._values["customer_y"] = customers
        if restaurant := columns.get("restaurant_id"):
            self._values["restaurant_ids"] = texts(restaurant.ids)
        self.door_to_door = self._until_delivery() if deliveries else None
        self._features = read_features(columns, self.placed.form.dated and self.placed.has_year)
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

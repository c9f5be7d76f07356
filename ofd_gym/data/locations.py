"""Positions of restaurants, customers and drivers from tables of their own, joined by id."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.checks import InputError
from ofd_gym.data.identity import agree
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import GLOBE, PLANE, has_places, shared_axes
from ofd_gym.data.required import PLACE_IDS, is_roster
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.kinds import Kind, kind_of
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.siblings import CUSTOMERS, LOCATIONS, RESTAURANTS, among_words
from ofd_gym.tables.table import Column, matches
from ofd_gym.trace import Floats


@dataclass(frozen=True)
class Role:
    """Whose positions are wanted.

    Attributes:
        name: Who they are.
        own_id, location: The columns with their own id, and with the id of their place.
        prefix: Of the columns that hold their positions.
        kinds: What a table of all places calls theirs.
    """

    name: str
    own_id: str
    location: str
    prefix: str
    kinds: str

    def is_in(self, columns: Columns) -> bool:
        """Whether the table has an id by which to look them up."""
        return self.own_id in columns or self.location in columns


RESTAURANT = Role(
    "restaurants", "restaurant_id", "restaurant_location", "", f"{RESTAURANTS}|pick.?up|origin|r|p"
)
CUSTOMER = Role(
    "customers",
    "customer_id",
    "customer_location",
    "customer_",
    f"{CUSTOMERS}|drop.*|deliver.*|dest.*|c|d",
)
DRIVER = Role("drivers", "", "location_id", "", "depot|hub|start|home|driver|courier|rider")
_MOST = 0.5  # of the rows, whose ids a table must have to be meant for them
_SITE = replace(RESTAURANT, own_id="", location="location_id")  # in a table of restaurants


class Join:
    """Each row's position in a table of places, by the first pair of id columns that match.

    Attributes:
        role, places: Whose positions they are, and the table that has them.
        share: Of the rows, those whose id the table has.
    """

    def __init__(self, columns: Columns, role: Role, places: Columns, axes: Sequence[str]) -> None:
        self.role, self.places, self._axes = role, places, axes
        names = [role.location, role.own_id][:: 1 if _holds_all_places(places) else -1]
        names = [name for name in names if columns.layout.named.get(name)] or names
        trials = [
            (name, key, ids)
            for name in names
            for key in columns.found(name)
            for ids in _id_columns(places, role, name)
        ]
        shares = [np.mean(pc.is_in(key.keys, ids.keys)) for _, key, ids in trials]
        chosen = int(np.argmax(np.minimum(shares, _MOST)))
        (self._name, self._key, self._ids), self.share = trials[chosen], float(shares[chosen])

    def is_clear(self, others: Sequence["Join"]) -> bool:
        """Whether customer 7 is safe from being taken for the place or the restaurant number 7."""
        is_own = self.role.own_id in self.places or _holds_customers(self.places)
        if self._name == self.role.location or is_own or self._has_kinds():
            return True
        if kind_of(self._key) is not Kind.NUMBER:
            return True
        return any(  # restaurants and customers are numbered together
            other.places is self.places
            and other._name == other.role.own_id
            and not np.any(pc.is_in(self._key.keys, other._key.keys))
            for other in others
        )

    def is_complete(self) -> bool:
        """Whether every row gets a position."""
        ids, points = self._points()
        return bool(np.all(pc.is_in(self._key.keys, ids.filter(~np.isnan(points[0])))))

    def apply(self, columns: Columns) -> Columns:
        """The table with two more columns, which are empty where an id has no one position."""
        ids, points = self._points()
        rows, places = pc.index_in(self._key.keys, ids), self.places.table
        headers = [f"{self.role.name}' {self.places[axis].header}" for axis in self._axes]
        note = (
            f"The {self.role.name}' positions come from {places.name}, by its {self._ids.header!r}."
        )
        notes = [*columns.table.notes, note, *(f"{places.name}: {note}" for note in places.notes)]
        table = replace(
            columns.table,
            headers=[*columns.table.headers, *headers],
            cells=[*columns.table.cells, *(pa.array(values).take(rows) for values in points)],
            notes=list(dict.fromkeys(notes)),
        )
        own = dict.fromkeys((*PLANE, *GLOBE), "") | dict(zip(self._axes, headers, strict=True))
        named = {self.role.prefix + axis: header for axis, header in own.items()}
        named = {**columns.layout.named, **named, self._name: self._key.header}
        return Columns(table, replace(columns.layout, named=named))

    def check(self, joined: Columns) -> None:
        """Mark the rows that got no position. A place's bad row matters only to those."""
        is_placed = ~joined.found(self.role.prefix + self._axes[0])[0].blank
        problem = f"has no position in {self.places.table.name}, or has two"
        joined[self._name].require(is_placed, problem)

    def _has_kinds(self) -> bool:
        """Whether each kind of place is numbered on its own, and a column tells them apart."""
        return "kind" in self.places and len(self._ids.keys.unique()) < len(self._ids.keys)

    def _points(self) -> tuple[pa.Array, Floats]:
        own = Columns(self.places.table.watched(), self.places.layout)
        try:
            points = np.array([numbers(own[axis]) for axis in self._axes])
        except InputError as error:
            if own.table.good.any():
                raise
            commonest = max(own.table.faults, key=lambda fault: len(fault.rows))
            raise InputError(commonest.example) from error
        keep = own.table.good & ~self._ids.blank
        if self._has_kinds() and (fits := matches(own["kind"].text, self.role.kinds)).any():
            keep &= fits
        ids, points = self._ids.keys.filter(keep), points[:, keep]
        first = np.asarray(pc.index_in(ids, ids))
        points[:, first[~agree(first, *points)]] = np.nan
        return ids, points


@dataclass(frozen=True, eq=False)
class PlaceTables:
    """The tables from which the orders and drivers take the positions that they lack.

    Attributes:
        restaurants, locations: The table of restaurants, and that of any places.
        is_asked: Whether the user named the latter, as opposed to its being found.
    """

    restaurants: Columns | None
    locations: Columns | None
    is_asked: bool

    @classmethod
    def of(
        cls, restaurants: Columns | None, locations: Columns | None, options: ReadOptions
    ) -> "PlaceTables":
        """Of the tables that were found, only those that have positions."""
        if locations and options.locations is None and is_roster(locations):
            locations = None
        has_sites = restaurants and not has_places(restaurants) and _SITE.is_in(restaurants)
        if has_sites and restaurants and locations and _is_usable(locations):
            join = Join(restaurants, _SITE, locations, shared_axes([locations]))
            sited = join.apply(restaurants)
            named = {**sited.layout.named, _SITE.location: ""}
            restaurants = Columns(sited.table, replace(sited.layout, named=named))
        if restaurants and options.restaurants is None and is_roster(restaurants):
            restaurants = None
        if restaurants and options.locations is None and _holds_all_places(restaurants):
            return cls(restaurants, restaurants, True)
        return cls(restaurants, locations, options.locations is not None)

    @property
    def tables(self) -> list[Columns]:
        """Each table, once."""
        return list(dict.fromkeys(filter(None, (self.restaurants, self.locations))))

    def needed_by(self, tables: Sequence[Columns]) -> list[Columns]:
        """The tables without which these orders, and perhaps drivers, cannot be read."""
        is_needed = self.is_asked or any(map(self.serve, tables[1:]))
        needed = [self._for_restaurants(tables[0]), self.locations if is_needed else None]
        return list(dict.fromkeys(filter(None, needed)))

    def serve(self, columns: Columns) -> bool:
        """Whether these orders' restaurants, or these drivers, get their positions from here."""
        if columns.layout.subject == "orders":
            return self._for_restaurants(columns) is not None
        return bool(self._for_all) and not has_places(columns) and DRIVER.is_in(columns)

    def join(self, tables: Sequence[Columns]) -> tuple[list[Columns], list[tuple[int, Join]]]:
        """The orders and perhaps drivers with their positions, and each join with its table."""
        tables, locations = list(tables), self.locations
        joins: list[tuple[int, Join]] = []

        def add(number: int, join: Join) -> None:
            tables[number] = join.apply(tables[number])
            joins.append((number, join))

        if places := self._for_restaurants(tables[0]):
            add(0, Join(tables[0], RESTAURANT, places, shared_axes([places])))
        if locations is None or not _is_usable(locations):
            return tables, joins
        if lacks_customers(tables[0]) and (join := self._customers(tables[0], locations, joins)):
            add(0, join)
        if tables[1:] and self.serve(tables[1]):
            add(1, Join(tables[1], DRIVER, locations, shared_axes([tables[0], locations])))
        return tables, joins

    def _for_restaurants(self, orders: Columns) -> Columns | None:
        return self.restaurants or (None if has_places(orders) else self._for_all)

    @property
    def _for_all(self) -> Columns | None:
        return None if not self.locations or _holds_customers(self.locations) else self.locations

    def _customers(
        self, orders: Columns, locations: Columns, joins: Sequence[tuple[int, Join]]
    ) -> Join | None:
        """A table that nothing else needs is used unasked only if it makes no bad row."""
        is_shared = any(join.places is locations for _, join in joins)
        is_meant = self.is_asked or is_shared
        with contextlib.suppress(*[InputError] * (not is_meant)):
            join = Join(orders, CUSTOMER, locations, shared_axes([orders, locations]))
            is_enough = join.share > _MOST if is_meant else join.is_complete()
            is_theirs = self.is_asked and not is_shared
            if is_enough and (is_theirs or join.is_clear([other for _, other in joins])):
                return join
        orders.table.warnings.append(
            f"The customers' positions were not taken from {locations.table.name}, whose ids do "
            "not clearly match theirs. To take them, pass it as --locations, and name the orders' "
            "column of those ids with --column customer_location=HEADER."
        )
        return None


def lacks_customers(orders: Columns) -> bool:
    """Whether the orders have ids for their customers, but no positions, named or ignored."""
    names = [CUSTOMER.prefix + axis for axis in (*PLANE, *GLOBE)]
    is_settled = any(name in orders or name in orders.layout.named for name in names)
    return CUSTOMER.is_in(orders) and not is_settled


def _holds_all_places(places: Columns) -> bool:
    """Whether a table is one of locations, as opposed to one of restaurants or of customers."""
    is_own, is_general = (
        _is_called(places, f"{RESTAURANTS}|{CUSTOMERS}"),
        _is_called(places, LOCATIONS),
    )
    is_general = is_general or places.layout.subject == "locations"
    has_own_ids = RESTAURANT.own_id in places and not is_general
    return not (is_own or has_own_ids) and (is_general or "location_id" in places)


def _holds_customers(places: Columns) -> bool:
    """Whether a table has the positions of customers alone."""
    if _is_called(places, RESTAURANTS) or RESTAURANT.own_id in places:
        return False
    has_place_ids = "location_id" in places or "id" in places
    return _is_called(places, CUSTOMERS) or (CUSTOMER.own_id in places and not has_place_ids)


def _is_called(places: Columns, pattern: str) -> bool:
    path = Path(places.table.name)
    stem = path.name.partition(".")[0] if path.suffix else ""  # a DataFrame has no name
    return bool(re.fullmatch(among_words(pattern), stem, re.IGNORECASE))


def _is_usable(places: Columns) -> bool:
    return has_places(places) and any(name in places for name in PLACE_IDS)


def _id_columns(places: Columns, role: Role, key: str) -> list[Column]:
    """The places' ids that a column of ours with this name may refer to, the likeliest first."""
    general = ["location_id", "id"]
    names = [*general, role.own_id] if key == role.location else [role.own_id, *general[::-1]]
    if key == role.own_id and key in places:  # other numbers could match by chance
        names = [key]
    named = [name for name in (*names, *PLACE_IDS) if places.layout.named.get(name)]
    found = [column for name in named[:1] or [*names, "name"] for column in places.found(name)]
    return found or [column for name in PLACE_IDS for column in places.found(name)]

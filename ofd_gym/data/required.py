"""The columns that a table must have, and the likeliest headers for those that it lacks."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ofd_gym.data.places import GLOBE, PLANE, has_places
from ofd_gym.tables.columns import Columns, is_empty
from ofd_gym.tables.headers import key, words
from ofd_gym.tables.kinds import Kind, kind_of, sample
from ofd_gym.tables.remedy import RemediableError, Remedy, merged
from ofd_gym.tables.table import Column, matches, shorten

PICKUP = r"^(?!.*(ready|arriv)).*(pick|collect|fetch|取餐)"
_FORESEEN = (
    r"estimat|expect|predict|promis|quot|schedul|target|\beta\b|\best\b|window|avg|mean"
    r"|deadline|\bdue\b|latest"
)
_LATER = r"deliver(ed|ing)|delivery (time|at|date)|drop|arriv|destin|finish|complet|cancel|updat"
_COURIER = r"accept|confirm|assign|dispatch|grab|driver|courier|rider|expedition"
_CUSTOMER = r"custom|user|client|consumer|drop|deliver|dest|recipient|\b(to|end|off)\b"
_TIMES = (Kind.MOMENT, Kind.CLOCK)
_DEGREES = r"-?1?\d?\d[.,]\d{3,}"


@dataclass(frozen=True)
class _Clue:
    """How to recognise a column whose header is not in the vocabulary.

    Attributes:
        like, unlike: Patterns for the words of a header that speak for it, and that rule it out.
        kinds: What it can hold, if its header is like it.
        unaided: What it can hold whatever its header.
    """

    like: str
    unlike: str
    kinds: tuple[Kind, ...] = (Kind.NUMBER,)
    unaided: tuple[Kind, ...] = ()


_NOT_READY = (
    rf"{_FORESEEN}|{_LATER}|{_COURIER}|{_CUSTOMER}|pay|paid|creat|modif|export|clos|rat(ed|ing)"
    r"|review|start|entreg|livr|liefer|送达"
)
_CLUES = {
    "placed_at": _Clue(
        r"creat|plac|receiv|submit|request|acknowledg|purchas|order(e?d)? (time|at)|time order",
        f"{_FORESEEN}|{_LATER}|{PICKUP}|ready|prep",
        (*_TIMES, Kind.NUMBER),
        _TIMES,
    ),
    "ready_at": _Clue(r"ready|prepared|cooked|done|packed", _FORESEEN, _TIMES),
    "prep_time": _Clue(
        r"prep|cook|kitchen|production|process|\bkpt\b|\bmake\b",
        f"{_FORESEEN}|\\bid\\b|cost|fee",
        (Kind.NUMBER, Kind.DURATION, Kind.CLOCK),
    ),
    "picked_up_at": _Clue(PICKUP, _FORESEEN, _TIMES),
    "date": _Clue("date|day", f"{_FORESEEN}|birth|join|sign", (Kind.DATE,), (Kind.DATE,)),
    "arrives_at": _Clue(
        r"start|begin|\bon\b|\bin\b|from|avail", r"\b(end|off|out|until)\b", _TIMES, _TIMES
    ),
    "lat": _Clue(r"lat\d?\b|latitud|breite", _CUSTOMER),
    "lon": _Clue(r"(lon|lng|long)\d?\b|longitud|länge", _CUSTOMER),
    "x": _Clue(r"\bx\d?\b|\beast", _CUSTOMER),
    "y": _Clue(r"\by\d?\b|\bnorth", _CUSTOMER),
    "restaurant_id": _Clue(
        r"rest|store|shop|merchant|vendor|venue|outlet|branch|seller",
        r"lat|lon|lng|rating|type|categ",
        (Kind.NUMBER, Kind.TEXT),
    ),
}
_READY_IN_NUMBERS = _Clue("ready", f"{_FORESEEN}|\\b(is|flag)\\b")
_ANY_LATER_TIME = _Clue("$^", _NOT_READY, (), _TIMES)
FPT_SOURCES = ("prep_time", "ready_at", "picked_up_at")
PLACE_IDS = ("restaurant_id", "restaurant_location", "location_id", "customer_id", "id", "name")
_EXAMPLE_FPT = 600
_MEANINGS = {
    "placed_at": "when the order was placed",
    "prep_time": "how long the food took, or when it was ready",
    "arrives_at": "when the driver becomes available",
    "restaurant_id": "which ties each order to its restaurant",
}


def is_like(header: str, pattern: str) -> bool:
    """Whether the pattern occurs in the header's words."""
    return bool(re.search(pattern, " ".join(words(header))))


def without_unfit(columns: Columns) -> Columns:
    """The same table, without bare dates that pass for times, or empty columns that pass for FPTs.

    Shifts that all start at midnight are saved as bare dates, but then their ends have times.
    """
    has_ends = any(kind_of(column) is Kind.MOMENT for column in columns.found("leaves_at"))
    unfit = {
        (name, column.index)
        for name in ("placed_at", "arrives_at")
        for column in columns.found(name)
        if name not in columns.layout.named and kind_of(column) is Kind.DATE and not has_ends
    } | {
        (name, column.index)
        for name in ("prep_time", "ready_at")
        for column in columns.found(name)
        if name not in columns.layout.named and is_empty(column)
    }
    if not unfit:
        return columns
    layout = replace(columns.layout, unfit=columns.layout.unfit | unfit)
    return without_unfit(Columns(columns.table, layout))


def has_fpt(orders: Columns) -> bool:
    """Whether some column tells when the food was ready."""
    return any(name in orders for name in FPT_SOURCES)


def check_required(tables: Sequence[Columns], joined: Sequence[Columns], needs_fpt: bool) -> None:
    """Refuse tables that lack columns, in one message that lists them all.

    The error has a remedy only if every column has a likely header.

    Args:
        tables: All of them, the orders first.
        joined: Those that will get their positions from another, by an id.
        needs_fpt: False if FPTs are assumed.
    """
    lines: list[str] = []
    remedy: Remedy = {}
    is_curable = True
    for columns in tables:
        search = _Search(columns, needs_fpt)
        if gaps := list(search.gaps(columns in joined, tables)):
            lines += [f"{columns.table.name} has no column for {gap}" for gap in gaps]
            lines.append(f"  Its columns are {columns.headers}.")
            remedy = merged(remedy, search.remedy)
            is_curable &= search.is_complete
    if lines:
        raise RemediableError("\n".join(lines), remedy if is_curable else None)


def is_roster(columns: Columns, is_joined: bool = False) -> bool:
    """Whether a table only lists drivers or places, and lacks the times or positions we need."""
    search = _Search(columns, needs_fpt=False)
    return bool(list(search.gaps(is_joined, ()))) and not search.is_complete


class _Search:
    """Looks for what one table lacks. No column is guessed twice."""

    def __init__(self, columns: Columns, needs_fpt: bool) -> None:
        self.columns, self._needs_fpt = columns, needs_fpt
        self._options: Remedy = {}
        self._guessed: dict[str, Column] = {}
        self.is_complete = True
        known = (name for name in columns.layout.vocabulary if name not in ("date", "name"))
        self._taken = {column.index for name in known for column in columns.found(name)}

    @property
    def remedy(self) -> Remedy:
        """The options that would fill what `gaps` has reported, such as the likeliest headers."""
        headers = {name: column.header for name, column in self._guessed.items()}
        return {**(self.columns.layout.naming(**headers) if headers else {}), **self._options}

    def gaps(self, is_joined: bool, tables: Sequence[Columns]) -> Iterator[str]:
        """For each thing that is missing, the end of a sentence that says so."""
        columns, subject = self.columns, self.columns.layout.subject
        time = {"orders": "placed_at", "drivers": "arrives_at"}.get(subject)
        if time and time not in columns:
            yield f"{time} ({_MEANINGS[time]}).{self._offer(time, self._likely(time))}"
        if subject == "orders" and self._needs_fpt and not has_fpt(columns):
            yield f"prep_time or ready_at ({_MEANINGS['prep_time']}).{self._fpt()}"
        if time in self._guessed and "date" not in columns:
            is_clock = kind_of(self._guessed[time]) is Kind.CLOCK
            if is_clock and (dates := self._likely("date")):
                yield f"date (the day of those times).{self._offer('date', dates)}"
        ids = PLACE_IDS[:2] if subject == "orders" else PLACE_IDS
        needs_id = is_joined if time else bool(tables)
        if needs_id and subject != "drivers" and not any(name in columns for name in ids):
            others = {key(h) for t in tables if t is not columns for h in t.table.headers}
            shared = [column for column in self._free() if key(column.header) in others]
            offer = self._offer("restaurant_id", self._likely("restaurant_id") or shared)
            yield f"restaurant_id ({_MEANINGS['restaurant_id']}).{offer}"
        if not has_places(columns) and not is_joined:
            yield self._places()

    def _fpt(self) -> str:
        assume = "--assume-prep-time MEAN [SD], in seconds"
        for name, clue in (
            *((name, None) for name in ("ready_at", "prep_time")),
            ("ready_at", _READY_IN_NUMBERS),
            ("picked_up_at", None),
            ("ready_at", _ANY_LATER_TIME),
        ):
            if likely := self._likely(name, clue):
                stand_in = " A pickup time stands in for the ready time only if you name it."
                offer = self._offer(name, likely) + stand_in * (name == "picked_up_at")
                return f"{offer} If the file has no FPT, state one with {assume}."
        self._options = {"assume_prep_time": _EXAMPLE_FPT}
        return (
            f" No column looks like it. State an FPT with {assume}; {_EXAMPLE_FPT} is only an "
            "example, and the results will depend on your choice."
        )

    def _places(self) -> str:
        columns = self.columns
        whose = "drivers'" if columns.layout.subject == "drivers" else "restaurants'"
        for axes in (GLOBE[::-1], PLANE):
            missing = [axis for axis in axes if axis not in columns]
            if len(missing) == 1 or all(map(self._likely, missing)):
                offers = "".join(self._offer(axis, self._likely(axis)) for axis in missing)
                return f"{' and '.join(missing)} (the {whose} positions).{offers}"
        self.is_complete = False
        text = f"lat and lon, or x and y: the {whose} positions are needed."
        degrees = [
            column
            for column in self._free()
            if not is_like(column.header, _CUSTOMER)
            and kind_of(column) is Kind.NUMBER
            and matches(sample(column), _DEGREES).mean() > 0.5
        ]
        if len(degrees) > 1:
            flag = columns.layout.flag
            return (
                f"{text} If two of {_shown(degrees)} hold them, pass {flag} lat=... {flag} lon=..."
            )
        ids = [*columns.found("restaurant_id"), *columns.found("restaurant_location")]
        for column in ids[:1] if columns.layout.subject == "orders" else ():
            return (
                f"{text} If another table has them for each {column.header!r}, pass it as "
                "--restaurants, or as --locations if it has the customers' too."
            )
        return text

    def _offer(self, name: str, likely: Sequence[Column]) -> str:
        flag = self.columns.layout.flag
        if not likely:
            self.is_complete = False
            return " No column looks like it."
        self._guessed[name] = likely[0]
        self._taken.add(likely[0].index)
        others = f", or else {_shown(likely[1:])}" if likely[1:] else ""
        return f" Likeliest is {_shown(likely[:1])}{others}; name it with {flag} {name}=HEADER."

    def _free(self) -> list[Column]:
        return [column for column in self.columns.unused if column.index not in self._taken]

    def _likely(self, name: str, clue: _Clue | None = None) -> list[Column]:
        """Columns whose values fit, the likeliest first. Files list earlier events first."""
        clue = clue or _CLUES[name]
        usual = set().union(*self.columns.layout.groups[name])
        scored = []
        for column in self._free():
            if is_like(column.header, clue.unlike):
                continue
            is_named = is_like(column.header, clue.like) or bool(
                difflib.get_close_matches(key(column.header), usual, 1, 0.88)
            )
            if (kind := kind_of(column)) in (clue.kinds if is_named else clue.unaided):
                scored.append(((kind not in _TIMES, not is_named, column.index), column))
        return [column for _, column in sorted(scored, key=lambda pair: pair[0])]


def _shown(columns: Sequence[Column]) -> str:
    def value(column: Column) -> str:
        return shorten(next(iter(sample(column).to_pylist()), ""), 30)

    return ", ".join(f"{column.header!r} (such as {value(column)!r})" for column in columns[:4])

"""Orders that were cancelled, whether a status, a flag, a time or a reason says so."""

from collections.abc import Iterator

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.data.required import is_like
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.kinds import Kind, kind_of
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.sieve import Sieve
from ofd_gym.tables.table import NO_VALUE, Column, Mask, count, listing, matches

_CANCEL = r"cancel|\bvoid|abort|storn|annul|anulad|取消"
_STATUS = r"\b(status|state|outcome|result|estado|statut)\b|状态"
_SERVED = r"^(order )?(is |was )?(delivered|completed?|fulfilled|served|success(ful)?)( flag)?$"
_UNSERVED = rf"{_CANCEL}|^(order )?(is |was )?(rejected|failed)( flag)?$"
_NOT_A_MARK = (
    r"\b(fee|charge|cost|rate|ratio|count|num|total|prob\w*|policy|window|deadline|can|allow\w*"
    r"|prev\w*|prior|past|items?|not|non)\b|cancell?able|uncancel"
)
_YES, _NO = r"1(\.0)?|true|t|yes|y|x|是", r"0(\.0)?|false|f|no|n|否"
_NOT_SERVED = rf".*({_CANCEL}|reject|refund|fail).*"
_DENIAL = r"(not?|non|un)[-_ ]?cancel.*|未取消"


class Cancellations:
    """The orders that some column marks as cancelled."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        is_named = "cancelled" in columns.layout.named
        candidates = columns.found("cancelled") if is_named else columns.unused
        marks = ((column, _marks(column, is_named)) for column in candidates)
        self._marks = [(column, rows) for column, rows in marks if rows is not None and rows.any()]
        self._rows = np.zeros(len(columns.table), bool)
        for _, rows in self._marks:
            self._rows |= rows

    def left_out(self) -> Columns:
        """The table without them."""
        table, headers = self._columns.table, listing(repr(c.header) for c, _ in self._marks)
        if self._rows.all():
            raise InputError(
                f"{table.name}: every order is cancelled, going by {headers}; name the column that "
                "tells with --column cancelled=HEADER"
            )
        table.notes.append(
            f"Left out: {count(int(self._rows.sum()), 'cancelled row')}, going by {headers}."
            if self._marks
            else "No order is marked as cancelled; --column cancelled=HEADER names such a column."
        )
        return Columns(table.where(~self._rows), self._columns.layout)

    def check_not_among(self, sieve: Sieve) -> None:
        """Offer to leave them out if some are bad rows, as they often lack their later times."""
        table = self._columns.table
        faults = [fault for fault in sieve.faults if fault.rows.name == table.name]
        bad = {row for fault in faults for row in fault.rows.rows.tolist()}
        if cancelled := len(bad.intersection(table.rows[self._rows].tolist())):
            raise RemediableError(
                f"{sieve.describe()}\nCancelled orders account for {cancelled:,} of them. "
                f"--skip-cancelled leaves out all cancelled rows ({self._rows.sum():,}), and "
                "--bad-rows skip only the bad ones.",
                {"skip_cancelled": True},
            )

    def warnings(self) -> Iterator[str]:
        """That they are played, if there are any."""
        for column, rows in self._marks[:1]:
            yield (
                column.about(int(np.argmax(rows)), "marks an order as not served")
                + f". All such cancelled rows ({self._rows.sum():,}) are played like the others; "
                "pass --skip-cancelled to leave them out."
            )


def _marks(column: Column, is_named: bool) -> Mask | None:
    """The rows that this column marks, if it is of that kind."""
    header = column.header
    is_served, is_status = is_like(header, _SERVED), is_like(header, _STATUS)
    is_mark = is_like(header, _UNSERVED) and not is_like(header, _NOT_A_MARK)
    if not (is_named or is_served or is_status or is_mark):
        return None
    yes, no, empty = (matches(column.text, pattern) for pattern in (_YES, _NO, NO_VALUE))
    if (yes | no | empty).all():
        return no if is_served else yes if is_mark or is_named else None
    said = matches(column.text, _NOT_SERVED) & ~matches(column.text, _DENIAL)
    if is_status or not (is_mark or is_named):
        return said
    filled = ~(no | empty | matches(column.text, _DENIAL))  # with a time, a reason or a party
    if kind_of(column) is Kind.NUMBER and not is_like(header, r"\b(at|time|code|reason)\b"):
        return None
    return said if filled.all() else filled

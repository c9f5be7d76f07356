"""Cells as numbers, whichever way their decimals and thousands are marked."""

import contextlib
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.headers import words
from ofd_gym.tables.table import NO_VALUE, Column, Mask, Table, matches, normalized
from ofd_gym.trace import Floats

_GRAMMARS = {
    mark: rf"[+-]?(?:(?:\d+(?:[{sign}]\d*)?|[{sign}]\d+)(?:e[+-]?\d+)?"
    rf"|[1-9]\d{{0,2}}(?:[{group} '\x{{2019}}]\d{{3}})+(?:[{sign}]\d*)?)"
    for mark, sign, group in (("point", ".", ","), ("comma", ",", "."))
}
_LARGEST = 1e20  # past any Unix time in nanoseconds, and far from overflow in any unit
_SAMPLE = 1000  # rows that are usually enough to show the decimal mark


def numbers(column: Column, skip: Mask | None = None) -> Floats:
    """Finite numbers, with NaN in the rows to skip and in those that are marked as bad."""
    skip = np.zeros(len(column.table), bool) if skip is None else skip
    if column.is_text:
        values = _parse(column, pc.if_else(skip, "0", column.text))
    else:
        is_span = pa.types.is_duration(column.cells.type)
        column.require(skip | (not is_span), "is not a number")
        values = (
            np.zeros(len(skip))
            if is_span
            else np.asarray(column.cells.cast(pa.float64(), safe=False))
        )
    column.require(np.isfinite(values) | skip, "is not a finite number")
    column.require((abs(values) < _LARGEST) | skip, "is too large")
    return np.where(skip | ~(abs(values) < _LARGEST), np.nan, values)


def holds_numbers(column: Column, skip: Mask) -> bool:
    """Whether most of the column's first values are numbers, as opposed to dates or clock times."""
    if not column.is_text:
        return not pa.types.is_duration(column.cells.type)
    sample = _tidy(column.text.filter(~skip)[:_SAMPLE])
    sample = sample.filter(~matches(sample, NO_VALUE))
    return bool(2 * matches(sample, "|".join(_GRAMMARS.values())).sum() >= len(sample))


def _parse(column: Column, text: pa.Array) -> Floats:
    text = _tidy(text)
    mark = column.table.decimal or _decimal_mark(column, text)
    if mark == "point":
        with contextlib.suppress(pa.ArrowInvalid):
            return np.asarray(pc.if_else(pc.equal(text, ""), "nan", text).cast(pa.float64()))
    valid = matches(text, _GRAMMARS[mark])
    other_mark = matches(text.filter(~valid)[:1], "|".join(_GRAMMARS.values())).any()
    column.require(valid, "is not a number" + f" with a decimal {mark}" * bool(other_mark))
    kept = "." if mark == "point" else ","
    digits = pc.replace_substring_regex(text, rf"[^0-9eE{kept}-]", "")
    digits = pc.if_else(valid, pc.replace_substring(digits, ",", "."), "nan")
    return np.asarray(digits.cast(pa.float64()))


def _tidy(text: pa.Array) -> pa.Array:
    """Full-width digits, no-break spaces and typographic minus signs as their plain forms."""
    plain = normalized(text, "NFKC")
    return text if plain is text else pc.replace_substring(plain, "\u2212", "-")


def _decimal_mark(column: Column, text: pa.Array) -> str:
    """From the column's values, or else from the rest of the table: 1,234 alone could be both."""
    commas, points = (np.asarray(pc.match_substring(text, sign)) for sign in ",.")
    marked = text.filter(commas | points)
    if own := _marks_shown(marked[:_SAMPLE]) or _marks_shown(marked):
        return own[0]
    unclear = (commas | points) & matches(text, _GRAMMARS["point"]) if len(marked) else commas
    if not unclear.any():
        return "point"
    table, shown = column.table, _marks_elsewhere(column.table)
    # Where the decimal mark is a comma, fields are separated by something else.
    usual = table.separator in (",", "") and not commas.any() and "comma" not in shown
    groups = _groups_thousands(column, text, unclear)
    if (usual and not (groups and not table.separator)) or shown == {"point"}:
        return "point"
    if shown == {"comma"} and table.separator != ",":
        return "comma"
    raise column.error(
        int(np.argmax(unclear)),
        "could hold decimals or thousands; pass --decimal point or --decimal comma",
        remedy={"decimal": _likelier_mark(column, bool(commas.any()), groups)},
    )


def _groups_thousands(column: Column, text: pa.Array, unclear: Mask) -> bool | None:
    """Whether 1,200 is more like the column's whole numbers than 1.2 is. None if it has none."""
    whole, marked = (
        np.asarray(pc.replace_substring_regex(cells[:_SAMPLE], r"\D", "").cast(pa.float64()))
        for cells in (text.filter(matches(text, r"[+-]?[1-9]\d*")), text.filter(unclear))
    )
    if not len(whole) or _is_coordinate(column):
        return None
    return bool(np.median(whole) > np.median(marked) / np.sqrt(1000))


def _is_coordinate(column: Column) -> bool:
    """Whether the header speaks of degrees or kilometres, which often have three decimals."""
    return bool(re.search(r"\b(lat|lon|lng|deg|km|kilom)", " ".join(words(column.header))))


def _likelier_mark(column: Column, has_commas: bool, groups: bool | None) -> str:
    """With nothing else to go by, three decimals in every cell are thousands."""
    groups = not _is_coordinate(column) if groups is None else groups
    return "point" if groups == has_commas else "comma"


def _marks_shown(text: pa.Array) -> list[str]:
    """The marks that some cell can only be read with, the more common first."""
    point, comma = (matches(text, grammar) for grammar in _GRAMMARS.values())
    votes = {"point": int((point & ~comma).sum()), "comma": int((comma & ~point).sum())}
    return sorted((mark for mark in votes if votes[mark]), key=lambda mark: -votes[mark])


def _marks_elsewhere(table: Table) -> set[str]:
    columns = (Column(table, index) for index in range(len(table.cells)))
    samples = (_tidy(column.text[:_SAMPLE]) for column in columns if column.is_text)
    numeric = (text for text in samples if matches(text, "|".join(_GRAMMARS.values()) + "|").all())
    return {mark for text in numeric for mark in _marks_shown(text)}

"""Headers and the units that they state. Letter case, spaces and punctuation never matter."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import product

# For each column, groups of names from the most to the least telling. A later group is used only
# if the file has no name from an earlier one.
Vocabulary = Mapping[str, tuple[str, ...]]

TIME_UNITS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "milliseconds": 0.001}
DURATION_UNITS = TIME_UNITS | {"days": 86_400.0}
LENGTH_UNITS = {"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344, "feet": 0.3048}

_UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds 秒",
        "minutes": "min mins minute minutes 分钟",
        "hours": "h hr hrs hour hours",
        "days": "days",
        "milliseconds": "ms millis milliseconds",
        "metres": "m metre metres meter meters",
        "kilometres": "km kilometres kilometers",
        "miles": "mi miles",
        "feet": "ft feet",
        "degrees": "deg degrees",
        "utc": "utc gmt",
        "": "local unix epoch",
    }.items()
    for word in words.split()
}


def joined(*parts: str) -> str:
    """Every name made of one word from each part."""
    return " ".join(map("_".join, product(*(part.split() for part in parts))))


def key(header: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(words(header))


def split_unit(header: str) -> tuple[str, str]:
    """The key of a header such as "Prep time (min)" without its unit, and that unit or ""."""
    *name, last = words(header) or [""]
    if not name or last not in _UNIT_WORDS:
        return key(header), ""
    return "".join(name[:-1] if name[-1] == "in" else name), _UNIT_WORDS[last]


def words(header: str) -> list[str]:
    """The words of a header, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())

"""Finding an export's tables in a folder, by their names."""

from pathlib import Path

from ofd_gym.checks import InputError
from ofd_gym.tables.siblings import (
    CUSTOMERS,
    LOCATIONS,
    RESTAURANTS,
    among_words,
    file_names,
    tables_named,
)
from ofd_gym.tables.table import listing

DRIVERS = ("drivers", "couriers", "shifts", "riders")
_OTHERS = f"(?!.*({RESTAURANTS}|driver|courier|rider|matrix|travel|dist))"
_NAMES = {
    "restaurants": (RESTAURANTS, among_words(RESTAURANTS)),
    "locations": (
        LOCATIONS,
        _OTHERS + among_words(LOCATIONS),
        CUSTOMERS,
        _OTHERS + among_words(CUSTOMERS),
    ),
}


def find_orders(folder: Path) -> Path:
    """The folder's table of orders or of Meituan waybills."""
    if found := _one(folder, "orders") or _one(folder, "all_waybill_info_meituan_0322"):
        return found
    raise InputError(
        f"{folder} has no orders.csv (or .tsv, .xlsx, .parquet) and is not a Grubhub instance; "
        f"it holds {listing(file_names(folder), 10) or 'nothing'}"
    )


def find_drivers(folder: Path) -> Path | None:
    """The folder's table of drivers."""
    return next(filter(None, (_one(folder, stem) for stem in DRIVERS)), None)


def find_places(orders: Path, subject: str) -> Path | None:
    """The table of restaurants or of locations beside this file, such as store_locations.csv."""
    for pattern in _NAMES[subject]:
        found = [path for path in tables_named(orders.parent, pattern) if path != orders]
        if len(found) == 1:
            return found[0]
    return None


def _one(folder: Path, stem: str) -> Path | None:
    found = tables_named(folder, stem)
    if len(found) > 1:
        both = f"{found[0].name} and {found[1].name}"
        raise InputError(f"{folder} has both {both}; name the file to read")
    return found[0] if found else None

"""Finding an export's tables in a folder, by their names."""

import re
from pathlib import Path

from ofd_gym.checks import InputError
from ofd_gym.tables.loading import SUFFIXES
from ofd_gym.tables.table import listing

_RESTAURANTS = r"(restaurant|store|shop|merchant|vendor|venue|outlet)s?"


def find_orders(folder: Path) -> Path:
    """The folder's table of orders or of Meituan waybills."""
    if found := _one(folder, "orders") or _one(folder, "all_waybill_info_meituan_0322"):
        return found
    raise InputError(
        f"{folder} has no orders.csv (or .tsv, .xlsx, .parquet) and is not a Grubhub instance; "
        f"it holds {listing(_names(folder), 10) or 'nothing'}"
    )


def find_drivers(folder: Path) -> Path | None:
    """The folder's table of drivers."""
    return _one(folder, "drivers") or _one(folder, "couriers")


def find_restaurants(orders: Path) -> Path | None:
    """The table of restaurants beside this file, such as stores.csv or restaurant_locations.csv."""
    for pattern in (_RESTAURANTS, rf"(?!.*order)(.*[-_ ])?{_RESTAURANTS}([-_ ].*)?"):
        found = [path for path in tables_named(orders.parent, pattern) if path != orders]
        if len(found) == 1:
            return found[0]
    return None


def tables_named(folder: Path, pattern: str) -> list[Path]:
    """The tables whose names, up to the first dot, match the pattern in any letter case."""
    try:
        tables = [name for name in _names(folder) if name.lower().endswith(SUFFIXES)]
    except InputError:  # a file may be readable in a folder that cannot be listed
        return []
    return [folder / name for name in tables if re.match(rf"(?:{pattern})\.", name, re.IGNORECASE)]


def _one(folder: Path, stem: str) -> Path | None:
    found = tables_named(folder, stem)
    if len(found) > 1:
        both = f"{found[0].name} and {found[1].name}"
        raise InputError(f"{folder} has both {both}; name the file to read")
    return found[0] if found else None


def _names(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error

"""Finding the tables in a folder by their names."""

import re
from pathlib import Path

from ofd_gym.checks import InputError
from ofd_gym.tables.loading import SUFFIXES

RESTAURANTS = r"(restaurant|store|shop|merchant|vendor|venue|outlet)s?"
CUSTOMERS = r"(customer|client|consumer|recipient|user)s?"
LOCATIONS = r"(location|node|point|place|position|coord(inate)?|site)s?|address(es)?"


def tables_named(folder: Path, pattern: str) -> list[Path]:
    """The tables whose names, up to the first dot, match the pattern in any letter case."""
    try:
        tables = [name for name in file_names(folder) if name.lower().endswith(SUFFIXES)]
    except InputError:  # a file may be readable in a folder that cannot be listed
        return []
    return [folder / name for name in tables if re.match(rf"(?:{pattern})\.", name, re.IGNORECASE)]


def among_words(pattern: str) -> str:
    """The pattern for a name with such a word in it, like restaurant_locations."""
    return rf"(?!.*order)(.*[-_ ])?(?:{pattern})([-_ ].*)?"


def file_names(folder: Path) -> list[str]:
    """What a folder holds, but for hidden files."""
    try:
        return sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error

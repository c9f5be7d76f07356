"""An error that an option would cure."""

from collections.abc import Mapping
from typing import Any

from ofd_gym.checks import InputError

Remedy = Mapping[str, Any]  # options for reading, by their names in Python


class RemediableError(InputError):
    """Input that cannot be read as it stands, with the options that are likeliest to be meant."""

    def __init__(self, message: str, remedy: Remedy | None = None) -> None:
        super().__init__(message)
        self.remedy = dict(remedy or {})


def flag(name: str) -> str:
    """The command-line spelling of an option."""
    return "--" + name.replace("_", "-").replace("columns", "column")


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """Options as the words of a command line."""
    words = []
    for name, value in options.items():
        if name == "day_first":
            words.append("--day-first" if value else "--month-first")
        elif value is True:
            words.append(flag(name))
        elif isinstance(value, Mapping):
            for ours, header in value.items():
                words += [flag(name), f"{ours}={header}"]
        else:
            words += [flag(name), str(value)]
    return words


def merged(options: Remedy, changes: Remedy) -> dict[str, Any]:
    """The options with these changes. Headers are added to those that were named already."""
    return dict(options) | {
        name: {**options.get(name, {}), **value} if isinstance(value, Mapping) else value
        for name, value in changes.items()
    }

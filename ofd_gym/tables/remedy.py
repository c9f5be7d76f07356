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

"""Time zones, by name or by offset."""

import datetime
import re
import zoneinfo

from ofd_gym.checks import InputError


def utc_offset(text: str) -> int | None:
    """The seconds that "Z", "UTC+8" or "-05:30" is ahead of UTC; None for any other text."""
    pattern = r"(?:Z|UTC|GMT)? ?(?:([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?)?(?: UTC|\[.+\])?"
    if not text or not (found := re.fullmatch(pattern, text, re.IGNORECASE)):
        return None
    sign, hours, minutes = found.groups("0")
    return (-1 if sign == "-" else 1) * (3600 * int(hours) + 60 * int(minutes))


def parse_zone(name: str) -> datetime.tzinfo:
    """The time zone with this name or this offset."""
    if (offset := utc_offset(str(name))) is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset))
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (KeyError, ValueError, OSError) as error:
        raise InputError(
            f"unknown --timezone {name!r}; give a name such as Europe/Paris, or an offset such as "
            "UTC+8"
        ) from error

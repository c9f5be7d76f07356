"""The error that bad input raises, and the checks that settings share."""

import dataclasses
import math
import reprlib
import sys
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

Built = TypeVar("Built")


class InputError(ValueError):
    """A setting or a file is wrong. The message names the cause and stands on its own."""


def check_number(
    name: str,
    value: Any,
    low: float = 0.0,
    high: float = math.inf,
    *,
    above: bool = False,
    infinite: bool = False,
) -> None:
    """Require a number from `low` (excluded if `above`) to `high`, finite unless `infinite`."""
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and not _is_vast(value)
        and (low < float(value) if above else low <= float(value))
        and float(value) <= high
        and (infinite or math.isfinite(value))
    ):
        return
    wanted = "a number" if infinite else "a finite number"
    if low > -math.inf:
        wanted += f" above {low:g}" if above else f" of at least {low:g}"
    if high < math.inf:
        wanted += f" and at most {high:g}"
    raise InputError(f"{name} must be {wanted}, not {_shown(value)}")


def check_integer(name: str, value: Any, low: int = 0, high: float = math.inf) -> None:
    """Require a whole number from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return
    wanted = f"from {low:,} to {high:,}" if high < math.inf else f"of at least {low}"
    raise InputError(f"{name} must be a whole number {wanted}, not {_shown(value)}")


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Require one of `choices`."""
    if getattr(value, "ndim", 0) or value not in list(choices):
        valid = ", ".join(map(str, choices)) or "none"
        raise InputError(f"unknown {name} {_shown(value)}; valid choices: {valid}")


def from_mapping(kind: type[Built], name: str, values: Mapping[str, Any]) -> Built:
    """Build a settings dataclass, naming any key that it lacks or needs."""
    if not isinstance(values, Mapping):
        raise InputError(f"{name} must be a table of settings, not {_shown(values)}")
    fields = [field for field in dataclasses.fields(kind) if field.init]  # type: ignore[arg-type]
    for key in values:
        check_choice(f"{name} setting", key, [field.name for field in fields])
    for field in fields:
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in values:
            raise InputError(f"{name} needs the setting {field.name!r}")
    return kind(**values)


def _is_vast(value: Any) -> bool:
    """Whether this is a whole number that no float can hold."""
    return isinstance(value, int) and abs(value) > sys.float_info.max


def _shown(value: Any) -> str:
    if _is_vast(value):
        return "a number of more than 300 digits"
    short = reprlib.Repr()
    short.maxstring = short.maxother = 200
    return short.repr(value)

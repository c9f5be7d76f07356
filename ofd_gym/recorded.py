"""From the `data` setting to a world's days, with what a user should be told about them."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ofd_gym.checks import InputError, from_mapping
from ofd_gym.data.error_model import MIN_ERRORS, with_earlier_errors
from ofd_gym.data.options import ReadOptions
from ofd_gym.day import Rules
from ofd_gym.forecast import typical_errors
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.trace import Trace

SHIFT = 2 * 3600.0  # seconds; drivers who typically stay this long are working shifts


@dataclass
class Account:
    """What `World` keeps of how its days were made. The notes hold the warnings too."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def warn(self, warning: str) -> None:
        """Add a warning."""
        self.warnings.append(warning)
        self.notes.append(f"Warning: {warning}")


def recorded_days(settings: Mapping[str, Any], rules: Rules, account: Account) -> tuple[Trace, ...]:
    """The days of every source in `settings["data"]`, ready to be played under these rules."""
    sources = settings["data"] if isinstance(settings["data"], list | tuple) else [settings["data"]]
    if not sources:
        raise InputError("data is an empty list")
    if "drivers" in settings and len(sources) > 1:
        raise InputError("a drivers file goes with one orders file; put each pair in a folder")
    days: list[Trace] = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, Trace):
            days.append(source)
        else:
            options = _options(settings.get("read"), number if len(sources) > 1 else None)
            days += _read(source, settings.get("drivers"), options, rules, account)
    return _with_forecasts(days, account) if rules.fpt == "predicted" else tuple(days)


def location_sources(settings: Mapping[str, Any]) -> list[Any]:
    """Where the data may have a table of locations: the ones that were named, and its folders."""
    options, data = _options(settings.get("read"), None), settings.get("data", [])
    sources = data if isinstance(data, list | tuple) else [data]
    paths = [Path(path).expanduser() for path in sources if isinstance(path, str | os.PathLike)]
    folders = [path if path.is_dir() else path.parent for path in paths]
    return [options.locations, options.restaurants, *dict.fromkeys(folders)]


def _options(given: Any, number: int | None) -> ReadOptions:
    """The options for one source. Of several, each lists its bad rows in a file with its number."""
    if not isinstance(given, Mapping | ReadOptions | None):
        raise InputError(f"read must be a table of options for reading, not {given!r}")
    options = (
        given if isinstance(given, ReadOptions) else from_mapping(ReadOptions, "read", given or {})
    )
    if number is None or options.bad_rows_file is None:
        return options
    path = Path(options.bad_rows_file)
    return replace(options, bad_rows_file=path.parent / f"{path.stem}-{number}{path.suffix}")


def _read(
    source: Any, drivers: Any, options: ReadOptions, rules: Rules, account: Account
) -> Sequence[Trace]:
    from ofd_gym.data import read  # pandas is slow to import

    try:
        dataset = read(source, drivers, options, speed=rules.speed)
    except RemediableError as error:
        named = error.remedy.get("columns", {})
        if rules.has_shifts and "" in (named.get("customer_x"), named.get("customer_lat")):
            raise InputError(
                f"{error}\nBut a closed fleet needs the customers. Correct their positions, or "
                "leave out the orders that lack one with --bad-rows skip."
            ) from error
        raise
    account.notes.append(dataset.summary)
    account.warnings += dataset.warnings
    account.skipped.update(dataset.skipped)
    if not rules.has_shifts:
        _check_not_shifts(dataset.days, account)
    return dataset.days


def _check_not_shifts(days: Sequence[Trace], account: Account) -> None:
    """In the open fleet a courier who was on shift all day takes one order and is gone."""
    if any(day.couriers is not None for day in days):
        return
    stays = np.concatenate([day.drivers.leaves_at - day.drivers.arrives_at for day in days])
    orders, ending = sum(len(day.orders) for day in days), stays[np.isfinite(stays)]
    if 2 * (ending >= SHIFT).sum() > len(stays):
        sign = f"The drivers typically stay {np.median(ending) / 3600:.1f} hours"
    elif 2 * len(stays) <= orders:
        sign = f"There are only {len(stays):,} drivers for {orders:,} orders"
    else:
        return
    unmatched = sum(max(len(day.orders) - len(day.drivers), 0) for day in days)
    effect = f", so at least {unmatched:,} of {orders:,} orders go unmatched" * bool(unmatched)
    remedy = (
        "pass --fleet closed"
        if days[0].orders.customer_x is not None
        else "add the customers' positions to the orders, which a closed fleet needs"
    )
    account.warn(
        f"{sign}, but in the open fleet each takes one order and leaves{effect}. If they are "
        f"couriers on shifts, {remedy}."
    )


def _with_forecasts(days: Sequence[Trace], account: Account) -> tuple[Trace, ...]:
    """The days with predictions and their errors, which all the sources' earlier days inform."""
    given = [day.orders.predicted_prep_time is not None for day in days]
    if not all(given):
        from ofd_gym.prediction import with_predictions

        # Errors that came without predictions are not those of the predictions made here.
        made = [replace(day, errors=None) for day in with_predictions(days)]
        days = [own if has else new for own, new, has in zip(days, made, given, strict=True)]
        subject = "Some of the data" if any(given) else "The data"
        account.notes.append(
            f"{subject} has no predicted FPT, so it is predicted from earlier orders."
        )
    if all(day.errors for day in days):
        return tuple(days)
    days = with_earlier_errors(days)
    assumed = [
        day.name or f"day {n}" for n, day in enumerate(days) if day.errors is typical_errors()
    ]
    note = "Every policy plans with the prediction errors of earlier days."
    if assumed:
        more = f" and {len(assumed) - 3:,} more" * (len(assumed) > 3)
        note += (
            f" The exception is {', '.join(assumed[:3])}{more}: with no earlier day, or under "
            f"{MIN_ERRORS} earlier orders, errors of the size in the paper are assumed."
        )
    account.notes.append(note)
    return days

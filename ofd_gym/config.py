"""From keywords or a TOML file to a world."""

import dataclasses
import datetime
import logging
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ofd_gym.checks import InputError, check_choice, from_mapping
from ofd_gym.data.arguments import WARNINGS_LOGGER
from ofd_gym.data.options import ReadOptions
from ofd_gym.day import Rules
from ofd_gym.extensions import (
    Cancellations,
    Clusters,
    Congestion,
    Delays,
    DriverPay,
    IdleCap,
    Rejections,
    Vehicles,
)
from ofd_gym.recorded import Account, location_sources, recorded_days
from ofd_gym.scenarios import SCENARIOS, Scenario, generate
from ofd_gym.scenarios.settings import ARRIVAL_FIELDS, SHIFT_FIELDS
from ofd_gym.support.files import PathLike, read_text
from ofd_gym.tasks import TASKS
from ofd_gym.trace import Trace
from ofd_gym.travel.choice import choose_travel, is_matrix_file, travel_note, travel_warning
from ofd_gym.travel.profile import SpeedProfile
from ofd_gym.travel.routes import Travel
from ofd_gym.world import TUNING_SEEDS, World

OPTIONAL_PARTS = {
    "speed_profile": SpeedProfile,
    "congestion": Congestion,
    "driver_pay": DriverPay,
    "delays": Delays,
    "clusters": Clusters,
    "idle_cap": IdleCap,
    "vehicles": Vehicles,
    "rejections": Rejections,
    "cancellations": Cancellations,
}
PLAIN_RULES = ("fpt", "penalty", "speed", "fleet", "trip_size", "promise_penalty")
KEYWORDS = (
    *("task", "scenario", "data", "drivers", "read", "travel", "abandonment", "precision"),
    "travel_unit",
    *PLAIN_RULES,
    *OPTIONAL_PARTS,
)
MAX_CONFIG_BYTES = 1_000_000
CHECKED_DAYS = 7  # on which to look for places that cannot be reached, and for starved regions


def make_world(config: PathLike | None = None, **settings: Any) -> World:
    """The days and rules that these settings describe. `gym.make` takes the same keywords.

    Args:
        config: A TOML file with any of the settings. Keywords override it.
        **settings: Any of the keywords below.
        task: A market of the standard benchmark, by name; see docs/benchmark.md.
        scenario: "overall" (the default), "rush", "no-rush", a `Scenario`, or a mapping of its
            fields, in which "base" names the scenario to start from.
        data: Recorded days instead: a path, a DataFrame, a `Trace`, or a list of those.
        drivers: The drivers' file or DataFrame, if `data` holds orders alone.
        read: How to read them: `ofd_gym.data.ReadOptions`, or a mapping of its fields.
        fpt: "known" (the default) or "predicted".
        precision: From 0 to 1, how far predictions are moved towards the true FPT.
        penalty: The cost of a second of lateness; 6 by default.
        speed: Metres a second; by default the data's own, or 5.
        travel: "straight" (the default), "manhattan", "grid", a GraphML or matrix file, a
            networkx graph, or a `Travel` model.
        travel_unit: Of the drives in a matrix file, such as "minutes"; by default as its header
            says, or seconds.
        fleet: "open" (the paper's drivers; the default), "closed" (couriers on shifts, with one
            order at a time), "trips" (the same couriers, with several orders of one restaurant) or
            "routes" (with orders of several restaurants, which they can take on under way).
        trip_size: With trips or routes, the most orders on board, from 1 to 6; 3 by default.
        promise_penalty: The cost of a second by which a promised time is missed; 0 by default.
        abandonment: The rate an hour at which each idle driver leaves; 0 by default.
        speed_profile, congestion, driver_pay, delays, clusters, idle_cap: Off by default. Each
            takes True for its defaults, a mapping of its fields, or its settings class.
        vehicles, rejections, cancellations: The same.

    Example:
        >>> world = make_world(scenario="no-rush", fpt="predicted")
        >>> world.day(0).rules.fpt
        'predicted'
    """
    settings = _with_task(merged_settings(config, settings))
    for name in settings:
        check_choice("setting", name, KEYWORDS)
    parts = {name: _part(name, settings.get(name, False)) for name in OPTIONAL_PARTS}
    rules = Rules(**{name: settings[name] for name in PLAIN_RULES if name in settings}, **parts)
    account = Account()
    source = _source(settings, rules, account)
    if "travel_unit" in settings and not is_matrix_file(settings.get("travel")):
        raise InputError("travel_unit applies only if travel is a matrix file")
    if "travel" in settings:
        matrix = {"locations": location_sources(settings), "unit": settings.get("travel_unit")}
        rules = replace(rules, travel=choose_travel(settings["travel"], source, **matrix))
        _account_for_travel(rules.travel, source, account)
    if rules.clusters:
        sample = generate(source, TUNING_SEEDS) if isinstance(source, Scenario) else source[0]
        clusters = rules.clusters.fitted(sample.orders, sample.drivers)
        rules = replace(rules, clusters=clusters)
        days = [sample] if isinstance(source, Scenario) else source[:CHECKED_DAYS]
        shortages = (clusters.shortage(day.orders, day.drivers) for day in days)
        if not rules.has_shifts and (warning := next(filter(None, shortages), None)):
            account.warn(warning)
    dials = {name: settings[name] for name in ("abandonment", "precision") if name in settings}
    for warning in account.warnings:
        logging.getLogger(WARNINGS_LOGGER).warning("Warning: %s", warning)
    return World(
        source,
        rules,
        notes=tuple(account.notes),
        settings=_plain(settings),
        warnings=tuple(account.warnings),
        skipped=dict(account.skipped),
        **dials,
    )


def merged_settings(config: PathLike | None, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The file's settings, overridden by those keywords that are not None."""
    given = {name: value for name, value in keywords.items() if value is not None}
    return given if config is None else _merge(_read_config(config), given)


def _with_task(settings: dict[str, Any]) -> dict[str, Any]:
    if "task" not in settings:
        return settings
    check_choice("task", settings["task"], TASKS)
    task = dict(TASKS[settings["task"]])
    # A world's own settings hold both the task and its scenario, and must make it again.
    own = _plain(task.get("scenario"))
    if "data" in settings or _plain(settings.get("scenario", own)) != own:
        raise InputError("a task has its own city, so it takes neither a scenario nor data")
    return task | settings


def _read_config(path: PathLike) -> dict[str, Any]:
    text = read_text(path, MAX_CONFIG_BYTES)
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error

    def beside(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(beside, value))
        return str(Path(path).parent / value) if isinstance(value, str) else value

    if isinstance(read := settings.get("read"), dict):
        read |= {
            name: beside(read[name])
            for name in ("restaurants", "locations", "bad_rows_file")
            if name in read
        }
    is_file = {"data": True, "drivers": True, "travel": "." in str(settings.get("travel"))}
    return {name: beside(value) if is_file.get(name) else value for name, value in settings.items()}


def _merge(from_file: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    if "data" in given:
        from_file.pop("scenario", None)
    if "scenario" in given:
        for name in ("data", "drivers", "read"):
            from_file.pop(name, None)
        if isinstance(given["scenario"], str) and isinstance(from_file.get("scenario"), Mapping):
            given["scenario"] = {**from_file["scenario"], "base": given["scenario"]}
    if isinstance(given.get("read"), Mapping) and isinstance(from_file.get("read"), Mapping):
        given["read"] = {**from_file["read"], **given["read"]}
    return from_file | given


def _account_for_travel(
    travel: Travel, source: Scenario | tuple[Trace, ...], account: Account
) -> None:
    if note := travel_note(travel):
        account.notes.append(note)
    days = map(generate, [source], [0]) if isinstance(source, Scenario) else source[:CHECKED_DAYS]
    if warning := travel_warning(travel, days):
        account.warn(warning)


def _part(name: str, value: Any) -> Any:
    kind = OPTIONAL_PARTS[name]
    if isinstance(value, bool):
        return kind() if value else None
    if isinstance(value, Mapping):
        return from_mapping(kind, name, value)
    if isinstance(value, kind):
        return value
    fields = ", ".join(field.name for field in dataclasses.fields(kind))
    raise InputError(f"{name} must be true, false or a table of {fields}, not {value!r}")


def _source(
    settings: Mapping[str, Any], rules: Rules, account: Account
) -> Scenario | tuple[Trace, ...]:
    if "data" not in settings:
        if "drivers" in settings or settings.get("read"):
            raise InputError("a drivers file and options for reading apply only with data")
        given = settings.get("scenario", "overall")
        scenario = _scenario(given)
        _warn_of_unused(scenario, given, rules, account)
        return scenario
    if "scenario" in settings:
        raise InputError("give either a scenario or data, not both")
    return recorded_days(settings, rules, account)


def _scenario(value: Any) -> Scenario:
    if isinstance(value, Scenario):
        return value
    if isinstance(value, Mapping):
        changes = dict(value)
        base = _scenario(changes.pop("base", "overall"))
        return from_mapping(Scenario, "scenario", dataclasses.asdict(base) | changes)
    check_choice("scenario", value, SCENARIOS)
    return SCENARIOS[value]


def _warn_of_unused(scenario: Scenario, given: Any, rules: Rules, account: Account) -> None:
    """Name the fields that were changed from a named scenario's, but that this fleet ignores."""
    if scenario in SCENARIOS.values():
        return
    unused, used = ARRIVAL_FIELDS, SHIFT_FIELDS
    if not rules.has_shifts:
        unused, used = used, unused
    is_mapping = isinstance(given, Mapping)
    bases = [_scenario(given.get("base", "overall"))] if is_mapping else SCENARIOS.values()
    changes = (
        [name for name in unused if getattr(scenario, name) != getattr(base, name)]
        for base in bases
    )
    if changed := min(changes, key=len):
        account.warnings.append(
            f"The scenario's {', '.join(changed)} {'have' if changed[1:] else 'has'} no effect "
            f"with fleet={rules.fleet!r}, whose drivers are set by {', '.join(used)}."
        )


def _plain(value: Any) -> Any:
    """A setting as JSON can hold it. What has no plain form is recorded by the name of its type."""
    if isinstance(value, str | bool | int | float | None):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, (Scenario, *OPTIONAL_PARTS.values())):
        return _plain(vars(value))
    if isinstance(value, ReadOptions):
        return {name: _plain(getattr(value, name)) for name in value.given}
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, Sequence):
        return list(map(_plain, value))
    return _plain(value.tolist()) if hasattr(value, "tolist") else f"<{type(value).__name__}>"

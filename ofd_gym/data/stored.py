"""A trace as a folder: the CSV format, and beside it what CSV cannot hold."""

import datetime
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_number
from ofd_gym.data.dataset import Reading
from ofd_gym.data.drivers import crowdsourced
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.writing import atomic_files, write_csv
from ofd_gym.forecast import LEVELS, ForecastErrors
from ofd_gym.support.files import PathLike, read_text, write_text
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.loading import load
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.sieve import Sieve
from ofd_gym.tables.table import Column, Table, texts
from ofd_gym.trace import Drivers, Orders, Service, Texts, Trace

FORMAT_VERSION = 1
MANIFEST = "trace.json"
_FILES = ("orders.csv", "drivers.csv", "couriers.csv", MANIFEST)
_MAX_MANIFEST_BYTES = 1_000_000
_REQUIRED = ("placed_at", "x", "y", "prep_time")
_OPTIONAL = ("predicted_prep_time", "customer_x", "customer_y")
_ORDER_COLUMNS = ("order_id", *_REQUIRED, *_OPTIONAL, "restaurant_id", "promised_at")
_DRIVER_COLUMNS = ("driver_id", "arrives_at", "x", "y", "leaves_at", "kind", "vehicle", "speed")


def write_trace(trace: Trace, folder: PathLike, overwrite: bool = False) -> None:
    """Write a day so that `read` gives it back exactly. Other files in the folder are kept.

    Args:
        trace: The day.
        folder: Where to write its CSV files and `trace.json`. It is made if it does not exist.
        overwrite: Whether to replace a trace that is there already.
    """
    tables: dict[str, Orders | Drivers | None] = {
        "orders": trace.orders,
        "drivers": trace.drivers,
        "couriers": trace.couriers,
    }
    features = {name: _feature(trace.orders, name) for name in trace.orders.features}
    errors = trace.errors and {name: list(values) for name, values in vars(trace.errors).items()}
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": trace.name,
        "speed": trace.speed,
        "service": asdict(trace.service),
        "origin": trace.origin,
        "date": trace.date and trace.date.isoformat(),
        "has_ids": {name: t.ids is not None for name, t in tables.items() if t is not None},
        "features": {name: _type_name(values) for name, values in features.items()},
        "errors": errors,
    }
    with atomic_files(folder, _FILES, overwrite) as scratch:
        write_csv(_order_frame(trace.orders, features), scratch / "orders.csv")
        write_csv(_driver_frame(trace.drivers), scratch / "drivers.csv")
        if trace.couriers is not None:
            write_csv(_driver_frame(trace.couriers), scratch / "couriers.csv")
        write_text(scratch / MANIFEST, json.dumps(manifest, indent=2, default=float) + "\n")


def read_stored(folder: Path, options: ReadOptions, sieve: Sieve) -> Reading:
    """The day that `write_trace` wrote: nothing is sorted, shifted, trimmed or derived."""
    manifest = _Manifest.read(folder / MANIFEST)
    layouts = {
        name: Layout.fixed(name, _ORDER_COLUMNS if name == "orders" else _DRIVER_COLUMNS)
        for name in manifest.has_ids
    }

    def parse(*tables: Table) -> Reading:
        files = map(Columns, tables, layouts.values())
        return _read(dict(zip(layouts, files, strict=True)), manifest)

    how = options.encoding, options.decimal
    return sieve.sift([load(folder / f"{n}.csv", each, *how) for n, each in layouts.items()], parse)


def _read(files: dict[str, Columns], manifest: "_Manifest") -> Reading:
    couriers = files.get("couriers")
    trace = Trace(
        _orders(files["orders"], manifest),
        _drivers(files["drivers"], manifest.has_ids["drivers"]),
        couriers=_drivers(couriers, manifest.has_ids["couriers"]) if couriers else None,
        **manifest.details,
    )
    notes = [f"{name}.csv: {note}" for name, file in files.items() for note in file.table.notes]
    warnings = [f"FPT was assumed, not recorded, in {trace.name}."] * trace.fpt_assumed
    return Reading(
        [trace], [f"A written trace ({MANIFEST}), in seconds and metres.", *notes], warnings
    )


@dataclass(frozen=True)
class _Manifest:
    has_ids: dict[str, bool]
    features: dict[str, np.dtype[Any]]
    details: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "_Manifest":
        text = read_text(path, _MAX_MANIFEST_BYTES)
        try:
            saved = json.loads(text)
            if saved["format_version"] == FORMAT_VERSION:
                return cls._from_json(saved)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path} is damaged ({cause}); remove it to read the CSV files alone"
            ) from error
        raise InputError(
            f"{path} has format version {saved['format_version']!r}, but this ofd-gym reads "
            f"version {FORMAT_VERSION}; upgrade it"
        )

    @classmethod
    def _from_json(cls, saved: dict[str, Any]) -> "_Manifest":
        tables = ["orders", "drivers"] + ["couriers"] * ("couriers" in saved["has_ids"])
        details = {"name": str(saved["name"]), "service": Service(**saved["service"])}
        if saved["speed"] is not None:
            check_number("speed", saved["speed"], above=True)
            details["speed"] = saved["speed"]
        if saved["origin"] is not None:
            latitude, longitude = map(float, saved["origin"])
            details["origin"] = (latitude, longitude)
        if saved.get("date") is not None:
            details["date"] = datetime.date.fromisoformat(saved["date"])
        if saved["errors"] is not None:
            quantiles = (np.array(saved["errors"][name], float) for name in ("seconds", "ratios"))
            details["errors"] = ForecastErrors(*(q.reshape(LEVELS.shape) for q in quantiles))
        features = {name: np.dtype(kind) for name, kind in saved["features"].items()}
        return cls({name: bool(saved["has_ids"][name]) for name in tables}, features, details)


def _feature(orders: Orders, name: str) -> NDArray[Any]:
    values = np.asarray(orders.features[name])
    text = values.dtype.kind == "O" and all(isinstance(value, str) for value in values.flat)
    if values.shape != (len(orders),) or not (text or values.dtype.kind in "biufUT"):
        raise InputError(f"cannot write the feature {name!r}: it needs a number or text per order")
    return values


def _type_name(values: NDArray[Any]) -> str:
    return {"U": "str", "T": "T"}.get(values.dtype.kind, values.dtype.name)


def _feature_header(name: str) -> str:
    """Its own name, unless that would be mistaken for another column or changed on the way."""
    plain = name.isidentifier() and name.islower() and not name.startswith("feature")
    clashes = Layout.fixed("orders", _ORDER_COLUMNS).score([name])[0]
    return name if plain and not clashes else f"feature {json.dumps(name)}"


def _order_frame(orders: Orders, features: dict[str, NDArray[Any]]) -> pd.DataFrame:
    columns = {
        "order_id": orders.labels,
        **{name: getattr(orders, name) for name in (*_REQUIRED, *_OPTIONAL)},
        "restaurant_id": orders.restaurant_ids,
        "promised_at": orders.promised_at,
        **{_feature_header(name): values for name, values in features.items()},
    }
    return _frame(columns)


def _driver_frame(drivers: Drivers) -> pd.DataFrame:
    crowd = drivers.crowdsourced
    columns = {
        "driver_id": drivers.labels,
        **{name: getattr(drivers, name) for name in ("arrives_at", "x", "y")},
        "leaves_at": np.where(np.isinf(drivers.leaves_at), np.nan, drivers.leaves_at),
        "kind": None if crowd is None else np.where(crowd, "crowdsourced", "in-house"),
        "vehicle": drivers.vehicle,
        "speed": drivers.speed,
    }
    return _frame(columns)


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    plain = {"T": object, "U": object, "b": np.int8, "f": np.float64}
    given = {name: values for name, values in columns.items() if values is not None}
    return pd.DataFrame(
        {name: v.astype(plain.get(v.dtype.kind, v.dtype)) for name, v in given.items()}
    )


def _orders(file: Columns, manifest: _Manifest) -> Orders:
    names = [*_REQUIRED, *(name for name in _OPTIONAL if name in file)]
    values: dict[str, Any] = {name: numbers(file[name]) for name in names}
    for name in {"prep_time", "predicted_prep_time"}.intersection(values):
        file[name].require(values[name] >= 0, "is negative")
    return Orders(
        ids=_ids(file["order_id"], manifest.has_ids["orders"]),
        restaurant_ids=_exact_text(file["restaurant_id"]) if "restaurant_id" in file else None,
        features={
            name: _read_feature(file, name, kind) for name, kind in manifest.features.items()
        },
        promised_at=_with_gaps(file, "promised_at"),
        **values,
    )


def _read_feature(file: Columns, name: str, kind: np.dtype[Any]) -> NDArray[Any]:
    named = {name: _feature_header(name)}
    column = Columns(file.table, Layout("orders", {}, named, f"{MANIFEST} lists the feature"))[name]
    if kind.kind in "OUT":
        return np.array(_exact_text(column).tolist(), kind)
    try:  # directly, since a feature may be NaN, infinite, or an integer that no float holds
        text = pc.if_else(column.blank, "nan", column.text)
        return np.array(text.cast(pa.float64() if kind.kind == "f" else pa.int64()), kind)
    except pa.ArrowInvalid:
        return np.nan_to_num(numbers(column)).astype(kind)


def _drivers(file: Columns, has_ids: bool) -> Drivers:
    arrives_at, leaves = numbers(file["arrives_at"]), file["leaves_at"]
    leaves_at = np.where(leaves.blank, np.inf, numbers(leaves, skip=leaves.blank))
    leaves.require(leaves_at >= arrives_at, "is before this row's 'arrives_at'")
    return Drivers(
        arrives_at,
        numbers(file["x"]),
        numbers(file["y"]),
        leaves_at,
        _ids(file["driver_id"], has_ids),
        crowdsourced(file["kind"]) if "kind" in file else None,
        _exact_text(file["vehicle"]) if "vehicle" in file else None,
        _with_gaps(file, "speed"),
    )


def _with_gaps(file: Columns, name: str) -> NDArray[Any] | None:
    if name not in file:
        return None
    return np.where(file[name].blank, np.nan, numbers(file[name], skip=file[name].blank))


def _ids(column: Column, has_ids: bool) -> Texts | None:
    """None for the row numbers that stood in for ids, unless an edit has since changed them."""
    ids = _exact_text(column)
    return ids if has_ids or (ids != np.arange(len(ids)).astype(ids.dtype)).any() else None


def _exact_text(column: Column) -> Texts:
    return texts(pc.replace_substring_regex(column.cells, "(?s)^'(.*)$", r"\1"))

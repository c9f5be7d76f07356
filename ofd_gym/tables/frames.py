"""Typed sources as tables: DataFrames, Parquet files and the cells of a workbook."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from ofd_gym.checks import InputError
from ofd_gym.tables.table import Table, check_size

_BATCH, _DELTA_BATCH = 1 << 20, 1 << 10  # rows that are measured at a time
_OLD_UNITS = {"H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}  # before pandas 2.2


def read_frame(frame: pd.DataFrame, name: str) -> Table:
    """A DataFrame, whose named index counts as a column. Rows are known by their labels."""
    check_size(name, rows=len(frame), columns=frame.shape[1])
    rows = frame.index.to_numpy()
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    cells = [to_cells(column) for _, column in frame.items()]
    return Table(name, [as_text(header).strip() for header in frame.columns], cells, rows)


def read_parquet(content: bytes, name: str) -> Table:
    """A Parquet file. Its rows count from 1."""
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_size(name, rows=file.metadata.num_rows, columns=len(file.schema_arrow))
        _check_decoded_size(content, file.metadata, name)
        parsed = file.read().flatten()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file: {error}") from error
    try:
        columns = _as_pandas_wrote(parsed, file.schema_arrow.pandas_metadata or {})
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{name} has pandas metadata that cannot be read: {error}") from error
    headers, cells = [header for header, _ in columns], [cells for _, cells in columns]
    return Table(name, headers, cells, 1 + np.arange(len(parsed)))


def _as_pandas_wrote(parsed: pa.Table, metadata: dict[str, Any]) -> list[tuple[str, pa.Array]]:
    """The columns, with what only pandas' metadata holds: periods, and an index that is a range."""
    types = {item.get("field_name"): item["numpy_type"] for item in metadata.get("columns", ())}
    columns = []
    for header, cells in zip(parsed.column_names, parsed.columns, strict=True):
        if period := re.fullmatch(r"period\[(\d*)(.+)\]", str(types.get(header))):
            unit = period[1] + _OLD_UNITS.get(period[2], period[2])
            ordinals = cells.combine_chunks().cast(pa.int64()).fill_null(pd.NaT.value)
            periods = pd.PeriodIndex.from_ordinals(ordinals.to_numpy(), freq=unit)
            columns.append((header, to_cells(pd.Series(periods))))
        else:
            columns.append((header, _plain(cells)))
    for index in metadata.get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *parsed.column_names):
            labels = range(index["start"], index["stop"], index["step"])
            if len(labels) == len(parsed):  # another program may have dropped rows since
                columns.insert(0, (str(index["name"]), pa.array(labels, pa.int64())))
    return columns


def _check_decoded_size(content: bytes, metadata: Any, name: str) -> None:
    """A file stores a repeated value once, so a small one can fill the memory when it is read."""
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    check_size(name, size=sum(group.total_byte_size for group in groups))
    size, texts = 0, []
    for index in range(metadata.num_columns):
        column, chunks = metadata.schema.column(index), [group.column(index) for group in groups]
        size += sum(chunk.num_values for chunk in chunks) * max(column.length, 8)
        if column.physical_type == "BYTE_ARRAY":
            is_delta = any("DELTA" in kind for chunk in chunks for kind in chunk.encodings)
            texts.append((column.path, is_delta))
    check_size(f"{name}, unpacked,", size=size)
    for path, is_delta in texts:  # Arrow cannot keep the delta encodings as dictionaries
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(content), read_dictionary=None if is_delta else [path]
        )
        for batch in file.iter_batches(_DELTA_BATCH if is_delta else _BATCH, columns=[path]):
            size += sum(map(_decoded_bytes, batch.columns))
            check_size(f"{name}, unpacked,", size=size)


def _decoded_bytes(cells: pa.Array) -> int:
    if pa.types.is_dictionary(cells.type):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    if pa.types.is_struct(cells.type):
        return sum(map(_decoded_bytes, cells.flatten()))
    return _decoded_bytes(cells.values) if pa.types.is_nested(cells.type) else int(cells.nbytes)


def to_cells(values: pd.Series | Sequence[Any]) -> pa.Array:
    """Values of one type as they are, and a mixture as text."""
    if isinstance(values, pd.Series) and isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object) if values.cat.categories.dtype.kind == "O" else values
    if isinstance(values, pd.Series) and isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    kind = pd.api.types.infer_dtype(values)
    # Arrow would move date-times with different offsets into one zone, and lose the local hour.
    objects = getattr(values, "dtype", object) == np.dtype(object)
    if not (objects and kind in ("datetime", "date", "period", "mixed", "mixed-integer")):
        try:
            return _plain(pa.array(values, from_pandas=True))
        except (pa.ArrowException, OverflowError, TypeError):
            pass
    return pa.array(map(as_text, values), pa.large_string())


def _plain(cells: Any) -> pa.Array:
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_boolean(cells.type):
        return cells.cast(pa.int8())
    kept = (pa.types.is_integer, pa.types.is_floating, pa.types.is_duration)
    if any(is_kind(cells.type) for is_kind in kept):
        return cells
    try:
        return cells.cast(pa.large_string()).fill_null("")
    except pa.ArrowException:
        return pa.array(map(as_text, cells.to_pylist()), pa.large_string())


def as_text(value: Any) -> str:
    """A value as a CSV file would hold it."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, datetime.date) else str(value)

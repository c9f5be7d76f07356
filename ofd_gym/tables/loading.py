"""From a file of any supported kind, or a DataFrame, to a table. Content decides, not the name."""

import gzip
import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.tables.columns import Layout
from ofd_gym.tables.delimited import read_delimited
from ofd_gym.tables.frames import read_frame, read_parquet
from ofd_gym.tables.table import Column, Table, check_size, listing, matches
from ofd_gym.tables.workbook import read_workbook
from ofd_gym.tables.xlsx import check_extent

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".zip", ".gz")

_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}
_TOTALS = "((grand )?totals?|sum|summe|gesamt|合计|总计):?"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)


def load(
    source: Path | pd.DataFrame,
    layout: Layout,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The source's rows below its header. Blank ones are left out, and others are its `faults`."""
    if isinstance(source, pd.DataFrame):
        table = read_frame(source, f"the {layout.subject} DataFrame")
    else:
        table = _parse(read_bytes(source), str(source), layout, encoding, sheet)
    table = replace(table, decimal=decimal).without_blank_rows()
    check_size(table.name, rows=len(table))
    return _without_totals(table)


def _without_totals(table: Table) -> Table:
    """Where every column holds numbers, a row of sums would pass for one more order."""
    is_last = np.arange(len(table)) == len(table) - 1
    last = table.where(is_last)
    columns = (Column(last, index) for index in range(len(last.cells)))
    first = next((column for column in columns if not column.blank.all()), None)
    if first is None or not matches(first.text, _TOTALS).any():
        return table
    table.faults.append(first.fault(np.ones(1, bool), "starts a row of totals"))
    return table.where(~is_last)


def _parse(
    content: bytes, name: str, layout: Layout, encoding: str | None, sheet: str | None
) -> Table:
    if content.startswith(_PARQUET):
        return read_parquet(content, name)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return read_workbook(content, name, layout, sheet)
    if content.lstrip()[:2] in (b"[{", b'{"', b"{\n", b"[\n", b"<!", b"<?", b"%P"):
        raise InputError(f"{name} is not a table; use CSV, TSV, xlsx or Parquet")
    return read_delimited(content, name, layout, encoding)


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The file's bytes, unpacked if it is an archive of one file."""
    try:
        check_size(str(path), size=path.stat().st_size, limit=limit)
        with path.open("rb") as file:
            content = _read_within_limit(file, path, limit)
        if content.startswith(_GZIP):
            with gzip.open(io.BytesIO(content)) as packed:
                return _read_within_limit(packed, path, limit)
        return _unzip(content, path) if content.startswith(_ZIP) else content
    except _DAMAGE as error:
        raise InputError(f"cannot unpack {path}, which is damaged or locked: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error


def _read_within_limit(file: IO[bytes] | gzip.GzipFile, path: Path, limit: int | None) -> bytes:
    blocks, size = [], 0
    while block := file.read(1 << 24):
        blocks.append(block)
        size += len(block)
        check_size(str(path), size=size, limit=limit)
    return b"".join(blocks)


def _unzip(content: bytes, path: Path) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(f"{path}, unpacked,", size=sum(item.file_size for item in archive.infolist()))
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            check_extent(archive, str(path))
            return content
        members = [member for member in archive.namelist() if _is_table(PurePosixPath(member))]
        tables = [member for member in members if not member.lower().endswith(".txt")] or members
        if len(tables) != 1:
            raise InputError(
                f"{path} must hold one table, but holds {listing(tables) or 'none'}; unpack it"
            )
        inner = archive.read(tables[0])
    if inner.startswith(_ZIP):
        raise InputError(f"{path} holds a workbook or another archive; unpack it")
    return inner


def _is_table(member: PurePosixPath) -> bool:
    """macOS adds a hidden twin of each file to the archives that it makes."""
    return member.suffix.lower() in SUFFIXES and not member.name.startswith(".")

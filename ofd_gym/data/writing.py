"""Writing tables that are safe to open in a spreadsheet, and folders that appear whole."""

import csv
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.support.files import PathLike, atomic_path

# A spreadsheet runs what starts with these, even after white space. Text that starts with an
# apostrophe gets one more, so that removing the first always gives the original back.
_RISKY_STARTS = frozenset("=+-@'\uff1d\uff0b\uff0d\uff20")


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a table as UTF-8, atomically, replacing any file at `path`. The index is left out.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers are written
    in full and never changed.

    Args:
        frame: The table.
        path: The file to write.
    """
    safe = frame.copy(deep=False)
    quoting: Any = csv.QUOTE_MINIMAL
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind not in "biufmM":
            cells = [_defused(cell) for cell in column.tolist()]
            safe.isetitem(position, pd.Series(cells, frame.index, dtype=object))
            if any(isinstance(cell, str) and "\r" in cell for cell in cells):
                quoting = csv.QUOTE_NONNUMERIC  # before Python 3.13, csv leaves a lone \r unquoted
    safe.columns = pd.Index([_defused(header) for header in frame.columns])
    with atomic_path(path) as scratch:
        safe.to_csv(scratch, index=False, lineterminator="\n", quoting=quoting)


def _defused(cell: Any) -> Any:
    risky = isinstance(cell, str) and (cell[:1] in _RISKY_STARTS or cell[:1].isspace())
    return f"'{cell}" if risky else cell


@contextmanager
def atomic_files(folder: PathLike, names: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Yield a scratch folder; what is written there replaces the files `names` of `folder`.

    A new folder appears whole. In one that exists other files stay, old and new files are never
    mixed, and the first of `names` is the first to go and the last to arrive.
    """
    target = Path(folder)
    try:
        existed = target.exists()
        if existed and not target.is_dir():
            raise InputError(f"cannot write to {target}: it is a file, not a folder")
        if not overwrite and (taken := [name for name in names if (target / name).exists()]):
            raise InputError(
                f"{target / taken[0]} already exists; choose another folder, or ask to overwrite"
            )
        scratch = (target if existed else target.parent) / f".{secrets.token_hex(4)}.partial"
        scratch.mkdir(parents=True)
        try:
            yield scratch
            if existed:
                _swap(scratch, target, names)
            else:
                scratch.rename(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error


def _swap(scratch: Path, target: Path, names: Sequence[str]) -> None:
    moves = [
        (target / name, scratch / f"old-{name}") for name in names if (target / name).is_file()
    ]
    moves += [(scratch / name, target / name) for name in names[::-1] if (scratch / name).exists()]
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise

"""Reading small files, and writing so that a crash never leaves half a file."""

import codecs
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ofd_gym.checks import InputError

PathLike = str | os.PathLike[str]

_PAUSES = (0.02, 0.1, 0.3)  # seconds between attempts to replace a file


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` once the block succeeds."""
    check_writable(path)
    target = Path(path).resolve()  # so that a link keeps pointing at the new content
    scratch = target.with_name(f".{secrets.token_hex(4)}.{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            _replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses while any program has the target open, which often lasts only a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    try:
        scratch.replace(target)
    except PermissionError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror}; is it open in another program?"
        ) from error


def check_writable(path: PathLike) -> None:
    """Refuse, before any long work, a file that could not be written."""
    target = Path(path).absolute()
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        folder = next(parent for parent in target.parents if parent.exists())
        # Not `tempfile`, which on Windows takes a refusal for a clash of names and keeps trying.
        probe = folder / f".{secrets.token_hex(8)}"
        probe.touch(exist_ok=False)
        with suppress(OSError):  # a virus scanner may have opened it
            probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def read_text(path: PathLike, max_bytes: int) -> str:
    """A small text file, in UTF-8 or in whatever its byte-order mark says."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    if len(content) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is not UTF-8 text (byte {error.start}); save it as UTF-8"
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n")

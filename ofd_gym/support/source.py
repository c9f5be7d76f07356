"""Which source is running: its digests, for caches that an edit could outdate, and its commit."""

import hashlib
import subprocess
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGES = ("ofd_gym", "baselines", "agents")
ROOT = Path(__file__).parents[2]  # the folder that holds them


def digest_of(sources: Iterable[Path]) -> str:
    """A digest of these files, whatever their line ends."""
    digest = hashlib.sha256()
    for path in filter(Path.is_file, sources):
        digest.update(path.name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def source_digest() -> str:
    """A digest of all of ofd-gym's source, which an editable install changes at any time."""
    return digest_of(path for name in PACKAGES for path in sorted((ROOT / name).rglob("*.py")))


def source_commit() -> str | None:
    """The commit of a git checkout, with "-dirty" if it has been edited. Otherwise None."""
    if not (ROOT / ".git").exists():
        return None
    command = [
        "git",
        "-C",
        str(ROOT),
        "describe",
        "--always",
        "--dirty",
        "--abbrev=40",
        "--exclude=*",
    ]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None

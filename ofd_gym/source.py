"""Digests of source files, for caches whose contents an edit could make wrong."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGES = ("ofd_gym", "baselines", "agents")
ROOT = Path(__file__).parents[1]  # the folder that holds them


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

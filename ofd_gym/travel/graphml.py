"""Reading GraphML, as OSMnx saves it."""

import codecs
import gzip
import warnings
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx as nx

from ofd_gym.checks import InputError
from ofd_gym.support.files import PathLike
from ofd_gym.travel.network import MAX_NODES

MAX_BYTES = 500_000_000  # once unpacked
MAX_EDGES, MAX_ELEMENTS = 2_000_000, 6_000_000
GZIP_MARK = b"\x1f\x8b"


def read_graphml(path: PathLike) -> nx.Graph:
    """The graph in a GraphML file, which may be gzipped."""
    content = _content(Path(path))
    _check_elements(content, path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about ports and untyped keys
            return nx.parse_graphml(_markup(content), force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is not valid GraphML: {error}") from error


def _check_elements(content: bytes, path: PathLike) -> None:
    """Parsing takes far more memory than the file's size, so count what it would make first."""
    content = content.replace(b"\0", b"") if b"\0" in content[:100] else content  # UTF-16
    counts = (
        (content.count(b"<node"), MAX_NODES, "nodes"),
        (content.count(b"<edge"), MAX_EDGES, "edges"),
        (content.count(b"<") - content.count(b"</"), MAX_ELEMENTS, "XML elements"),
    )
    for found, limit, what in counts:
        if found > limit:
            raise InputError(
                f"{path} has more than the limit of {limit:,} {what}; save a smaller area, a "
                "simplified network, or fewer attributes"
            )


def _markup(content: bytes) -> bytes | str:
    """An editor that saves as UTF-16 leaves the declared encoding as it was, so the mark wins."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return (content.decode("utf-16") if wide else content).lstrip()


def _content(path: Path) -> bytes:
    too_large = InputError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            packed = file.peek(2).startswith(GZIP_MARK)
            content = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}") from error
    if len(content) > MAX_BYTES:
        raise too_large
    return content

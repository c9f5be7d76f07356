"""From a text file's bytes to UTF-8."""

import codecs
import re

import charset_normalizer

from ofd_gym.checks import InputError
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.table import shorten

_MARKS = {  # UTF-32's marks begin like UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_BYTES = 200_000
_CODE_PAGES = [
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    *(f"cp{n}" for n in range(1250, 1259)),
]


def to_utf8(content: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """The content as UTF-8 with no byte-order mark, and a note if its encoding was a guess."""
    marked = next((kind for mark, kind in _MARKS.items() if content.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(content)
    if not stated and content.isascii():
        return content, []
    try:
        return content.decode(stated or "utf-8").lstrip("\ufeff").encode(), []
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content.count(b"\n", 0, start) + 1
        problem = f"{name}, row {line}: the text is not valid {stated or 'UTF-8'}"
        if stated:
            raise InputError(f"{problem}; save it as UTF-8, or give its --encoding") from error
    return _from_code_page(content, start, problem)


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return encoding
    return None


def _from_code_page(content: bytes, start: int, problem: str) -> tuple[bytes, list[str]]:
    """Accept Windows-1252 or GBK where the text looks like it, and otherwise ask.

    charset-normalizer needs prose, and takes a few French or Chinese names for Czech or Korean.
    So it guesses only among the other code pages of Windows, and the user confirms its guess.
    """
    line_start = content.rfind(b"\n", 0, start) + 1
    sample = content[line_start : line_start + _SAMPLE_BYTES]
    encoding = "cp1252" if _looks_western(sample) else "gbk" if _looks_chinese(sample) else None
    if encoding and not _mostly_utf8(content):
        try:
            text = content.decode("gb18030" if encoding == "gbk" else encoding)
        except UnicodeDecodeError:
            pass
        else:
            example = shorten(
                re.findall(r"\w{0,9}[^\0-\x7f]+\w*", sample.decode(encoding, "replace"))[0]
            )
            note = f"Not UTF-8, so read as {encoding}; if {example!r} looks wrong, pass --encoding."
            return text.encode(), [note]
    cells = b" ".join(re.findall(rb"[^,;\t\r\n]{0,40}[\x80-\xff][^,;\t\r\n]*", sample))
    guess = (
        None
        if _mostly_utf8(content)
        else charset_normalizer.from_bytes(cells, cp_isolation=_CODE_PAGES).best()
    )
    perhaps = f" (perhaps {guess.encoding})" if guess else ""
    raise RemediableError(
        f"{problem}; save it as UTF-8, or give its --encoding{perhaps}",
        {"encoding": guess.encoding} if guess else None,
    )


def _mostly_utf8(content: bytes) -> bool:
    """Whether this is UTF-8 with some damage, which a code page would garble throughout."""
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= 2 * damaged


def _looks_western(sample: bytes) -> bool:
    """Accents and symbols stand alone, or a few together inside a Latin word."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    accents = re.findall(
        rb"(?<![\x80-\xff])(?:[\x80-\xff]|(?<=[A-Za-z])[\xc0-\xff]{2,3}|[\xc0-\xff]{2}(?=[a-z]))"
        rb"(?![\x80-\xff])",
        sample,
    )
    kana = re.search(rb"[\x81-\x83]", sample)  # these lead Japanese characters
    return len(accents) >= 0.75 * len(runs) > 0 and not kana


def _looks_chinese(sample: bytes) -> bool:
    """Most characters are everyday ones, from the first level of GB 2312."""
    characters = set(re.sub(r"[\0-\x7f]+", "", sample.decode("gbk", "replace")))
    everyday = [c for c in characters if b"\xa1" <= c.encode("gb2312", "ignore") < b"\xd8"]
    # Hangul shares its codes with the first three fifths of those characters.
    korean = len(everyday) >= 10 and max(c.encode("gb2312") for c in everyday) < b"\xc9"
    return len(everyday) >= 0.5 * len(characters) > 0 and not korean

"""A file as text, whichever program saved it."""

import codecs
import os
import re
from pathlib import Path

from gridloc._errors import InputError

FilePath = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like the next, so it is tried first
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: FilePath) -> str:
    """The file's text, with every line ending turned into a line feed."""
    name = os.fspath(path)
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {(error.strerror or '').lower()}") from None
    text = _decode(data)
    if "\0" in text or _CONTROL.search(text, 0, 4096):
        raise InputError(f"{name} is not a text file; unpack it, or save it as CSV")
    # Files joined end to end carry byte-order marks in the middle; DOS ends a file with ^Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    if not text or text.isspace():
        raise InputError(f"{name} is empty")
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    for high_bytes, encoding in ((data[1:64:2], "utf-16-le"), (data[0:64:2], "utf-16-be")):
        if high_bytes and not any(high_bytes):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def words_by_line(text: str) -> list[tuple[int, list[str]]]:
    """The number and words of each line that holds more than a `#` comment."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, words) for number, line in lines if (words := line.partition("#")[0].split())]


def to_number(word: str) -> float | None:
    """The number that a word spells, or None. A comma counts as a decimal mark."""
    if "_" in word:  # float() would read 1_0 as ten
        return None
    try:
        return float(word.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None

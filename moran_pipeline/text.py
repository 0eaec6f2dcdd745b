"""A user's file as text, whichever program saved it."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from moran_pipeline.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


def user_path(written: str | os.PathLike[str]) -> Path:
    """Return a path as a user wrote it, with `~` for the home folder."""
    if "\0" in str(written):
        raise InputError(f"{str(written)!r}: a path cannot hold the character NUL; remove it")
    return Path(os.path.expanduser(written))


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Return the start of a file, by default all of it, or say why it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, most_bytes: int | None = None) -> str:
    """Return the file's text with plain newlines. One of over `most_bytes` is refused."""
    raw = read_bytes(path, most_bytes + 1 if most_bytes else -1)
    if raw.startswith(_WORKBOOK_SIGNATURES) or path.suffix.lower() in _WORKBOOK_SUFFIXES:
        raise InputError(
            f"{path}: this is a workbook, not text; save as CSV and name that file under `points`"
        )
    if most_bytes and len(raw) > most_bytes:
        raise InputError(f"{path}: the file is past the limit of {most_bytes / 1e6:g} MB")
    return plain_text(raw, path)


def plain_text(raw: bytes, path: Path | str) -> str:
    """Return a file's bytes as text with plain newlines."""
    text = _decode(raw)
    if text is None or "\0" in text:
        raise InputError(
            f"{path}: this is not a text file in UTF-8, UTF-16 or Windows-1252, "
            "or it holds the character NUL"
        )
    text = re.sub(r"\r+\n|\r", "\n", text)
    # Old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(raw: bytes) -> str | None:
    for encoding in _likely_encodings(raw):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    return None


def _likely_encodings(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return [encoding]
    if raw.count(0) < len(raw) / 10:
        return ["utf-8", "cp1252"]
    # In UTF-16, the high byte of an ASCII character is 0.
    is_big_endian = raw[::2].count(0) > raw[1::2].count(0)
    return ["utf-16-be" if is_big_endian else "utf-16-le"]

"""Read a user's file as text, whichever program saved it."""

import os
import re
from pathlib import Path

from moran_pipeline.errors import InputError

_ENCODINGS = ("ascii", "utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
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
    """Return a file's text with Unix line ends. Refuse a file larger than `most_bytes`."""
    raw = read_bytes(path, most_bytes + 1 if most_bytes else -1)
    if raw.startswith(_WORKBOOK_SIGNATURES) or path.suffix.lower() in _WORKBOOK_SUFFIXES:
        raise InputError(
            f"{path}: this is a workbook, not text; save as CSV and name that file under `points`"
        )
    if most_bytes and len(raw) > most_bytes:
        raise InputError(f"{path}: the file is past the limit of {most_bytes / 1e6:g} MB")
    return plain_text(raw, path)


def plain_text(raw: bytes, path: Path | str) -> str:
    """Decode a file's bytes, and return text with Unix line ends."""
    # Imported here, since most jobs read no text.
    import chardet

    # Old Windows tools end a file with Ctrl-Z, for which a short one would pass for binary.
    sample = raw.removesuffix(b"\x1a")
    found = chardet.detect(sample, include_encodings=_ENCODINGS, max_bytes=len(raw) + 1)
    try:
        text = raw.decode(found["encoding"] or "")
    except (LookupError, UnicodeDecodeError):
        raise InputError(
            f"{path}: this is not a text file in UTF-8, UTF-16 or Windows-1252"
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: this line holds the character NUL, which is not text")
    return text.lstrip("\ufeff").rstrip("\x1a")

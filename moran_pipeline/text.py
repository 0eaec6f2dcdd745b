"""Read a user's file as text, whichever program saved it."""

import os
import re
from contextlib import suppress
from pathlib import Path

from moran_pipeline.errors import InputError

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
    try:
        text = _decode(raw)
    except UnicodeDecodeError:
        raise InputError(
            f"{path}: this is not a text file in UTF-8, UTF-16 or Windows-1252"
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: this line holds the character NUL, which is not text")
    # Old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(raw: bytes) -> str:
    encodings = ["utf-8", "cp1252", "utf-16", "utf-32"]
    if raw.count(0) > len(raw) / 10:
        # UTF-16 without a byte order mark. With fewer zeros, chardet would mistake a NUL for it.
        encodings += ["utf-16-le", "utf-16-be"]
    else:
        # chardet takes a tenth of a second to load, which most files need not wait for.
        with suppress(UnicodeDecodeError):
            return raw.decode("utf-8")
    import chardet

    found = chardet.detect(raw, include_encodings=encodings, max_bytes=len(raw))
    # It finds no encoding for a short file with a control character, such as Ctrl-Z.
    return raw.decode(found["encoding"] or "cp1252")

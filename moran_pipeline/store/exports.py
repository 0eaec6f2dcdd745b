"""Writing a file whose name the user chooses, such as an export, without replacing the user's."""

import filecmp
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from moran_pipeline.errors import InputError, naming
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.ownership import checksum_of, matches
from moran_pipeline.syntax import digest


def check_target(folder: Folder, target: Path, option: str) -> None:
    """Refuse a name that is taken, unless by an earlier export that is as it was written."""
    if not os.path.lexists(target):
        return
    if not any(matches(target, record) for record in _records(folder, target)):
        raise InputError(
            f"{target} exists, and is not an unedited file that moran wrote; "
            f"move or delete it, or give another name with {option}"
        )


@contextmanager
def exporting(folder: Folder, target: Path, option: str) -> Iterator[Path]:
    """Yield a draft to write, and then give it its name, or refuse if something would be lost."""
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror}; name another place with {option}"
        ) from None
    try:
        with naming(target):
            yield draft
        is_same = target.is_file() and filecmp.cmp(draft, target, shallow=False)
        if not is_same:
            check_target(folder, target, option)
        checksum = checksum_of(draft, target)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    for record in _records(folder, target):
        # Results may be read-only, and so may the cache.
        with suppress(OSError):
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_bytes(checksum)


def _records(folder: Folder, target: Path) -> list[Path]:
    """Return where an export's checksum is kept. The cache lets another sweep reuse its name."""
    name = digest(os.fsencode(target.resolve()))
    in_cache = platformdirs.user_cache_path("moran-pipeline") / "exports" / name
    if not folder.checksums.is_dir():
        return [in_cache]
    if target.resolve() == folder.export.resolve():
        # A run that outdates the summary then sets this aside with it.
        return [folder.checksum(folder.export)]
    return [folder.exports / name, in_cache]

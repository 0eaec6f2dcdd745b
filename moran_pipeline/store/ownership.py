"""Deleting and replacing files. We do so only if we wrote a file and it has not changed since.

A checksum shows that. A point file holds its own, and the others have theirs under `.state/`.
An edited file cannot be told from a damaged one. If we need its name, it moves to `kept/`.
"""

import filecmp
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from moran_pipeline.errors import print_notes
from moran_pipeline.store.layout import Folder

_BINARY = (".parquet", ".nc", ".png", ".pdf")
# Stands for the checksum of a log, until the run that writes it has ended.
_OPEN = b"open"
_FILES_NAMED = 3


def checksum_of(path: Path, name: Path) -> bytes:
    """Return the CRC-32 of a file that is to have this name.

    Text counts as if its lines ended in LF, because git changes their ends.
    """
    crc = 0
    with path.open("rb") as file:
        while data := file.read(2**20):
            if name.suffix not in _BINARY:
                # Never split the two bytes that end a line.
                while data.endswith(b"\r") and (more := file.read(1)):
                    data += more
                data = data.replace(b"\r\n", b"\n")
            crc = zlib.crc32(data, crc)
    return b"%08x" % crc


def matches(file: Path, record: Path) -> bool:
    """Whether a file has the checksum that a record holds."""
    if not (file.is_file() and record.is_file()):
        return False
    recorded = record.read_bytes()
    return recorded == _OPEN or recorded == checksum_of(file, file)


def is_as_written(folder: Folder, file: Path) -> bool:
    """Whether we wrote a file of a results folder, and it has not changed since."""
    if folder.is_point_file(file):
        # Imported here, so that Snakemake does not wait for Arrow.
        from moran_pipeline.store.formats.law_files import has_own_checksum

        return has_own_checksum(file)
    if folder.state in file.parents:
        # Our stamps and marks are empty files.
        return file.is_file() and file.stat().st_size == 0
    return matches(file, folder.checksum(file))


def damage_to(folder: Folder, file: Path) -> str | None:
    """Return how a summary, dataset or figure differs from what was written, if it does."""
    if not file.is_file():
        return "it is missing"
    if not folder.checksum(file).exists():
        return "its checksum is lost"
    return None if is_as_written(folder, file) else "it does not match its checksum"


def keep_if_changed(folder: Folder, file: Path) -> None:
    """Move a file to `kept/`, unless it is as we wrote it and so can be replaced."""
    if os.path.lexists(file) and not is_as_written(folder, file):
        file.rename(_place_to_keep(folder, file))


def remove(folder: Folder, file: Path) -> None:
    """Delete a file, or move it to `kept/` if it has changed."""
    keep_if_changed(folder, file)
    file.unlink(missing_ok=True)
    drop_checksum(folder, file)


def remove_if_ours(folder: Folder, file: Path) -> bool:
    """Delete a file that is as we wrote it, and leave any other. Return whether it was deleted."""
    if not is_as_written(folder, file):
        return False
    file.unlink()
    drop_checksum(folder, file)
    return True


def move(folder: Folder, file: Path, target: Path) -> None:
    """Give a file of ours another name. One that has changed moves to `kept/` instead."""
    if not is_as_written(folder, file):
        remove(folder, file)
        return
    keep_if_changed(folder, target)
    _prepare_name(folder, file, target)
    file.replace(target)
    drop_checksum(folder, file)


def link(folder: Folder, file: Path, target: Path) -> bool:
    """Give a file of ours a second name, if that is free. Return whether that succeeded."""
    if os.path.lexists(target) or not is_as_written(folder, file):
        return False
    try:
        _prepare_name(folder, file, target)
        target.hardlink_to(file)
    except OSError:  # Some file systems have no hard links.
        drop_checksum(folder, target)
        return False
    return True


def _prepare_name(folder: Folder, file: Path, target: Path) -> None:
    """Give a new name its checksum first, so that an interruption leaves no file without one."""
    for path in (target, folder.checksum(target)):
        path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(folder.checksum(file), folder.checksum(target))


def drop_checksum(folder: Folder, file: Path) -> None:
    """Forget that we wrote a file."""
    folder.checksum(file).unlink(missing_ok=True)


@contextmanager
def keeping_edited(folder: Folder, files: Iterable[Path]) -> Iterator[None]:
    """Copy the edited files among these to `kept/`, and drop the copy of each that survives.

    Snakemake deletes the outputs of a job that it is told to run again.
    """
    copies = {}
    for file in files:
        if file.is_file() and not is_as_written(folder, file):
            copies[file] = _place_to_keep(folder, file)
            shutil.copy2(file, copies[file])
    try:
        yield
    finally:
        for file, copy in copies.items():
            if file.is_file() and filecmp.cmp(file, copy, shallow=False):
                copy.unlink()
        if copies:
            remove_empty_folders(folder.kept)


@contextmanager
def writing_logs(folder: Folder, logs: Iterable[Path]) -> Iterator[None]:
    """Mark some logs as ours while jobs write them, and take their checksums afterwards."""
    records = {log: folder.checksum(log) for log in logs}
    folder.checksum(folder.engine_log).parent.mkdir(parents=True, exist_ok=True)
    for log, record in records.items():
        keep_if_changed(folder, log)
        record.write_bytes(_OPEN)
    try:
        yield
    finally:
        for log, record in records.items():
            if not log.is_file():
                drop_checksum(folder, log)
                continue
            # In place, because a full disk has no room for a new file.
            with suppress(FileNotFoundError), record.open("r+b") as file:
                file.write(checksum_of(log, log))


def remove_empty_folders(top: Path) -> None:
    """Remove a folder and those within it, as far as they hold no files."""
    for parent, _, _ in os.walk(top, topdown=False):
        with suppress(OSError):
            os.rmdir(parent)


@contextmanager
def reporting_kept(folder: Folder) -> Iterator[None]:
    """Tell the user at the end which files have moved to `kept/`."""
    before = set(folder.kept.rglob("*"))
    try:
        yield
    finally:
        kept = sorted(path for path in set(folder.kept.rglob("*")) - before if path.is_file())
        if kept:
            listed = ", ".join(map(str, kept[:_FILES_NAMED]))
            if len(kept) > _FILES_NAMED:
                listed += f" and {len(kept) - _FILES_NAMED:,} more"
            print_notes(f"edited or damaged files had to give way; see {listed}")


def _place_to_keep(folder: Folder, file: Path) -> Path:
    """Return a free name in `kept/`, with a number if the file's own is taken."""
    base = folder.previous if folder.previous in file.parents else folder.path
    first = folder.kept / file.relative_to(base)
    first.parent.mkdir(parents=True, exist_ok=True)
    place = first
    for number in count(2):
        if not os.path.lexists(place):
            break
        place = first.with_stem(f"{first.stem}-{number}")
    return place

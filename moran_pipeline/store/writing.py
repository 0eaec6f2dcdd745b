"""Changing a results folder: one run at a time, and no file under its name before it is whole.

On one host, the operating system holds the lock, and frees it when its owner ends in any way.
That cannot be trusted between hosts, so the file also names its owner, and a lock from another
host is never broken.

A run writes in a scratch folder of its own, and a new run removes its predecessors'. So jobs that
outlive a killed run can no longer put a file under a final name.
"""

import fcntl
import json
import os
import shutil
import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import psutil

from moran_pipeline.errors import InputError, naming
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.ownership import checksum_of, keep_if_changed


@dataclass(frozen=True)
class Scratch:
    """A run's folder of temporary files, and the results folder that they are meant for."""

    folder: Folder
    path: Path

    @classmethod
    def new(cls, folder: Folder) -> Self:
        """Name a new scratch folder."""
        return cls(folder, folder.runs / uuid.uuid4().hex)

    def temporary(self) -> Path:
        """Return a new name for a file that is not yet whole."""
        return self.path / f".{uuid.uuid4().hex}.part"

    @contextmanager
    def publishing(self, target: Path) -> Iterator[Path]:
        """Yield a temporary path, and give the file its final name once it is written."""
        temporary, record = self.temporary(), self.temporary()
        try:
            with naming(target):
                yield temporary
                record.write_bytes(checksum_of(temporary, target))
            keep_if_changed(self.folder, target)
            for source, final in ((record, self.folder.checksum(target)), (temporary, target)):
                final.parent.mkdir(parents=True, exist_ok=True)
                source.replace(final)
        finally:
            temporary.unlink(missing_ok=True)


def remove_scratch(folder: Folder) -> None:
    """Remove the scratch folders. Renaming them first stops jobs that are still writing there."""
    for scratch in folder.scratch_folders():
        shutil.rmtree(scratch.rename(folder.runs / f"ended-{uuid.uuid4().hex}"), ignore_errors=True)


@contextmanager
def locked(folder: Folder, *, despite_other_host: bool = False) -> Iterator[int]:
    """Hold the lock, and yield its descriptor. A child that inherits it is an owner too."""
    try:
        folder.state.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder.lock, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"{folder.path} cannot be written to: {error.strerror}") from None
    try:
        _acquire(descriptor, folder, despite_other_host)
        try:
            pid = os.getpid()
            me = {"host": socket.gethostname(), "pid": pid, "started": _started(pid)}
            with naming(folder.lock):
                os.ftruncate(descriptor, 0)
                os.pwrite(descriptor, json.dumps(me).encode(), 0)
                os.fsync(descriptor)
            yield descriptor
        finally:
            os.ftruncate(descriptor, 0)
    finally:
        os.close(descriptor)


def _acquire(descriptor: int, folder: Folder, despite_other_host: bool) -> None:
    has_locks = True
    is_held = False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        is_held = True
    except OSError:  # Some cluster file systems have none.
        has_locks = False
    owner = _owner(descriptor)
    is_elsewhere = owner.get("host", socket.gethostname()) != socket.gethostname()
    if owner and not has_locks and not is_elsewhere:
        is_held = _started(owner["pid"]) == owner["started"]
    who = f" (process {owner['pid']} on {owner['host']})" if owner else ""
    if is_held:
        raise InputError(
            f"{folder.path} is locked: another run of this sweep is in progress{who}; "
            "wait for it, or choose another `name`"
        )
    if is_elsewhere and not despite_other_host:
        raise InputError(
            f"{folder.path} is locked by a run on another host{who}, which may be in progress; "
            "if you know that it has ended, use `moran run FILE --unlock`"
        )


def _owner(descriptor: int) -> dict[str, Any]:
    """Return whom the lock names. One that is empty or damaged names nobody."""
    try:
        owner = json.loads(os.pread(descriptor, 4096, 0))
        return {"host": owner["host"], "pid": int(owner["pid"]), "started": owner["started"]}
    except (ValueError, TypeError, KeyError):
        return {}


def _started(pid: int) -> int | None:
    """Return when a process began, in seconds since boot. A reused id has another time."""
    try:
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        return round(process.create_time() - psutil.boot_time())
    except psutil.NoSuchProcess:
        return None

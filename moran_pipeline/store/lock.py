"""The lock that lets one run at a time change a results folder.

On one host, the operating system holds the lock for its owner and frees it however the owner ends.
That cannot be trusted between hosts, so the file also names its owner, and a lock from another
host is never broken.
"""

import fcntl
import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psutil

from moran_pipeline.errors import InputError
from moran_pipeline.store.layout import Folder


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
            me = {
                "host": socket.gethostname(),
                "pid": os.getpid(),
                "started": _started(os.getpid()),
            }
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, json.dumps(me).encode(), 0)
            os.fsync(descriptor)
            yield descriptor
        finally:
            os.ftruncate(descriptor, 0)
    finally:
        os.close(descriptor)


def _acquire(descriptor: int, folder: Folder, despite_other_host: bool) -> None:
    is_held: bool | None = False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        is_held = True
    except OSError:  # Some cluster file systems have no locks.
        is_held = None
    owner = _owner(descriptor)
    is_here = owner.get("host", socket.gethostname()) == socket.gethostname()
    if is_held is None:
        is_held = bool(owner) and is_here and _started(owner["pid"]) == owner["started"]
    who = f" (process {owner['pid']} on {owner['host']})" if owner else ""
    if is_held:
        raise InputError(
            f"{folder.path} is locked: another run of this sweep is in progress{who}; "
            "wait for it, or choose another `name`"
        )
    if not (is_here or despite_other_host):
        raise InputError(
            f"{folder.path} is locked by a run on another host{who}, which may be in progress; "
            "if you know that it has ended, use `moran run FILE --unlock`"
        )


def _owner(descriptor: int) -> dict[str, Any]:
    try:
        return dict(json.loads(os.pread(descriptor, 4096, 0)))
    except ValueError:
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

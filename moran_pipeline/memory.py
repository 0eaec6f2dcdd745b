"""How much memory a process may use here."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

# What a process takes with Python, NumPy, Arrow and the compiled solver loaded.
BASE_MEMORY = 300e6
# On a cluster, each job also holds two Snakemake processes.
SNAKEMAKE_MEMORY = 200e6
# The virtual memory that libraries reserve and never use, which counts against `ulimit -v`.
_RESERVED_ADDRESSES = 550e6
# How the list of mounts writes a space or a backslash in a path.
_OCTAL = re.compile(r"\\([0-7]{3})")


class MemoryLimit(NamedTuple):
    """A limit of `size` bytes, of which the process itself takes `overhead`.

    `holder` introduces it in a message, as in "this machine has".
    """

    size: float
    holder: str
    overhead: float = BASE_MEMORY


def requested_limit(size: float | None, *, on_cluster: bool) -> MemoryLimit | None:
    """Return the limit that a user gives a job as a resource, if any."""
    if size is None:
        return None
    overhead = BASE_MEMORY + SNAKEMAKE_MEMORY if on_cluster else BASE_MEMORY
    return MemoryLimit(size, "the limit (mem_mb) is", overhead)


def memory_limits(requested: MemoryLimit | None = None) -> list[MemoryLimit]:
    """Return the limits on one job: the requested one or else this machine's, and the shell's."""
    limits = [requested or MemoryLimit(machine_memory(), "this machine has")]
    with suppress(ImportError):  # Windows has no such limits.
        import resource

        for kind, flag, overhead in (
            (resource.RLIMIT_AS, "-v", BASE_MEMORY + _RESERVED_ADDRESSES),
            (resource.RLIMIT_DATA, "-d", BASE_MEMORY),
        ):
            size, _ = resource.getrlimit(kind)
            if size != resource.RLIM_INFINITY:
                limits.append(MemoryLimit(size, f"the shell's `ulimit {flag}` allows", overhead))
    return limits


@cache
def machine_memory(proc: Path = Path("/proc/self")) -> float:
    """Return the physical memory in bytes, or less if a container or a cluster's job sets less."""
    sizes = [float(psutil.virtual_memory().total)]
    with suppress(OSError):
        for file in _cgroup_limit_files(proc):
            with suppress(OSError, ValueError):
                sizes.append(float(file.read_text()))
    return min(sizes)


def _cgroup_limit_files(proc: Path) -> Iterator[Path]:
    """Yield the files that may limit this process's control group, or any group above it."""
    groups = [line.split(":", 2)[1:] for line in _lines(proc / "cgroup")]
    for mount in _lines(proc / "mountinfo"):
        fields = [_OCTAL.sub(lambda code: chr(int(code[1], 8)), text) for text in mount.split(" ")]
        _, _, _, root, mount_point, *_, kind, _, options = fields
        for controllers, group in groups:
            if kind == "cgroup2" and not controllers:
                # Past `memory.high` a process is not killed, but is slowed almost to a halt.
                names = ["memory.max", "memory.high"]
            elif "memory" in controllers.split(",") and "memory" in options.split(","):
                names = ["memory.limit_in_bytes"]
            else:
                continue
            # A container sees only its own part of the tree.
            below = Path(group).relative_to(root) if Path(group).is_relative_to(root) else Path()
            for level in (below, *below.parents):
                yield from (Path(mount_point, level, name) for name in names)


def _lines(file: Path) -> list[str]:
    """Return the lines of a file that holds paths, which may have any bytes in them."""
    return [os.fsdecode(line) for line in file.read_bytes().split(b"\n") if line]


def format_bytes(size: float) -> str:
    """Write a size in the decimal unit that suits it."""
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def memory_refusal(size: float, limits: Sequence[MemoryLimit] | None = None) -> str | None:
    """Return why `size` bytes do not fit the limits, or None. The default is this process's."""
    for limit in memory_limits() if limits is None else limits:
        needed = size + limit.overhead
        if needed > limit.size:
            return (
                f"needs about {format_bytes(needed)} of memory, "
                f"and {limit.holder} {format_bytes(limit.size)}"
            )
    return None

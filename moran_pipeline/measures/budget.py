"""What a point costs with its measures, and whether it is within every limit."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from moran_pipeline.errors import InputError
from moran_pipeline.laws.block import Cost, LawBlock, Method, Workload
from moran_pipeline.laws.methods import best_method, stationary_laws
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import check_state_count

# What a process takes with Python, NumPy, Arrow and the compiled solver loaded.
BASE_MEMORY = 300e6


def point_cost(
    workload: Workload, measures: Iterable[Measure], method: Method | None = None
) -> Cost:
    """Return the cost of one point. Measures run one after another, beside the law."""
    law = (method or best_method(workload)).cost(workload)
    extras = [entry.cost(workload) for entry in measures]
    return Cost(
        law.seconds + sum(extra.seconds for extra in extras),
        law.memory + max((extra.memory for extra in extras), default=0),
    )


def check_point(
    workload: Workload,
    measures: Sequence[Measure],
    memory: float | None = None,
    method: Method | None = None,
) -> None:
    """Refuse a point past a limit. `memory` is in bytes, and by default all of this machine's."""
    point = f"scheme={workload.scheme}, n={workload.n} with {workload.alleles} alleles"
    check_state_count(workload.n, workload.alleles)
    for entry in measures:
        if reason := entry.refusal(workload):
            raise InputError(f"{point}: {reason}")
    needed = BASE_MEMORY + point_cost(workload, measures, method).memory
    limit = machine_memory() if memory is None else memory
    if needed > limit:
        holder = "this machine has" if memory is None else "the limit (mem_mb) is"
        raise InputError(
            f"{point} needs about {format_bytes(needed)} of memory, "
            f"and {holder} {format_bytes(limit)}"
        )


@cache
def machine_memory() -> float:
    """Return this machine's physical memory in bytes, or its container's limit if that is less."""
    total = float(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):
        return min(total, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total


def format_bytes(size: float) -> str:
    """Write a size in the decimal unit that suits it."""
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def affordable_laws(models: ModelBlock, method: Method | None = None) -> LawBlock:
    """Return the laws of a block that no plan has checked, or refuse one past a limit."""
    check_point(Workload.of(models), (), method=method)
    return stationary_laws(models, method)

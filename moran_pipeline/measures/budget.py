"""What a point costs with its measures, and whether it is within every limit."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.block import Cost, LawBlock, Method, Workload
from moran_pipeline.laws.methods import best_method, stationary_laws
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.memory import MemoryLimit, memory_refusal
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.parameters import MAX_N, MIN_N
from moran_pipeline.model.states import too_many_states
from moran_pipeline.model.validity import faults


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


def check_workloads(
    workloads: Sequence[Workload],
    measures: Sequence[Measure],
    memory: MemoryLimit | None = None,
    method: Method | None = None,
    is_valid: Callable[[int], bool] = lambda _: True,
) -> None:
    """Refuse points past a limit, and advise the largest n at which all of them are within all.

    `is_valid` says whether the points' other parameters make models at that n.
    """

    def causes(largest: int) -> Iterator[str]:
        cut = (workload._replace(n=min(workload.n, largest)) for workload in workloads)
        return filter(None, (_refusal(workload, measures, memory, method) for workload in cut))

    if found := list(causes(MAX_N)):
        fits = bisect_left(range(MAX_N), True, lo=MIN_N, key=lambda n: any(causes(n))) - 1
        advice = f"; the largest n that fits is {fits}" if fits >= MIN_N and is_valid(fits) else ""
        raise InputError("\n".join(cause + advice for cause in found))


def _refusal(
    workload: Workload,
    measures: Sequence[Measure],
    memory: MemoryLimit | None,
    method: Method | None,
) -> str | None:
    point = f"scheme={workload.scheme}, n={workload.n} with {workload.alleles} alleles"
    if cause := too_many_states(workload.n, workload.alleles):
        return cause
    for entry in measures:
        if cause := entry.refusal(workload):
            return f"{point}: {cause}"
    cause = memory_refusal(point_cost(workload, measures, method).memory, memory)
    return cause and f"{point} {cause}"


def check_models(models: ModelBlock, measures: Sequence[Measure], method: Method | None) -> None:
    """Refuse a block that is past a limit."""
    workloads = [Workload.of(models)]
    check_workloads(workloads, measures, None, method, lambda n: not faults(replace(models, n=n)))


def affordable_laws(models: ModelBlock, method: Method | None = None) -> LawBlock:
    """Return the laws of a block that no plan has checked, or refuse one past a limit."""
    check_models(models, (), method)
    with naming_failure("the law", models):
        return stationary_laws(models, method)


@contextmanager
def naming_failure(result: str, model: ModelBlock) -> Iterator[None]:
    """Add to a solver's error what it was computing, and for which model."""
    try:
        yield
    except ComputationError as error:
        message = f"{result} cannot be computed at {model.describe(0)}: {error}"
        raise ComputationError(message) from None

"""What a point costs with its measures, and whether it is within every limit."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.marginals.lumping import workload_of
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.source import LawSource
from moran_pipeline.laws.tasks import law_cost, tasks_of
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.memory import MemoryLimit, memory_limits, memory_refusal
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.ergodicity import require_law
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.parameters import MAX_N, MIN_N
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.selection.strong_selection import NO_LAW
from moran_pipeline.model.validity import faults


def point_cost(
    workload: Workload, measures: Iterable[Measure], method: Method | None = None
) -> Cost:
    """Return the cost of one point, apart from solving its references and its neutral law."""
    return law_cost(workload, method).then([entry.cost(workload) for entry in measures])


def check_workloads(
    workloads: Sequence[Workload],
    measures: Sequence[Measure],
    memory: Sequence[MemoryLimit],
    method: Method | None = None,
    is_valid: Callable[[int], bool] = lambda _: True,
    alternative: Callable[[], str | None] = lambda: None,
) -> None:
    """Refuse points past a limit, and name the largest n that fits for each scheme and m.

    If `memory` is empty, only the fixed limits count. `is_valid` says whether the points' other
    parameters are valid at a given n. `alternative` gives advice on how to keep n, if there is any.
    """
    # Of the workloads that a message would not tell apart, it names the first.
    causes: dict[tuple[Scheme, int, int], str] = {}
    for workload in workloads:
        if cause := _refusal(workload, measures, memory, method):
            causes.setdefault((workload.scheme, workload.n, workload.alleles), cause)
    if not causes:
        return
    way = alternative()
    is_valid = cache(is_valid)
    lines = []
    for (scheme, _, alleles), cause in causes.items():
        alike = [work for work in workloads if (work.scheme, work.alleles) == (scheme, alleles)]
        size = _largest_n(alike, measures, memory, method)
        line = f"{cause}; {way}" if way else cause
        if size >= MIN_N and is_valid(size):
            line += f"; the largest n that fits is {size}"
            if not memory:
                line += ", given enough memory"
        lines.append(line)
    raise InputError("\n".join(lines))


def _largest_n(
    workloads: Sequence[Workload],
    measures: Sequence[Measure],
    memory: Sequence[MemoryLimit],
    method: Method | None,
) -> int:
    """Return the n to which some workloads must be cut to be within every limit."""

    def is_too_large(n: int) -> bool:
        cut = (workload._replace(n=min(workload.n, n)) for workload in workloads)
        return not fits(cut, measures, memory, method)

    return bisect_left(range(MAX_N), True, lo=MIN_N, key=is_too_large) - 1


def _refusal(
    workload: Workload,
    measures: Sequence[Measure],
    memory: Sequence[MemoryLimit],
    method: Method | None,
) -> str | None:
    point = f"scheme={workload.scheme}, n={workload.n} with {workload.alleles} alleles"
    for task in tasks_of(workload):
        if cause := task.refusal():
            if workload.needs == "joint":
                return f"scheme={workload.scheme}, {cause}"
            if task.workload.needs == "joint":
                lumped = task.workload.alleles
                cause = f"their fitnesses leave {lumped} to be solved together, and {cause}"
            return f"{point}: {cause}"
    for entry in measures:
        if cause := entry.refusal(workload):
            return f"{point}: {cause}"
    cause = memory_refusal(point_cost(workload, measures, method).memory, memory)
    return cause and f"{point} {cause}"


def fits(
    workloads: Iterable[Workload],
    measures: Sequence[Measure],
    memory: Sequence[MemoryLimit],
    method: Method | None = None,
) -> bool:
    """Return whether some points are within every limit."""
    return not any(_refusal(workload, measures, memory, method) for workload in workloads)


def check_strength(model: ModelBlock) -> None:
    """Refuse the law of a model whose selection is too strong for one."""
    if model.all_have(Structure.TOO_STRONG):
        raise InputError(f"{NO_LAW} (at {model.describe(0)})")


def check_has_law(model: ModelBlock) -> None:
    """Refuse a model whose stationary law does not exist, or cannot be computed at any size."""
    require_law(model)
    check_strength(model)


def check_model(
    model: ModelBlock,
    measures: Sequence[Measure],
    method: Method | None = None,
    needs: Needs = "joint",
) -> None:
    """Refuse one model that is past a limit."""
    if needs != "model":
        check_has_law(model)
    elif any(entry.is_of_equilibrium for entry in measures):
        require_law(model)
    memory = memory_limits()

    def is_valid(n: int) -> bool:
        return not faults(replace(model, n=n))

    def alternative() -> str | None:
        if needs == "model" or not all(entry.follows_from("marginals") for entry in measures):
            return None
        if fits([workload_of(model, "marginals")], measures, memory):
            return "`mp.marginals` or `--no-joint` gives each allele's law at this size"
        return "`mp.estimate`, or a sweep's key `simulation`, estimates each allele's law"

    check_workloads([workload_of(model, needs)], measures, memory, method, is_valid, alternative)


class CheckedSource(LawSource):
    """Gives the laws of single models that no plan has checked, and refuses one past a limit."""

    def exact(self, models: ModelBlock) -> Laws:
        check_model(models, (), needs=self.needs)
        with naming_failure("the law" if self.needs == "joint" else "the marginals", models):
            return super().exact(models)


@contextmanager
def naming_failure(result: str, model: ModelBlock) -> Iterator[None]:
    """Add to a solver's error what it was computing, and for which model."""
    try:
        yield
    except ComputationError as error:
        message = f"{result} cannot be computed at {model.describe(0)}: {error}"
        raise ComputationError(message) from None

"""Computing a whole sweep in this process."""

from moran_pipeline.api.marginals import public_subject
from moran_pipeline.api.progress_bar import progress_bar
from moran_pipeline.config.limits import memory_refusals
from moran_pipeline.errors import ComputationError, InputError
from moran_pipeline.laws.source import LawSource
from moran_pipeline.markov.progress import listening
from moran_pipeline.measures.user.functions import with_subjects
from moran_pipeline.memory import memory_limits, memory_refusal
from moran_pipeline.notation.keys import Findings
from moran_pipeline.sweeps.cells import Cells, describe_failures
from moran_pipeline.sweeps.evaluation import Done, Failed, fill
from moran_pipeline.sweeps.sweep import Sweep


def check_memory(sweep: Sweep) -> None:
    """Refuse a sweep whose points, or whose Dataset, this process cannot hold."""
    findings = Findings()
    for cause in memory_refusals(sweep, memory_limits()):
        findings.refuse(("n",), cause)
    findings.raise_errors()
    if too_large := memory_refusal(len(sweep.points) * sweep.row_bytes):
        raise InputError(f"the dataset {too_large}")


def evaluate_sweep(sweep: Sweep, progress: bool | None, keep_going: bool) -> Cells:
    """Return the cells of a sweep's distinct models."""
    cells = Cells(sweep.distinct, with_subjects(sweep.measures, public_subject), sweep.needs)
    source = LawSource(sweep.needs, sweep.points.shared.simulation)
    done = 0
    with (
        progress_bar(len(cells.points), progress) as report,
        listening(lambda share: report(done + share)),
    ):
        for event in fill(cells, source):
            if isinstance(event, Done):
                done = event.points
                report(done)
            elif isinstance(event, Failed) and not keep_going:
                cause = describe_failures(cells.points, cells.failures)
                advice = "Pass keep_going=True to get NaN there."
                raise ComputationError(f"{cause}\n{advice}") from event.error
    return cells

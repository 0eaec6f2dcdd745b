"""Computing a whole sweep in this process."""

from moran_pipeline.api.base_law import with_public_laws
from moran_pipeline.api.marginals import public_law
from moran_pipeline.api.progress_bar import progress_bar
from moran_pipeline.arrays import Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.progress import listening
from moran_pipeline.sweeps.evaluation import Evaluation, describe_failures
from moran_pipeline.sweeps.sweep import Sweep


def evaluate_sweep(
    sweep: Sweep, progress: bool | None, keep_going: bool
) -> tuple[Evaluation, Integers | None]:
    """Return the cells of a sweep's distinct models, and each row's place among those."""
    (points, places), done = sweep.in_order(), 0
    kind = Evaluation if keep_going else _StrictEvaluation
    cells = kind(points, with_public_laws(sweep.measures, public_law), sweep.needs)
    with (
        progress_bar(len(points), progress) as report,
        listening(lambda share: report(done + share)),
    ):
        for done in cells.run():
            report(done)
    return cells, places


class _StrictEvaluation(Evaluation):
    """Stops at the first failure."""

    def caught(self, error: Exception, rows: Integers, step: str) -> None:
        super().caught(error, rows, step)
        if self.failures:
            cause = describe_failures(self.points, self.failures)
            raise ComputationError(f"{cause}\nPass keep_going=True to get NaN there.") from error

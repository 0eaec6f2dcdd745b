"""One run of a plan: how it begins and ends, and the frozen copy that its jobs follow."""

import pickle
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, cast

from moran_pipeline.errors import ComputationError, error_text, naming, print_notes
from moran_pipeline.run.job_files import JobFiles
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.processes import die_with_parent
from moran_pipeline.run.slurm.states import SlurmJobs
from moran_pipeline.store.contents import Status
from moran_pipeline.store.ownership import keeping_edited, reporting_kept, writing_logs
from moran_pipeline.store.prepare import backing_up, remove_replaced
from moran_pipeline.store.provenance import (
    correct_environment,
    describe_environment,
    write_inputs,
    write_provenance,
)
from moran_pipeline.store.writing import Scratch, locked, remove_scratch

# Tells the Snakefile, wherever it is parsed again, which run it belongs to.
RUN_VARIABLE = "MORAN_RUN"
_FROZEN = "run.pickle"


@dataclass(frozen=True)
class Run:
    """A plan, the work that its folder lacked at the start, and the scratch folder of its jobs."""

    plan: Plan
    status: Status
    scratch: Scratch
    command: Sequence[str] = field(default_factory=lambda: sys.argv.copy())
    # The environment in which the run began. Under conda, its jobs have another.
    prefix: str = sys.prefix

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Return a new run of a plan, or refuse its folder or its work. This writes nothing."""
        # Imported here, so that a job's Snakemake does not wait for Arrow.
        from moran_pipeline.run.work_left import check_memory

        status = plan.check_folder()
        check_memory(plan, status)
        return cls(plan, status, Scratch.new(plan.folder))

    @staticmethod
    def join(scratch: str) -> "Run":
        """Return the run that another process began."""
        run = cast(Run, pickle.loads(Path(scratch, _FROZEN).read_bytes()))
        run.plan.sweep.points.shared.look_in(run.plan.folder.computed)
        return run

    @property
    def job_files(self) -> JobFiles:
        """What the jobs report."""
        return JobFiles(self.scratch.path)

    @property
    def slurm_jobs(self) -> SlurmJobs:
        """What SLURM has said of the jobs."""
        return SlurmJobs(self.scratch.path / "slurm")

    def freeze(self) -> None:
        """Store the run, so that jobs follow it even if the configuration is edited meanwhile."""
        self.job_files.create()
        frozen = self.scratch.path / _FROZEN
        with naming(frozen):
            frozen.write_bytes(pickle.dumps(self))

    @contextmanager
    def under_way(self) -> Iterator[int]:
        """Lock the folder, make it ready for the jobs, and yield the lock. Tidy up afterwards."""
        # Imported here, so that a job's Snakemake does not wait for Arrow.
        from moran_pipeline.store.damage import notes_on_changed
        from moran_pipeline.store.folder_record import check_record, write_record

        plan = self.plan
        folder = plan.folder
        contents = plan.contents
        with locked(folder) as lock, reporting_kept(folder):
            check_record(plan.sweep)
            remove_scratch(folder)
            try:
                self.freeze()
                write_record(plan.sweep, self.scratch)
                plan.preparation(self.status).carry_out()
                write_inputs(contents, self.scratch)
                print_notes(*notes_on_changed(folder, plan.products))
                with (
                    backing_up(folder, plan.products),
                    keeping_edited(folder, [*plan.products, *contents.batch_summaries]),
                    writing_logs(folder, contents.logs),
                    self._recording_provenance(),
                ):
                    yield lock
            finally:
                remove_replaced(contents)
                remove_scratch(folder)

    @contextmanager
    def _recording_provenance(self) -> Iterator[None]:
        """Write the provenance at the start if there is work, or at the end if a result changed."""
        before = self.plan.product_dates()
        has_work = len(before) < len(self.plan.products) or not self.plan.folder.provenance.exists()
        if has_work:
            is_whole = self.status.batches.keys() == self.plan.batches.keys()
            keeps_earlier = bool(self.status.reusable) or not is_whole
            write_provenance(self.scratch, self.command, keeps_earlier=keeps_earlier)
        try:
            yield
        finally:
            # Snakemake can be told to run jobs whose results are up to date.
            if not has_work and self.plan.product_dates() != before:
                write_provenance(self.scratch, self.command, keeps_earlier=True)
                has_work = True
            environments = self.job_files.reports("environment")
            if has_work and environments:
                correct_environment(self.scratch, environments.popitem()[1])


def run_job(work: Callable[..., None]) -> None:
    """Call `work(run, *targets)`, given the command line PARENT SCRATCH LOG [TARGET]."""
    parent, scratch, log, *targets = sys.argv[1:]
    die_with_parent(int(parent))
    run = Run.join(scratch)
    job = Path(log).stem
    run.job_files.report_failure(job, "")
    try:
        with _logging_to(Path(log)):
            if sys.prefix != run.prefix:
                run.job_files.report("environment", job, describe_environment())
            work(run, *targets)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        cause = error_text(error)
        if not isinstance(error, ComputationError):
            cause = f"{job} failed: {cause}"
        message = f"{cause}\nThe log is {log}"
        run.job_files.report_failure(job, message)
        print(message, file=sys.stderr)
        sys.exit(1)


@contextmanager
def _logging_to(log: Path) -> Iterator[None]:
    with log.open("w", encoding="utf-8") as file, redirect_stderr(file):
        try:
            yield
        except Exception:
            traceback.print_exc()
            raise

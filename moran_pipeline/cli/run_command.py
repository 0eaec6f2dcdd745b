"""`moran run`."""

import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO

from moran_pipeline.cli.options import Request
from moran_pipeline.cli.run_progress import format_seconds, headline, showing_progress, wait_printer
from moran_pipeline.cli.snakemake_process import call_snakemake
from moran_pipeline.errors import InputError, print_errors, print_notes
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.report_paths import copy_without_folders
from moran_pipeline.run.run import Run
from moran_pipeline.store.exports import check_target, exporting
from moran_pipeline.store.prepare import note_on_previous
from moran_pipeline.store.status import count_point_files, find_status, note_on_failures
from moran_pipeline.store.writing import Scratch, locked
from moran_pipeline.wording import counted

_INTERRUPTED = 130
_LINES_OF_LOG = 12
_FULL_DISK = 10**6


def run_command(request: Request, *, figures: bool, report: Path | None, verbose: bool) -> int:
    """Check and run a sweep, and return the exit status."""
    if report and report.suffix not in (".html", ".zip"):
        raise InputError(f"--report: the name must end in .html or .zip, not {report}")
    plan = request.plan(figures=figures)
    if report:
        check_target(plan.folder, report, "--report")
    if not request.intent.only_describes:
        return execute(plan, request, report=report, verbose=verbose)
    with tempfile.TemporaryDirectory() as scratch:
        run = Run(plan, find_status(plan.contents), Scratch(plan.folder, Path(scratch)))
        run.freeze()
        return call_snakemake(run, request.snakemake_options)


def unlock_command(request: Request) -> None:
    """Remove a lock that another machine left. The lock of a run on this machine stays."""
    folder = request.plan().folder
    if folder.lock.exists():
        with locked(folder, despite_other_host=True):
            pass
    print(f"{folder.path} is not locked.")


def execute(
    plan: Plan, request: Request, *, report: Path | None = None, verbose: bool = False
) -> int:
    """Bring the results up to date, say what was made, and return the exit status."""
    run = Run.of(plan)
    began = time.monotonic()
    before = plan.product_dates()
    # Starting Snakemake takes longer than finding that it would have nothing to do.
    needs_snakemake = verbose or not request.is_plain or plan.files_to_make(run.status)
    try:
        with run.under_way() as lock, _engine_log(plan, verbose) as log:
            print(headline(plan))
            status = 0
            if needs_snakemake:
                status = _run_jobs(run, request.snakemake_options, log, lock)
            if report and not status:
                status = _write_report(run, report, log)
            print_notes(*run.job_files.notices())
            if status:
                return _explain_failure(run, status, verbose)
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return _INTERRUPTED
    finally:
        if note := note_on_previous(plan.folder):
            print(note, file=sys.stderr)
    made = [path for path, date in plan.product_dates().items() if date != before.get(path)]
    if report:
        made.append(report)
    _list_products(plan, made, time.monotonic() - began)
    if note := note_on_failures(plan.contents):
        print_errors(note)
        return 1
    return 0


def _engine_log(plan: Plan, verbose: bool) -> AbstractContextManager[IO[str] | None]:
    """Open the file for Snakemake's output, unless the user is to see that."""
    plan.folder.logs.mkdir(exist_ok=True)
    return nullcontext() if verbose else plan.folder.engine_log.open("w")


def _run_jobs(run: Run, options: Sequence[str], log: IO[str] | None, lock: int) -> int:
    """Call Snakemake. If a computation got its job killed, call it again to do the others."""

    def count_kills() -> int:
        jobs = [*run.plan.neutral_laws, *run.plan.batches]
        kills = chain.from_iterable(map(run.job_files.kills, jobs))
        return sum(kill.is_final for kill in kills)

    def show() -> None:
        show_progress()
        show_wait()

    show_wait = wait_printer(run)
    with showing_progress(run) if log else nullcontext(lambda: None) as show_progress:
        while True:
            earlier_kills = count_kills()
            status = call_snakemake(run, options, log=log, lock=lock, watch=show)
            if not status or count_kills() == earlier_kills:
                return status


def _write_report(run: Run, report: Path, log: IO[str] | None) -> int:
    """Write the report to a temporary path first, as Snakemake expands a `$` in a path."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "report").with_suffix(report.suffix)
        options = Request(Path(run.plan.sweep.source)).snakemake_options
        status = call_snakemake(run, [*options, f"--report={draft}"], log=log)
        if not status:
            with exporting(run.plan.folder, report, "--report") as copy:
                copy_without_folders(draft, copy, run.plan.sweep)
    return status


def _list_products(plan: Plan, made: list[Path], seconds: float) -> None:
    if lacking := sum(not path.exists() for path in plan.products):
        print(f"Stopped where Snakemake was asked to, with {counted(lacking, 'file')} yet to make.")
    elif not made:
        print("Nothing to be done: everything is up to date.")
    if not made:
        return
    print(f"Done in {format_seconds(seconds)}. Made:")
    if plan.sweep.keep_points and plan.folder.summary in made:
        for subfolder, count in count_point_files(plan.contents).items():
            print(f"  {plan.folder.path / subfolder}/ ({counted(count, 'point')}, a file each)")
    for path in made:
        print(f"  {path}")


def _explain_failure(run: Run, status: int, verbose: bool) -> int:
    """Print what the jobs reported, or else the end of the log. Status 2 is a bad option."""
    log = run.plan.folder.engine_log
    causes = list(dict.fromkeys(run.job_files.failures().values()))
    # On a full disk, the jobs cannot write down why they failed.
    if run.plan.disk_free()[0] < _FULL_DISK:
        causes.append(f"no space is left on the disk that holds {run.plan.folder.path}")
    if not (causes or verbose):
        lines = log.read_text(errors="replace").strip().splitlines()
        if status == 2 and lines:
            raise InputError(lines[-1])
        causes = ["Snakemake stopped with:\n" + "\n".join(lines[-_LINES_OF_LOG:])]
    print_errors(*causes)
    where = "" if verbose else f" Snakemake's log is {log}"
    print(f"The run failed. The finished points are kept.{where}", file=sys.stderr)
    return 2 if status == 2 else 1

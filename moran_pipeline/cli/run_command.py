"""`moran run`."""

import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import IO

import numpy as np

from moran_pipeline.cli.engine import call_snakemake
from moran_pipeline.cli.options import Request
from moran_pipeline.cli.run_progress import format_seconds, headline, showing_progress
from moran_pipeline.errors import InputError
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import Run
from moran_pipeline.store.batch_files import point_files
from moran_pipeline.store.status import find_status, note_on_failures
from moran_pipeline.store.takeover import note_on_previous
from moran_pipeline.store.writing import Scratch, locked
from moran_pipeline.wording import counted

_INTERRUPTED = 130
_LINES_OF_LOG = 12
_FULL_DISK = 10**6


def run_command(request: Request, *, figures: bool, report: Path | None, verbose: bool) -> int:
    """Check and run a sweep, and return the exit status."""
    if report and report.suffix not in (".html", ".zip"):
        raise InputError(f"--report: the name must end in .html or .zip, not {report}")
    plan, passed = request.plan(figures=figures), request.snakemake_options
    if request.intent.only_describes:
        with tempfile.TemporaryDirectory() as scratch:
            run = Run(plan, find_status(plan.contents), Scratch(plan.folder, Path(scratch)))
            run.freeze()
            return call_snakemake(run, passed)
    return execute(plan, passed, report=report, verbose=verbose)


def unlock_command(request: Request) -> None:
    """Clear a lock from another host. One that is held on this host stays."""
    folder = request.plan().folder
    if folder.lock.exists():
        with locked(folder, despite_other_host=True):
            pass
    print(f"{folder.path} is not locked.")


def execute(
    plan: Plan, options: Sequence[str], *, report: Path | None = None, verbose: bool = False
) -> int:
    """Bring the results up to date, say what was made, and return the exit status."""
    run = Run(plan, plan.check_folder(), Scratch.new(plan.folder))
    began, before = time.monotonic(), _dates(plan)
    try:
        with run.under_way() as lock:
            print(headline(plan))
            plan.folder.logs.mkdir(exist_ok=True)
            with nullcontext() if verbose else plan.folder.engine_log.open("w") as log:
                with nullcontext(lambda: None) if verbose else showing_progress(run) as show:
                    status = call_snakemake(run, options, log=log, lock=lock, watch=show)
                if report and not status:
                    status = _write_report(run, report, log)
            for notice in run.notices():
                print(notice, file=sys.stderr)
            if status:
                return _explain_failure(run, status, verbose)
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return _INTERRUPTED
    finally:
        if note := note_on_previous(plan.folder):
            print(note, file=sys.stderr)
    made = [path for path, date in _dates(plan).items() if date != before.get(path)]
    _list_products(plan, made + ([report] if report else []), time.monotonic() - began)
    if note := note_on_failures(plan.contents):
        print(f"Error: {note}", file=sys.stderr)
    return 1 if note else 0


def _write_report(run: Run, report: Path, log: IO[str] | None) -> int:
    """Go by way of a plain path, because Snakemake would expand a `$` in the user's."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "report").with_suffix(report.suffix)
        options = Request(Path(run.plan.sweep.source)).snakemake_options
        status = call_snakemake(run, [*options, f"--report={draft}"], log=log)
        if not status:
            report.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft, report)
    return status


def _dates(plan: Plan) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in plan.products if path.exists()}


def _list_products(plan: Plan, made: list[Path], seconds: float) -> None:
    if lacking := sum(not path.exists() for path in plan.products):
        print(f"Stopped where Snakemake was asked to, with {counted(lacking, 'file')} yet to make.")
    elif not made:
        print("Nothing to be done: everything is up to date.")
    if not made:
        return
    print(f"Done in {format_seconds(seconds)}. Made:")
    if plan.sweep.keep_points and plan.folder.summary in made:
        points, files = plan.contents.distinct, point_files(plan.contents)
        places = Counter(map(files.place, points.alleles_at(np.arange(len(points))).tolist()))
        for place, count in places.items():
            print(f"  {plan.folder.path / place}/ ({counted(count, 'point')}, a file each)")
    for path in made:
        print(f"  {path}")


def _explain_failure(run: Run, status: int, verbose: bool) -> int:
    """Print what the jobs reported, or else the end of the log. Status 2 is a bad option."""
    log = run.plan.folder.engine_log
    causes = list(dict.fromkeys(run.failures().values()))
    # Then the jobs had no room to say so.
    if run.plan.disk_free()[0] < _FULL_DISK:
        causes.append(f"no space is left on the disk that holds {run.plan.folder.path}")
    if not (causes or verbose):
        lines = log.read_text(errors="replace").strip().splitlines()
        if status == 2 and lines:
            raise InputError(lines[-1])
        causes = ["Snakemake stopped with:\n" + "\n".join(lines[-_LINES_OF_LOG:])]
    for cause in causes:
        print(f"Error: {cause}", file=sys.stderr)
    where = "" if verbose else f" Snakemake's log is {log}"
    print(f"The run failed. Finished points are kept for the next.{where}", file=sys.stderr)
    return 2 if status == 2 else 1

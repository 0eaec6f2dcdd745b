"""How far a run has come: one bar in a terminal, and plain lines elsewhere."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import Run
from moran_pipeline.wording import counted

_SECONDS_BETWEEN_LINES = 10
# Counting opens a file for each job, which is slow on a shared file system.
_SECONDS_BETWEEN_COUNTS = 1


class _Meter:
    """Counts the finished points, and estimates the time left from the cost of the others."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.total = len(run.plan.sweep.distinct)
        self.counts = dict.fromkeys([*run.status.neutral_laws, *run.status.batches], 0.0)
        self.counted_at = -math.inf
        self.began: float | None = None

    def read(self) -> tuple[float, str]:
        """Return how many points are done, including fractions, and a line for the user."""
        self._count()
        done = float(self.total)
        seconds_done = seconds_left = 0.0
        is_solving_neutral = False
        for name, count in self.counts.items():
            job = self.run.plan.job(name)
            if name in self.run.plan.batches:
                done -= job.size - count
                share = count / job.size
            else:
                share = count
                is_solving_neutral |= share < 1
            seconds_done += job.seconds * share
            seconds_left += job.seconds * (1 - share)
        line = f"{int(done):,}/{self.total:,} points, "
        if done == self.total:
            return done, line + "finishing"
        is_within_a_point = done % 1 > 0
        if is_within_a_point or is_solving_neutral:
            line += f"{seconds_done / (seconds_done + seconds_left):.0%} of the work, "
        # Measured speed replaces the estimate, once there is enough work to measure.
        if self.began and seconds_done:
            seconds_left *= (time.monotonic() - self.began + 1) / (seconds_done + 1)
        return done, line + f"about {format_seconds(seconds_left)} left"

    def _count(self) -> None:
        if time.monotonic() - self.counted_at > _SECONDS_BETWEEN_COUNTS:
            reported = self.run.job_files.reports("progress")
            self.counts |= reported
            self.counted_at = time.monotonic()
            if reported and self.began is None:
                self.began = self.counted_at


@contextmanager
def showing_progress(run: Run) -> Iterator[Callable[[], None]]:
    """Yield a function that shows the run's progress whenever it is called."""
    meter = _Meter(run)
    if not sys.stdout.isatty():
        print_line = _line_printer(meter)
        yield print_line
        meter.counted_at = -math.inf
        print_line()
        return
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    words = TextColumn("{task.description}")
    # Without a thread to refresh it, so that starting Snakemake forks a process of one thread.
    bar = Progress(
        SpinnerColumn(finished_text="✓"), BarColumn(), words, auto_refresh=False, transient=True
    )
    task = bar.add_task("starting", total=meter.total)

    def show() -> None:
        done, line = meter.read()
        bar.update(task, completed=done, description=line, refresh=True)

    with bar:
        yield show


def _line_printer(meter: _Meter) -> Callable[[], None]:
    meter.read()
    shown, when = dict(meter.counts), time.monotonic()

    def show() -> None:
        nonlocal shown, when
        done, line = meter.read()
        is_due = done == meter.total or time.monotonic() - when > _SECONDS_BETWEEN_LINES
        if meter.counts != shown and is_due:
            print(line)
            shown, when = dict(meter.counts), time.monotonic()

    return show


def wait_printer(run: Run) -> Callable[[], None]:
    """Return a function that prints why SLURM keeps jobs waiting, whenever that has changed."""
    shown = ""

    def show() -> None:
        nonlocal shown
        reasons = run.slurm_jobs.reasons_to_wait()
        if reasons and reasons != shown:
            print(f"Waiting for SLURM: {reasons}")
        shown = reasons

    return show


def headline(plan: Plan) -> str:
    """Return the first line of a command's output."""
    return f"{plan.sweep.name}: {counted(len(plan.sweep.points), 'point')} in {plan.folder.path}"


def format_seconds(seconds: float) -> str:
    """Write a duration as a whole number of days, hours, minutes or seconds."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"

"""A progress bar for computations that turn out to be long."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from moran_pipeline.markov.progress import listening

# All that may take long while a sweep is planned.
PLANNING = "calling your function"
_SECONDS_BEFORE_SHOWING = 2.0


@contextmanager
def progress_bar(
    total: int, show: bool | None, unit: str = "points"
) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the number of points done.

    With `show=None`, the bar appears after two seconds, and only in a terminal or a notebook.
    """
    start = time.monotonic()
    bar: Any = None

    def report(done: float) -> None:
        nonlocal bar, show
        if show is None and done < total and time.monotonic() - start > _SECONDS_BEFORE_SHOWING:
            show = _is_watched()
        if show and bar is None:
            bar = stack.enter_context(_new_bar(total))
            bar.add_task(unit, total=total, completed=done)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        report(0)
        yield report


def _is_watched() -> bool:
    """Whether messages go to a terminal or a notebook."""
    from rich.console import Console

    console = Console(stderr=True)
    return console.is_terminal or console.is_jupyter


def _new_bar(total: int) -> Any:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = list(Progress.get_default_columns())
    if total > 1:
        columns.append(MofNCompleteColumn())
    return Progress(*columns, console=Console(stderr=True))


@contextmanager
def showing_shares(work: str = "computing", show: bool | None = None) -> Iterator[None]:
    """Show what fraction of one computation is done, if it turns out to be long."""
    with progress_bar(1, show, work) as report, listening(report):
        yield
        report(1)

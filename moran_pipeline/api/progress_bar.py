"""A progress bar for computations in a notebook or terminal that turn out to be long."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from moran_pipeline.markov.progress import listening

_SECONDS_BEFORE_SHOWING = 2.0


@contextmanager
def progress_bar(
    total: int, show: bool | None, unit: str = "points"
) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the number of points done. `show=None` decides by itself."""
    start = time.monotonic()
    bar: Any = None

    def report(done: float) -> None:
        nonlocal bar, show
        is_due = (
            show is None and done < total and time.monotonic() - start > _SECONDS_BEFORE_SHOWING
        )
        if bar is None and (show or is_due):
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            console = Console(stderr=True)
            show = show or console.is_terminal or console.is_jupyter
            if show:
                columns = (*Progress.get_default_columns(), *[MofNCompleteColumn()] * (total > 1))
                bar = stack.enter_context(Progress(*columns, console=console))
                bar.add_task(unit, total=total, completed=done)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        report(0)
        yield report


@contextmanager
def showing_shares() -> Iterator[None]:
    """Show how far one computation has come, if it turns out to be long."""
    with progress_bar(1, None, "computing") as report, listening(report):
        yield
        report(1)

"""Reports of the share of a long computation that is done, for a progress bar or a log."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Call `listener` with each share, from 0 to 1, that is reported inside this context."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def report_share(share: float) -> None:
    """Say what share of the present computation is done."""
    if listener := _LISTENER.get():
        listener(share)


def reporting_within(start: float, stop: float) -> AbstractContextManager[None]:
    """Map the shares that are reported inside this context onto the range `start` to `stop`."""
    outer = _LISTENER.get()
    return listening(lambda share: outer(start + share * (stop - start)) if outer else None)

"""How far a long computation has come, for whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Pass on the shares that are reported meanwhile, each from 0 to 1."""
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
    """Let the shares that are reported meanwhile stand for one stretch of the computation."""
    outer = _LISTENER.get()
    return listening(lambda share: outer(start + share * (stop - start)) if outer else None)

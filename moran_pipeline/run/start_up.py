"""Making a short process start and end sooner."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SEARCHES = 200_000


@contextmanager
def seldom_collecting_garbage() -> Iterator[None]:
    """Spare Python most searches for garbage, which take up to a third of its time to import.

    Later searches, such as the one at exit, leave out all that exists when this ends.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*usual)

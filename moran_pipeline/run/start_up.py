"""Making a short process start and end sooner."""

import atexit
import gc

_OBJECTS_BETWEEN_SEARCHES = 200_000


def seldom_collect_garbage() -> None:
    """Spare Python most searches for garbage, which take up to a third of its time to import.

    Our own arrays are freed without any search. A user's measure may leave cycles of references,
    so the job that computes a batch keeps Python's default.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    atexit.register(gc.freeze)

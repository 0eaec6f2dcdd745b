"""What every job does around its work: join the run, and report a failure in a user's terms."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path

from moran_pipeline.errors import ComputationError
from moran_pipeline.run.run import Run


def run_job(work: Callable[..., None]) -> None:
    """Call `work(run, *targets)`, given the command line SCRATCH LOG [TARGET]."""
    scratch, log, *targets = sys.argv[1:]
    job, run = Path(log).stem, Run.join(scratch)
    run.report_failure(job, None)
    try:
        with Path(log).open("w", encoding="utf-8") as sys.stderr:
            try:
                work(run, *targets)
            except Exception:
                traceback.print_exc()
                raise
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        cause = error if isinstance(error, ComputationError) else f"{job} failed: {describe(error)}"
        message = f"{cause}\nThe log is {log}"
        run.report_failure(job, message)
        print(message, file=sys.__stderr__)
        sys.exit(1)
    finally:
        sys.stderr = sys.__stderr__


def describe(error: Exception) -> str:
    """Return an error's message, with its type unless it was written for users."""
    if isinstance(error, ComputationError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"

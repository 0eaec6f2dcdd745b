"""`python -m snakemake`, in a process that starts sooner and ends as soon as its work has."""

import runpy
import threading

from moran_pipeline.run.start_up import seldom_collecting_garbage

if __name__ == "__main__":
    try:
        with seldom_collecting_garbage():
            runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
    finally:
        # Python would wait a second for the timer that was to wake the scheduler again.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()

"""Compute one batch of points in a child process, which starts again if it is killed."""

import sys
from pathlib import Path

from moran_pipeline.run.processes import watch_batch

if __name__ == "__main__":
    sys.exit(watch_batch(Path(__file__).with_name("batch.py")))

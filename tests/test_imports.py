"""Importing any part of the package leaves the process as it was."""

import sys

from tests.support.project import Project

PROGRAM = """
import importlib, os, pkgutil, signal, sys, threading, tracemalloc, warnings
import matplotlib.pyplot, numba, numpy, pyarrow.parquet, scipy.sparse.linalg, snakemake.api, xarray
import scipy.special, threadpoolctl

def state():
    return [
        dict(os.environ), dict(matplotlib.rcParams), numpy.geterr(), list(warnings.filters),
        list(sys.path), signal.getsignal(signal.SIGTERM), threading.active_count(), os.listdir(),
    ]

before = state()
tracemalloc.start()
import moran_pipeline
for module in pkgutil.walk_packages(moran_pipeline.__path__, "moran_pipeline."):
    tracemalloc.reset_peak()
    importlib.import_module(module.name)
    held, peak = tracemalloc.get_traced_memory()
    assert peak - held < 1e7, f"{module.name} allocates a large block"
    assert state() == before, module.name
print(module.name)
"""


def test_importing_has_no_side_effects(tmp_path):
    assert Project(tmp_path).call([sys.executable, "-c", PROGRAM]) == "moran_pipeline.wording\n"

"""Choosing the method for a model, and running it."""

from functools import cache

import numpy as np

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.birth_death import BirthDeathMethod
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.laws.solvers.iteration import IterationMethod
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.solvers.potential import PotentialMethod
from moran_pipeline.laws.solvers.product_form import ProductFormMethod
from moran_pipeline.laws.workload import Workload
from moran_pipeline.model.block import ModelBlock

# In order of preference.
METHODS = {
    method.name: method
    for method in (
        BirthDeathMethod(),
        ProductFormMethod(),
        PotentialMethod(),
        IterationMethod(),
        EliminationMethod(),
    )
}


def best_method(workload: Workload) -> Method:
    """Return the first method that suits a joint law."""
    return next(method for method in METHODS.values() if method.suits(workload))


def named_method(name: str, workload: Workload) -> Method:
    """Return the method that a user asks for, or refuse it."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method `{name}`; {did_you_mean(str(name), METHODS)}")
    if needed := METHODS[name].refusal(workload):
        raise InputError(f"the method {name} needs {needed}")
    return METHODS[name]


def stationary_laws(models: ModelBlock, method: Method | None = None) -> ProbabilityTable:
    """Return the stationary laws of a block, by `method` or by the best that suits every row."""
    _reuse_freed_memory()
    return (method or best_method(Workload.of(models))).solve(models)


@cache
def _reuse_freed_memory() -> None:
    """Make glibc keep freed memory for reuse, by allocating and freeing one large block.

    By default it hands each of a law's temporary arrays back to the system, and page faults then
    take half of a sweep's time. After this, it keeps up to twice the size of the block.
    """
    np.empty(2**24, dtype=np.uint8)

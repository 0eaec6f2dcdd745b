"""Stationary laws of Moran models with selection at copying, mate choice or death."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from moran_pipeline import plot, theory
    from moran_pipeline.api.base_law import BaseLaw, compare
    from moran_pipeline.api.in_memory import sweep
    from moran_pipeline.api.law import Law, stationary
    from moran_pipeline.api.marginals import Marginals, estimate, marginals
    from moran_pipeline.api.measure import measure
    from moran_pipeline.api.results import Results, open_results
    from moran_pipeline.api.trajectory import Trajectory, simulate
    from moran_pipeline.api.transient import mixing_time, transient
    from moran_pipeline.api.transitions import transition_matrix
    from moran_pipeline.errors import ComputationError, InputError
    from moran_pipeline.run.shipped import SNAKEFILE
    from moran_pipeline.single_model import Model

__version__: str
__all__ = [
    "SNAKEFILE",
    "BaseLaw",
    "ComputationError",
    "InputError",
    "Law",
    "Marginals",
    "Model",
    "Results",
    "Trajectory",
    "compare",
    "estimate",
    "marginals",
    "measure",
    "mixing_time",
    "open_results",
    "plot",
    "simulate",
    "stationary",
    "sweep",
    "theory",
    "transient",
    "transition_matrix",
]

# Names load on first use, so that `moran --help` and each job import only what they need.
_SUBMODULES = ("plot", "theory")
_HOMES = {
    "BaseLaw": "api.base_law",
    "ComputationError": "errors",
    "InputError": "errors",
    "Law": "api.law",
    "Marginals": "api.marginals",
    "Model": "single_model",
    "Results": "api.results",
    "SNAKEFILE": "run.shipped",
    "Trajectory": "api.trajectory",
    "compare": "api.base_law",
    "estimate": "api.marginals",
    "marginals": "api.marginals",
    "measure": "api.measure",
    "mixing_time": "api.transient",
    "open_results": "api.results",
    "simulate": "api.trajectory",
    "stationary": "api.law",
    "sweep": "api.in_memory",
    "transient": "api.transient",
    "transition_matrix": "api.transitions",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module(f"{__name__}.version").PACKAGE_VERSION
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

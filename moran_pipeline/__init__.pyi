# The public names. Type checkers read this file, and lazy_loader imports what it lists.

from . import plot, theory
from .api.base_law import BaseLaw, compare
from .api.gradient import gradient
from .api.in_memory import sweep
from .api.law import Law, stationary
from .api.marginals import Marginals, estimate, marginals
from .api.measure import measure
from .api.passage import Passage, passage
from .api.results import Results, open_results
from .api.trajectory import Trajectory, simulate
from .api.transient import mixing_time, transient
from .api.transitions import transition_matrix
from .errors import ComputationError, InputError
from .run.shipped import SNAKEFILE
from .single_model import Model

__version__: str
__all__ = [
    "SNAKEFILE",
    "BaseLaw",
    "ComputationError",
    "InputError",
    "Law",
    "Marginals",
    "Model",
    "Passage",
    "Results",
    "Trajectory",
    "compare",
    "estimate",
    "gradient",
    "marginals",
    "measure",
    "mixing_time",
    "open_results",
    "passage",
    "plot",
    "simulate",
    "stationary",
    "sweep",
    "theory",
    "transient",
    "transition_matrix",
]

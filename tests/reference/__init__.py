"""A slow reference in exact or 150-digit arithmetic. It imports nothing from the package.

chain = Chain(**model.parameters)       # or Chain(..., number=real), in 150 digits
chain.step((3, 1, 0))                   # {next state: probability}
law = stationary(chain)                 # {state: probability}, in lexicographic order
summary(law, stationary(chain.neutral()))
"""

from tests.reference.chain import Chain
from tests.reference.laws import has_detailed_balance, solve, stationary
from tests.reference.measures import divergence, moments, summary
from tests.reference.reals import precise, real

__all__ = [
    "Chain",
    "divergence",
    "has_detailed_balance",
    "moments",
    "precise",
    "real",
    "solve",
    "stationary",
    "summary",
]

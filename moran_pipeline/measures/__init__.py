"""The measures of a law. Importing a group's file declares its measures, in this order."""

from moran_pipeline.measures import (  # noqa: I001
    moments,
    divergence,
    approximations,
    dynamics,
    mixing,
    rare_mutation,
    payoffs,
)

__all__ = [
    "approximations",
    "divergence",
    "dynamics",
    "mixing",
    "moments",
    "payoffs",
    "rare_mutation",
]

"""The measures of a law. Importing a group's file declares its measures, in this order."""

from moran_pipeline.measures import (  # noqa: I001
    moments,
    divergence,
    approximations,
    dynamics,
    mixing,
    rare_mutation,
)

__all__ = ["approximations", "divergence", "dynamics", "mixing", "moments", "rare_mutation"]

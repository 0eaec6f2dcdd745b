"""The measures of a law. Importing a group's file declares its measures, in this order."""

from moran_pipeline.measures import moments, divergence, approximations, dynamics, mixing  # noqa: I001

__all__ = ["approximations", "divergence", "dynamics", "mixing", "moments"]

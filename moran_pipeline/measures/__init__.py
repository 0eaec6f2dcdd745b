"""The measures of a law. Importing a group's file declares its measures, in this order."""

from moran_pipeline.measures import moments, divergence  # noqa: I001

__all__ = ["divergence", "moments"]

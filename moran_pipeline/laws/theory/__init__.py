"""The paper's formulas, one topic to a file. `moran_pipeline.theory` is their public face."""

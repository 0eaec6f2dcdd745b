"""How much of a plan is done."""

import os

from moran_pipeline.run.batches import Batch
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.stale import is_intact
from moran_pipeline.store.layout import point_path
from moran_pipeline.store.point_files import is_current
from moran_pipeline.sweeps.point_ids import ids_of


def points_done(plan: Plan, batch: Batch) -> int | None:
    """Return how many of a batch's points have a file, or None if the batch has no work left."""
    if is_intact(plan, batch.id):
        return None
    if not (plan.sweep.keep_points and plan.folder.points.is_dir()):
        return 0
    prefix = f"{plan.folder.path}/"
    found = [point for point in ids_of(batch.points) if os.path.isfile(prefix + point_path(point))]
    # Reading every footer would be slow, and a change of source outdates all files alike.
    samples = found[:: max(1, len(found) // 20)]
    current = sum(is_current(prefix + point_path(point), point) for point in samples)
    return len(found) * current // max(1, len(samples))

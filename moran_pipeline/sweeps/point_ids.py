"""A point's id. Stored results are named by it, so its recipe never changes.

It is the 8-byte BLAKE2b hash of the text `<scheme>|<n>|<alleles>|<mutation form>|<selection form>|`
followed by little-endian doubles: mutation for every allele, selection, and, unless selection is
given as fitness, the advantage of every allele.
"""

from hashlib import blake2b

import numpy as np

from moran_pipeline.model.block import ModelBlock
from moran_pipeline.sweeps.points import Points


def point_ids(models: ModelBlock) -> list[str]:
    """Return the id of each model, as 16 hexadecimal digits."""
    header = (
        f"{models.scheme}|{models.n}|{models.alleles}|"
        f"{models.mutation_form}|{models.selection_form}|"
    ).encode()
    columns = [models.mutation, models.selection]
    if models.selection_form != "fitness":
        columns.append(np.broadcast_to(models.advantage, models.mutation.shape))
    doubles = np.ascontiguousarray(np.hstack(columns), dtype="<f8")
    rows = doubles.view(f"V{doubles[0].nbytes}").ravel().tolist()
    # Copying a hasher that has seen the header is faster than making a new one.
    start, ids = blake2b(header, digest_size=8), []
    for row in rows:
        hasher = start.copy()
        hasher.update(row)
        ids.append(hasher.hexdigest())
    return ids


def ids_of(points: Points) -> list[str]:
    """Return the id of each point, in order."""
    return [point for _, models in points.blocks() for point in point_ids(models)]

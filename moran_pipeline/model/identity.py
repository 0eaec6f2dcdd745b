"""A model's id, by which results are stored and laws are shared."""

from hashlib import blake2b

import numpy as np

from moran_pipeline.arrays import patterns
from moran_pipeline.model.block import ModelBlock


def point_ids(models: ModelBlock) -> list[str]:
    """Return each model's id. Stored results are named by it, so its recipe never changes.

    It is the 8-byte BLAKE2b hash, in hexadecimal, of some text and then some little-endian doubles.
    The text is `<scheme>|<n>|<alleles>|` and the name of each stated array but the advantage, each
    followed by `|`, and then the name of any update rule but the paper's. The doubles are the
    entries of those arrays, row by row.
    """
    kinds = patterns(models.payoffs.is_game, models.mutation.has_matrix)
    if not np.ptp(kinds):
        return _hashes(models)
    ids = np.empty(len(models), dtype=object)
    for kind in np.unique(kinds):
        ids[kinds == kind] = _hashes(models[kinds == kind])
    return list(ids)


def _hashes(models: ModelBlock) -> list[str]:
    """Return the ids of models that all state the same arrays."""
    arrays = models.stated_arrays(0)
    names = [name for name in arrays if name != "advantage"]
    header = "|".join(map(str, [models.scheme, models.n, models.alleles, *names, models.rule.name]))
    columns = [values.reshape(len(models), -1) for values in arrays.values()]
    doubles = np.ascontiguousarray(np.hstack(columns), dtype="<f8")
    rows = doubles.view(f"V{doubles[0].nbytes}").ravel().tolist()
    # Copying a hasher that has seen the header is faster than making a new one.
    start = blake2b(header.encode(), digest_size=8)
    ids = []
    for row in rows:
        hasher = start.copy()
        hasher.update(row)
        ids.append(hasher.hexdigest())
    return ids

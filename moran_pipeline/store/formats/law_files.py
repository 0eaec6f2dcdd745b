"""One point's law, or its marginals, as a Parquet file."""

import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.joint_and_marginal import LAWS_BY_EXTENT, Laws
from moran_pipeline.laws.marginals.lumping import SERIES
from moran_pipeline.laws.probability_table import Origin
from moran_pipeline.laws.simulation.jackknife import SIMULATION, Estimate, Excursion, Replicates
from moran_pipeline.laws.solvers.choice import METHODS
from moran_pipeline.laws.workload import Needs
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.layout import LARGE_FILE_STATES
from moran_pipeline.sweeps.migrations import upgrade_estimate

_ROW_GROUP = 2**19
_REPLICATE_KEYS = ("products", "excursions", "counted_updates", "mixture", "mixture_updates")
_ORIGINS: dict[str, Origin] = {**METHODS, SERIES.name: SERIES}


class DamagedFileError(Exception):
    """A point file does not hold what was written to it. The message says what is wrong."""


def write_point(path: str | Path, point: str, laws: Laws, row: int, code: str) -> None:
    """Write one row of a block of laws, which the code with this digest computed."""
    schema, options, outcomes = _common_parts(type(laws), laws.models.n, laws.models.alleles)
    probability, log_probability = laws.probabilities(row)
    record = {
        "point": point,
        **laws.models.parameters(row),
        "method": laws.method.name,
        "source": code,
        "checksum": checksum(probability, log_probability),
    }
    if isinstance(laws, Estimate):
        record |= _record_of(laws.replicates)
        added = _columns_of(laws)
        outcomes = [*outcomes, *map(arrow.numbers, added.values())]
        for name in added:
            schema = schema.insert(len(schema) - 2, pa.field(name, pa.float64()))
    columns = [*outcomes, arrow.numbers(probability), arrow.numbers(log_probability)]
    with arrow.parquet_writer(path, schema, record, **options) as writer:
        for part in chunks(len(probability), _ROW_GROUP):
            ids = arrow.repeated_text(point, part.stop - part.start)
            is_whole = len(ids) == len(probability)
            group = columns if is_whole else [column[part] for column in columns]
            writer.write_table(pa.Table.from_arrays([ids, *group], schema=schema))


def _columns_of(estimate: Estimate) -> dict[str, Floats]:
    columns = {"probability_se": estimate.probability_errors()}
    for number, marginals in enumerate(estimate.replicates.marginals, 1):
        columns[f"replicate_{number}"] = marginals.ravel()
    return columns


def _record_of(replicates: Replicates) -> dict[str, Any]:
    """Return what a footer has of an estimate's replicates."""
    marginals, products, excursions, mixture, updates = replicates
    record = {
        "products": products.tolist(),
        "excursions": excursions.tolist(),
        "counted_updates": updates,
        "mixture": mixture.counts.tolist(),
        "mixture_updates": mixture.updates,
    }
    return {**record, "replicates_checksum": _replicates_checksum(marginals, record)}


def _read_replicates(stored: Mapping[str, Any], table: pa.Table) -> Replicates:
    products = np.array(stored["products"])
    count, alleles, _ = products.shape
    columns = [arrow.to_numpy(table, f"replicate_{i + 1}") for i in range(count)]
    marginals = np.reshape(columns, (count, alleles, -1))
    if stored["replicates_checksum"] != _replicates_checksum(marginals, stored):
        raise DamagedFileError("its replicates do not match their checksum")
    record = upgrade_estimate(stored, alleles)
    excursions = np.array(record["excursions"])
    mixture = Excursion(np.array(record["mixture"]), record["mixture_updates"])
    return Replicates(marginals, products, excursions, mixture, record["counted_updates"])


def _replicates_checksum(marginals: Floats, record: Mapping[str, Any]) -> int:
    """Return a CRC of the replicates' marginals, and of all that a footer says of them."""
    numbers = [record[key] for key in _REPLICATE_KEYS if key in record]
    return checksum(marginals, np.concatenate(numbers, axis=None))


def checksum(probability: Floats, log_probability: Floats) -> int:
    """Return a CRC of the values. Parquet's own page checksums do not cover the pages' headers."""
    return zlib.crc32(log_probability.data, zlib.crc32(probability.data))


@lru_cache(maxsize=1)
def _common_parts(
    kind: type[Laws], n: int, alleles: int
) -> tuple[pa.Schema, dict[str, Any], list[pa.Array]]:
    """Return the schema, the writer's options and the columns of counts."""
    counts = kind.outcomes(n, alleles)
    columns = list(map(arrow.numbers, counts.values()))
    law = dict.fromkeys(("probability", "log_probability"), pa.float64())
    options = {}
    # Compression and dictionaries cost a small file more time than they save it space.
    if len(columns[0]) >= LARGE_FILE_STATES:
        encodings = dict.fromkeys(counts, "DELTA_BINARY_PACKED")
        encodings |= dict.fromkeys(law, "BYTE_STREAM_SPLIT")
        options = {"compression": "zstd", "use_dictionary": ["point"], "column_encoding": encodings}
    schema = pa.schema({"point": pa.string()} | dict.fromkeys(counts, pa.int32()) | law)
    return schema, options, columns


def read_point(path: str | Path, point: str, model: ModelBlock, extent: Needs) -> Laws:
    """Return the laws in the file of `point`, whose model is the one row of `model`."""
    kind = LAWS_BY_EXTENT[extent]
    counts = kind.outcomes(model.n, model.alleles)
    try:
        with arrow.open_parquet(path) as file:
            record, table = arrow.read_footer(file), file.read(use_threads=False)
        probability = arrow.to_numpy(table, "probability")
        log_probability = arrow.to_numpy(table, "log_probability")
        if record["checksum"] != checksum(probability, log_probability):
            raise DamagedFileError("its probabilities do not match their checksum")
        expected = {"point": point, **model.parameters(0)}
        if any(record[key] != value for key, value in expected.items()):
            raise DamagedFileError("its footer names another point")
        if not table["point"].equals(pa.chunked_array([arrow.repeated_text(point, len(table))])):
            raise DamagedFileError("its rows name another point")
        if not all(np.array_equal(arrow.to_numpy(table, name), counts[name]) for name in counts):
            raise DamagedFileError("its states are not those of its model")
        if record["method"] == SIMULATION.name:
            return Estimate.of(model, _read_replicates(record, table))
        method = _ORIGINS[record["method"]]
        return kind.from_probabilities(model, method, probability, log_probability)
    except FileNotFoundError:
        raise DamagedFileError("it is missing") from None
    except arrow.UNREADABLE as error:
        raise DamagedFileError(f"it cannot be read ({str(error).strip()})") from None


def has_own_checksum(path: Path) -> bool:
    """Whether a file holds the values of its checksum, whatever its model."""
    with suppress(*arrow.UNREADABLE), arrow.open_parquet(path) as file:
        record, table = arrow.read_footer(file), file.read(use_threads=False)
        found = checksum(*(arrow.to_numpy(table, name) for name in table.column_names[-2:]))
        return bool(record["checksum"] == found and record["point"] == path.stem)
    return False

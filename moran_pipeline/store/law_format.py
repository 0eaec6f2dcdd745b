"""One point's law, or its marginals, as a Parquet file."""

import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.laws.law_block import LawBlock, Origin
from moran_pipeline.laws.lumping import SERIES
from moran_pipeline.laws.marginals import Laws, MarginalLaws, against_rest
from moran_pipeline.laws.solving import METHODS
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import LARGE_FILE_STATES

_ROW_GROUP = 2**19
_ORIGINS: dict[str, Origin] = {**METHODS, SERIES.name: SERIES}


class DamagedFileError(Exception):
    """A point file does not hold what was written to it. The message says what is wrong."""


def write_point(path: str | Path, point: str, laws: Laws, row: int, code: str) -> None:
    """Write one row of a block of laws, which the code with this digest computed."""
    is_joint = isinstance(laws, LawBlock)
    schema, options, counts = _common_parts(laws.models.n, laws.models.alleles, is_joint)
    if isinstance(laws, LawBlock):
        law = [laws.probability[row], laws.log_probability[row]]
    else:
        law = list(
            np.hstack([(own.probability[row], own.log_probability[row]) for own in laws.by_allele])
        )
    record = {
        "point": point,
        **laws.models.parameters(row),
        "method": laws.method.name,
        "source": code,
        "checksum": checksum(*law),
    }
    columns = [*counts, *map(arrow.numbers, law)]
    with arrow.parquet_writer(path, schema, record, **options) as writer:
        for part in chunks(len(law[0]), _ROW_GROUP):
            ids = arrow.repeated_text(point, part.stop - part.start)
            group = columns if len(ids) == len(law[0]) else [column[part] for column in columns]
            writer.write_table(pa.Table.from_arrays([ids, *group], schema=schema))


def read_point(path: str | Path, point: str, model: ModelBlock) -> LawBlock:
    """Return the law in the file of `point`, whose model is the one row of `model`."""
    method, logarithm, probability = _read(path, point, model, is_joint=True)
    return LawBlock(model, method, logarithm[None], probability[None])


def read_marginals(path: str | Path, point: str, model: ModelBlock) -> MarginalLaws:
    """Return the marginals in the file of `point`. A file holds no covariances."""
    method, *columns = _read(path, point, model, is_joint=False)
    logarithms, probabilities = np.reshape(columns, (2, model.alleles, 1, -1))
    by_allele = [
        LawBlock(against_rest(model, i), method, logarithms[i], probabilities[i])
        for i in range(model.alleles)
    ]
    return MarginalLaws(
        model, method, by_allele, np.full((1, model.alleles, model.alleles), np.nan)
    )


def checksum(probability: Floats, log_probability: Floats) -> int:
    """Return a CRC of the values. Parquet's own page checksums do not cover the pages' headers."""
    return zlib.crc32(log_probability.data, zlib.crc32(probability.data))


def counts_in_file(n: int, alleles: int, is_joint: bool) -> dict[str, Integers]:
    """Return the columns that say what each row's probability is of."""
    if is_joint:
        return {f"k_{i + 1}": column for i, column in enumerate(all_states(n, alleles).T)}
    allele, count = np.indices((alleles, n + 1), dtype=np.int32).reshape(2, -1)
    return {"allele": allele + 1, "count": count}


@lru_cache(maxsize=1)
def _common_parts(
    n: int, alleles: int, is_joint: bool
) -> tuple[pa.Schema, dict[str, Any], list[pa.Array]]:
    """Return the schema, the writer's options and the columns of counts."""
    counts = counts_in_file(n, alleles, is_joint)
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


def _read(
    path: str | Path, point: str, model: ModelBlock, *, is_joint: bool
) -> tuple[Origin, Floats, Floats]:
    counts = counts_in_file(model.n, model.alleles, is_joint)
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
        return _ORIGINS[record["method"]], log_probability, probability
    except FileNotFoundError:
        raise DamagedFileError("it is missing") from None
    except arrow.UNREADABLE as error:
        raise DamagedFileError(f"it cannot be read ({str(error).strip()})") from None

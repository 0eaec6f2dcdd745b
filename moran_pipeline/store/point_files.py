"""One point's law as a Parquet file."""

import os
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import LARGE_FILE_STATES
from moran_pipeline.store.provenance import law_source

_ROW_GROUP = 2**19


class DamagedFileError(Exception):
    """A point file does not hold what was written to it. The message says what is wrong."""


def write_point(path: str, point: str, laws: LawBlock, row: int) -> None:
    """Write one row of a block of laws."""
    schema, options, counts = _common_parts(laws.models.n, laws.models.alleles)
    law = laws.probability[row], laws.log_probability[row]
    record = {
        "point": point,
        **laws.models.parameters(row),
        "method": laws.method,
        "source": law_source(),
        "checksum": _checksum(*law),
    }
    columns = [*counts, *map(arrow.numbers, law)]
    with arrow.parquet_writer(path, schema, record, **options) as writer:
        for part in chunks(len(law[0]), _ROW_GROUP):
            ids = arrow.repeated_text(point, part.stop - part.start)
            group = columns if len(ids) == len(law[0]) else [column[part] for column in columns]
            writer.write_table(pa.Table.from_arrays([ids, *group], schema=schema))


@lru_cache(maxsize=1)
def _common_parts(n: int, alleles: int) -> tuple[pa.Schema, dict[str, Any], list[pa.Array]]:
    """Return the schema, the writer's options and the columns of counts."""
    states = all_states(n, alleles)
    counts = {f"k_{i + 1}": pa.int32() for i in range(alleles)}
    law = dict.fromkeys(("probability", "log_probability"), pa.float64())
    options = {}
    # Compression and dictionaries cost a small file more time than they save it space.
    if len(states) >= LARGE_FILE_STATES:
        encodings = dict.fromkeys(counts, "DELTA_BINARY_PACKED") | dict.fromkeys(
            law, "BYTE_STREAM_SPLIT"
        )
        options = {"compression": "zstd", "use_dictionary": ["point"], "column_encoding": encodings}
    return (
        pa.schema({"point": pa.string()} | counts | law),
        options,
        list(map(arrow.numbers, states.T)),
    )


def is_current(path: str | Path, point: str) -> bool:
    """Whether the file is there, whole, and from the present source. Reads its footer alone."""
    if not os.path.exists(path):
        return False
    try:
        with arrow.open_parquet(path) as file:
            record = arrow.read_footer(file)
        return bool(record["point"] == point and record["source"] == law_source())
    except arrow.UNREADABLE:
        return False


def read_point(path: str | Path, point: str, model: ModelBlock) -> LawBlock:
    """Return the law in the file of `point`, whose model is the one row of `model`."""
    states = all_states(model.n, model.alleles)
    try:
        with arrow.open_parquet(path) as file:
            record, table = arrow.read_footer(file), file.read(use_threads=False)
        probability = arrow.to_numpy(table["probability"])
        log_probability = arrow.to_numpy(table["log_probability"])
        if record["checksum"] != _checksum(probability, log_probability):
            raise DamagedFileError("its probabilities do not match their checksum")
        expected = {"point": point, **model.parameters(0)}
        if any(record[key] != value for key, value in expected.items()):
            raise DamagedFileError("its footer names another point")
        ids = arrow.repeated_text(point, len(states))
        if not table["point"].equals(pa.chunked_array([ids])):
            raise DamagedFileError("its rows name another point")
        counts = (arrow.to_numpy(table[f"k_{i + 1}"]) for i in range(model.alleles))
        if not all(map(np.array_equal, counts, states.T)):
            raise DamagedFileError("its states are not those of its model")
        return LawBlock(model, record["method"], log_probability[None], probability[None])
    except FileNotFoundError:
        raise DamagedFileError("it is missing") from None
    except arrow.UNREADABLE as error:
        raise DamagedFileError(f"it cannot be read ({str(error).strip()})") from None


def _checksum(probability: Floats, log_probability: Floats) -> int:
    """Return a CRC of the values. Parquet's own page checksums do not cover the pages' headers."""
    return zlib.crc32(log_probability.data, zlib.crc32(probability.data))

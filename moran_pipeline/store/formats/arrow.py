"""Arrow columns to and from NumPy, and the footer that every Parquet file carries.

Arrow's own conversions import pandas, which takes longer than many a job's arithmetic.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from moran_pipeline.arrays import Booleans
from moran_pipeline.version import VERSIONS

_FOOTER_KEY = "moran_pipeline"
# What reading a missing, truncated, altered or foreign file can raise.
UNREADABLE = (OSError, pa.ArrowException, ValueError, KeyError, TypeError, IndexError)


def numbers(values: NDArray[Any], known: Booleans | None = None) -> pa.Array:
    """Return a column of numbers or booleans, which is null where it is not `known`."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values
    buffers = [_mask(known), pa.py_buffer(np.ascontiguousarray(data))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def texts(values: Sequence[str], known: Booleans | None = None) -> pa.Array:
    """Return a column of text, which is null where it is not `known`."""
    joined = "".join(values)
    lengths = map(len, values if joined.isascii() else map(str.encode, values))
    offsets = np.zeros(len(values) + 1, dtype=np.int32)
    np.cumsum(np.fromiter(lengths, np.int32, len(values)), out=offsets[1:])
    buffers = [_mask(known), pa.py_buffer(offsets), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def _mask(known: Booleans | None) -> pa.Buffer | None:
    return None if known is None or known.all() else numbers(known).buffers()[1]


def column(values: NDArray[Any]) -> pa.Array:
    """Return a column of text for an array of objects, and otherwise one of numbers."""
    return texts(values.tolist()) if values.dtype == object else numbers(values)


def repeated_text(value: str, count: int) -> pa.Array:
    """Return a column that holds one text in every row."""
    encoded = value.encode()
    offsets = np.arange(count + 1, dtype=np.int32) * len(encoded)
    return pa.StringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(encoded * count))


def to_numpy(table: pa.Table, name: str) -> NDArray[Any]:
    """Return a column as an array of its own. Null numbers become NaN."""
    column = table[name]
    if column.null_count and column.type != pa.string():
        return np.array(column.cast(pa.float64()).to_numpy())
    if column.type in (pa.string(), pa.bool_()):
        return np.array(column.to_pylist(), dtype=bool if column.type == pa.bool_() else object)
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])


@contextmanager
def open_parquet(path: str | Path) -> Iterator[pq.ParquetFile]:
    """Open a local file, whatever its path holds, and check its pages as they are read."""
    with pa.OSFile(str(path)) as source:
        yield pq.ParquetFile(source, page_checksum_verification=True)


@contextmanager
def parquet_writer(
    path: str | Path, schema: pa.Schema, record: Mapping[str, Any], **options: Any
) -> Iterator[pq.ParquetWriter]:
    """Open a file for writing, with page checksums. Its footer gets `record` and the versions."""
    options = {"compression": "none", "use_dictionary": False, "write_statistics": False} | options
    with (
        pa.OSFile(str(path), "wb") as sink,
        pq.ParquetWriter(
            sink, schema, write_page_checksum=True, store_schema=False, **options
        ) as writer,
    ):
        yield writer
        writer.add_key_value_metadata({_FOOTER_KEY: json.dumps({**record, **VERSIONS})})


def read_footer(file: pq.ParquetFile) -> dict[str, Any]:
    """Return the record in a file's footer."""
    return dict(json.loads(file.metadata.metadata[_FOOTER_KEY.encode()]))

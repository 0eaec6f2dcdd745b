"""Each point's law as a Parquet file, and when such a file stands in for computing the law."""

import os
import zlib
from contextlib import suppress
from enum import Enum, auto
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.errors import naming
from moran_pipeline.laws.balance import law_faults
from moran_pipeline.laws.block import LawBlock, Workload
from moran_pipeline.laws.methods import METHODS, best_method, stationary_laws
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states
from moran_pipeline.store import arrow
from moran_pipeline.store.layout import LARGE_FILE_STATES, Folder, point_path
from moran_pipeline.sweeps.points import point_ids

_ROW_GROUP = 2**19


class DamagedFileError(Exception):
    """A point file does not hold what was written to it. The message says what is wrong."""


class FileState(Enum):
    """What a point's file is worth to the present code."""

    UNUSABLE = auto()
    # A solve by other code. It is kept if it balances under the present kernel.
    UNCHECKED = auto()
    CURRENT = auto()


class PointFiles:
    """The point files of a folder. `code` is the digest of the code that laws depend on."""

    def __init__(self, folder: Folder, code: str = "") -> None:
        # Plain text, because a Path for each of 10^5 points is slow.
        self.folder, self.code, self._prefix = folder, code, f"{folder.path}/"

    def path(self, point: str) -> str:
        """Return the path of a point's file."""
        return self._prefix + point_path(point)

    def state(self, point: str) -> FileState:
        """Judge a point's file by its footer alone."""
        if os.path.exists(path := self.path(point)):
            with suppress(*arrow.UNREADABLE), arrow.open_parquet(path) as file:
                record = arrow.read_footer(file)
                if record["point"] != point:
                    return FileState.UNUSABLE
                if record["source"] == self.code:
                    return FileState.CURRENT
                if METHODS[record["method"]].is_costly:
                    is_checked = self._mark(point, record["checksum"]).exists()
                    return FileState.CURRENT if is_checked else FileState.UNCHECKED
        return FileState.UNUSABLE

    def stored_law(
        self, models: ModelBlock, *, trusted: bool = False, for_measures: bool = True
    ) -> LawBlock | None:
        """Return the law in a block's file, or None if it is to be computed.

        A closed form is computed for measures, which gain digits from its tilt. A file that no
        finished sweep vouches for, and so is not `trusted`, must be current or in balance.
        """
        is_costly = best_method(Workload.of(models)).is_costly
        if not (is_costly or (trusted and not for_measures)):
            return None
        (point,) = point_ids(models)
        state = FileState.CURRENT if trusted else self.state(point)
        if state is FileState.UNUSABLE or not os.path.exists(self.path(point)):
            return None
        laws = read_point(self.path(point), point, models)
        return laws if state is FileState.CURRENT or not any(law_faults(laws)) else None

    def laws_for_job(self, models: ModelBlock) -> LawBlock:
        """Read or compute a block's laws. Remember a kept solve, and drop a damaged file."""
        try:
            laws = self.stored_law(models)
        except DamagedFileError:
            os.unlink(self.path(*point_ids(models)))
            laws = None
        if laws and self.state(point := point_ids(models)[0]) is FileState.UNCHECKED:
            self.folder.balanced.mkdir(exist_ok=True)
            self._mark(point, _checksum(laws.probability[0], laws.log_probability[0])).touch()
        return laws or stationary_laws(models)

    def keep(self, laws: LawBlock, temporary: str) -> list[int]:
        """Give every law a current file, by way of a temporary one, and return their sizes."""
        sizes = []
        for row, point in enumerate(point_ids(laws.models)):
            path = self.path(point)
            if self.state(point) is not FileState.CURRENT:
                with naming(path):
                    write_point(temporary, point, laws, row, self.code)
                try:
                    os.replace(temporary, path)
                except FileNotFoundError:
                    os.makedirs(os.path.dirname(path), exist_ok=True)
                    os.replace(temporary, path)
            sizes.append(os.path.getsize(path))
        return sizes

    def size(self, point: str) -> int:
        """Return the size of a point's file, or -1 if there is none."""
        try:
            return os.path.getsize(self.path(point))
        except OSError:
            return -1

    def _mark(self, point: str, checksum: int) -> Path:
        return self.folder.balanced / f"{self.code}-{point}-{checksum}"


def write_point(path: str, point: str, laws: LawBlock, row: int, code: str) -> None:
    """Write one row of a block of laws, which the code with this digest computed."""
    schema, options, counts = _common_parts(laws.models.n, laws.models.alleles)
    law = laws.probability[row], laws.log_probability[row]
    record = {
        "point": point,
        **laws.models.parameters(row),
        "method": laws.method.name,
        "source": code,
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
        encodings = dict.fromkeys(counts, "DELTA_BINARY_PACKED")
        encodings |= dict.fromkeys(law, "BYTE_STREAM_SPLIT")
        options = {"compression": "zstd", "use_dictionary": ["point"], "column_encoding": encodings}
    return (
        pa.schema({"point": pa.string()} | counts | law),
        options,
        list(map(arrow.numbers, states.T)),
    )


def read_point(path: str | Path, point: str, model: ModelBlock) -> LawBlock:
    """Return the law in the file of `point`, whose model is the one row of `model`."""
    states = all_states(model.n, model.alleles)
    try:
        with arrow.open_parquet(path) as file:
            record, table = arrow.read_footer(file), file.read(use_threads=False)
        probability = arrow.to_numpy(table, "probability")
        log_probability = arrow.to_numpy(table, "log_probability")
        if record["checksum"] != _checksum(probability, log_probability):
            raise DamagedFileError("its probabilities do not match their checksum")
        expected = {"point": point, **model.parameters(0)}
        if any(record[key] != value for key, value in expected.items()):
            raise DamagedFileError("its footer names another point")
        ids = arrow.repeated_text(point, len(states))
        if not table["point"].equals(pa.chunked_array([ids])):
            raise DamagedFileError("its rows name another point")
        counts = (arrow.to_numpy(table, f"k_{i + 1}") for i in range(model.alleles))
        if not all(map(np.array_equal, counts, states.T)):
            raise DamagedFileError("its states are not those of its model")
        return LawBlock(model, METHODS[record["method"]], log_probability[None], probability[None])
    except FileNotFoundError:
        raise DamagedFileError("it is missing") from None
    except arrow.UNREADABLE as error:
        raise DamagedFileError(f"it cannot be read ({str(error).strip()})") from None


def _checksum(probability: Floats, log_probability: Floats) -> int:
    """Return a CRC of the values. Parquet's own page checksums do not cover the pages' headers."""
    return zlib.crc32(log_probability.data, zlib.crc32(probability.data))

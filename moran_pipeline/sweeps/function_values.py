"""What a user's function returned at the points of a sweep, kept so that it is called only once.

The values are in a file, so that memory does not grow with them. Planning writes a temporary one,
and a run copies it to the results folder. Jobs and readers then need none of the user's code.

The file is a series of records. Each has four little-endian 32-bit numbers: how many arguments
there are, the rows and columns of the value, and a CRC of the rest. The rest is little-endian
doubles: the arguments, and then the value row by row. A vector has 0 columns.
"""

import atexit
import os
import shutil
import struct
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.markov.progress import report_share, reporting_within
from moran_pipeline.model.reading.entries import Entries, EntryError, Values
from moran_pipeline.model.reading.functions import UserFunction
from moran_pipeline.user_code.data_files import file_digest

_HEADER = struct.Struct("<4I")
# Where this process has seen each file, by its name. A name holds a digest of the contents.
_PLACES: defaultdict[str, list[Path]] = defaultdict(list)


class FunctionValues(Entries):
    """The values of the function `name` in a `file`, by the values of its `arguments`."""

    def __init__(
        self, written: str, name: str = "", arguments: Sequence[str] = (), file: str = ""
    ) -> None:
        self.written = written
        self.name = name or written
        self.arguments = list(arguments)
        self.file = file

    @property
    def names(self) -> list[str]:
        return self.arguments

    @property
    def path(self) -> Path | None:
        """A copy of the file, if one can be found."""
        return next(filter(Path.is_file, _PLACES[self.file]), None)

    @property
    def is_known(self) -> bool:
        return self.path is not None

    def look_in(self, folder: Path) -> None:
        """Let whatever needs these values in this process find them in a folder."""
        path = folder.absolute() / self.file
        if path not in _PLACES[self.file]:
            _PLACES[self.file].append(path)

    def at(self, values: Values, count: int) -> Floats:
        path = self.path
        if path is None:
            raise InputError(
                f"the values of `{self.name}` are not at hand, since a Dataset does not hold them "
                "and `computed/` in the results folder does; use `mp.open_results`, "
                "or restore that with `moran run`"
            )
        offsets = _offsets(path)
        keys = _keys(self.arguments, values, count)
        try:
            with path.open("rb") as file:
                found = {key: _read(file, offsets[key]) for key in set(keys)}
        except (KeyError, ValueError):
            raise InputError(
                f"{path} lacks the value of `{self.name}` at some point; "
                "if it is damaged, `moran run` restores it"
            ) from None
        return np.array([found[key] for key in keys])


class FunctionCalls(Entries):
    """A function while a sweep is planned. It is called once for each set of its arguments."""

    def __init__(self, function: UserFunction) -> None:
        self.function = function
        self.written = function.written
        self.is_of_groups = function.is_of_groups
        handle, name = tempfile.mkstemp(dir=_temporary_folder())
        os.close(handle)
        self._path = Path(name)
        self._offsets: dict[bytes, int] = {}

    @property
    def names(self) -> list[str]:
        return self.function.names

    def arguments_among(self, names: Sequence[str] | Values) -> list[str]:
        """Return the names that decide a call, given those that have values."""
        return [name for name in self.names if name in names]

    def at(self, values: Values, count: int) -> Floats:
        """Return the values. Unless `values` has `alleles`, their number is not checked."""
        keys = _keys(self.arguments_among(values), values, count)
        found: dict[bytes, Floats] = {}
        with self._path.open("a+b") as file:
            for row, key in enumerate(keys):
                if key in found:
                    continue
                if key in self._offsets:
                    found[key] = _read(file, self._offsets[key])
                else:
                    with reporting_within(row / count, (row + 1) / count):
                        found[key] = self._call(values, row)
                    self._offsets[key] = _append(file, key, found[key])
                    report_share((row + 1) / count)
                self._check_shape(found[key], found[keys[0]], values, row)
        return np.array([found[key] for key in keys])

    def _call(self, values: Values, row: int) -> Floats:
        at_row = {name: column[row % len(column), None] for name, column in values.items()}
        try:
            (result,) = self.function.at(at_row, 1)
        except EntryError as error:
            error.row = row
            raise
        return np.asarray(result)

    def _check_shape(self, result: Floats, first: Floats, values: Values, row: int) -> None:
        alleles = int(values["alleles"][0]) if "alleles" in values else len(result)
        if len(result) != alleles:
            cause = f"returned values for {len(result)} alleles, and the model has {alleles}"
            raise EntryError(f"`{self.function.name}` {cause}", row)
        if fault := self.function.players_fault(result, values):
            raise EntryError(fault, row)
        if result.shape != first.shape:
            cause = f"returned the shape {result.shape}, after {first.shape}"
            raise EntryError(f"`{self.function.name}` {cause}", row)

    def finish(self, key: str, names: Sequence[str]) -> Mapping[str, Any]:
        """End the calls, and return what `FunctionValues` needs beside what is written."""
        file = f"{key}-{file_digest(self._path)[:16]}.bin"
        path = self._path.replace(self._path.with_name(file))
        if path not in _PLACES[file]:
            _PLACES[file].insert(0, path)
        return {"name": self.function.name, "arguments": self.arguments_among(names), "file": file}


@cache
def _temporary_folder() -> str:
    """Return a folder that lasts as long as this process, since a Dataset may be drawn later."""
    folder = tempfile.mkdtemp(prefix="moran-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _keys(arguments: Sequence[str], values: Values, count: int) -> list[bytes]:
    """Return the values of the arguments at each point, as bytes."""
    table = np.empty((count, len(arguments)), "<f8")
    for column, name in enumerate(arguments):
        table[:, column] = values[name]
    return [row.tobytes() for row in table]


def _append(file: IO[bytes], key: bytes, value: Floats) -> int:
    """Write a record, and return where it starts."""
    offset = file.seek(0, os.SEEK_END)
    data = key + value.astype("<f8").tobytes()
    columns = value.shape[1] if value.ndim == 2 else 0
    file.write(_HEADER.pack(len(key) // 8, len(value), columns, zlib.crc32(data)) + data)
    return offset


def _read(file: IO[bytes], offset: int) -> Floats:
    file.seek(offset)
    arguments, rows, columns, checksum = _HEADER.unpack(file.read(_HEADER.size))
    data = file.read(8 * (arguments + rows * max(columns, 1)))
    if zlib.crc32(data) != checksum:
        raise ValueError("the record does not match its checksum")
    value = np.frombuffer(data, "<f8")[arguments:]
    return value.reshape(rows, columns) if columns else value


@lru_cache(maxsize=3)
def _offsets_in(path: Path, size: int, changed: int) -> dict[bytes, int]:
    offsets = {}
    start = 0
    with path.open("rb") as file:
        while start + _HEADER.size <= size:
            file.seek(start)
            arguments, rows, columns, _ = _HEADER.unpack(file.read(_HEADER.size))
            stop = start + _HEADER.size + 8 * (arguments + rows * max(columns, 1))
            if stop <= size:
                offsets[file.read(8 * arguments)] = start
            start = stop
    return offsets


def _offsets(path: Path) -> dict[bytes, int]:
    """Return where each whole record starts, by its arguments."""
    status = path.stat()
    return _offsets_in(path, status.st_size, status.st_mtime_ns)

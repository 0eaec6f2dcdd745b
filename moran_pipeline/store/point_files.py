"""Where each point's file is, and when it stands in for computing the law."""

import os
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from moran_pipeline.errors import naming
from moran_pipeline.laws.balance import law_faults
from moran_pipeline.laws.interface import Laws
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.solving import METHODS, best_method
from moran_pipeline.laws.workload import Needs, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.store import arrow
from moran_pipeline.store.law_format import (
    DamagedFileError,
    checksum,
    read_point,
    write_point,
)
from moran_pipeline.store.layout import (
    MARGINALS,
    POINTS,
    SOLVES,
    Folder,
    point_path,
)
from moran_pipeline.sweeps.points import Points, point_ids


class FileState(Enum):
    """What a point's file is worth to the present code."""

    UNUSABLE = auto()
    # A solve by other code. It is kept if it balances under the present kernel.
    UNCHECKED = auto()
    CURRENT = auto()


class PointFiles:
    """The files of a sweep's points, by their paths from its folder.

    `code` is the digest of the code that laws depend on.
    """

    def __init__(self, folder: Folder, points: Points, needs: Needs, code: str = "") -> None:
        # Plain text, because a Path for each of 10^5 points is slow.
        self.folder, self.code, self._prefix = folder, code, f"{folder.path}/"
        self._is_joint, self._by_alleles = needs == "joint", points.has_several_alleles

    def place(self, alleles: int) -> str:
        """Return the folder of a point's file. Each folder reads as one table."""
        if not self._is_joint:
            return MARGINALS
        return f"{POINTS}_{alleles}" if self._by_alleles else POINTS

    def paths(self, models: ModelBlock) -> list[str]:
        """Return the paths of a block's files."""
        place = self.place(models.alleles)
        return [point_path(point, place) for point in point_ids(models)]

    def size(self, path: str) -> int:
        """Return the size of a file, or -1 if there is none."""
        try:
            return os.path.getsize(self._prefix + path)
        except OSError:
            return -1

    def state(self, path: str) -> FileState:
        """Judge a file by its footer alone."""
        if os.path.exists(whole := self._prefix + path):
            with suppress(*arrow.UNREADABLE), arrow.open_parquet(whole) as file:
                record = arrow.read_footer(file)
                if record["point"] != _id_in(path):
                    return FileState.UNUSABLE
                if record["source"] == self.code:
                    return FileState.CURRENT
                if not path.startswith(MARGINALS) and METHODS[record["method"]].is_costly:
                    is_checked = self._mark(path, record["checksum"]).exists()
                    return FileState.CURRENT if is_checked else FileState.UNCHECKED
        return FileState.UNUSABLE

    def read(self, path: str, model: ModelBlock) -> Laws:
        """Return what a file holds, which is the law or the marginals of `model`."""
        extent: Needs = "marginals" if path.startswith(MARGINALS) else "joint"
        return read_point(self._prefix + path, _id_in(path), model, extent)

    def stored_solve(self, model: ModelBlock, *, tidy: bool = False) -> LawBlock | None:
        """Return a costly law from any file that is current or in balance, or None to compute it.

        A closed form is always computed, as measures gain digits from its tilt. A job is `tidy`: it
        remembers that an older solve balances, and drops a damaged file.
        """
        if not best_method(Workload.of(model)).is_costly:
            return None
        (point,) = point_ids(model)
        for place in (POINTS, f"{POINTS}_{model.alleles}", SOLVES):
            if (state := self.state(path := point_path(point, place))) is FileState.UNUSABLE:
                continue
            try:
                laws = self.read(path, model).joint
            except DamagedFileError:
                if tidy:
                    os.unlink(self._prefix + path)
                continue
            if state is FileState.CURRENT or not any(law_faults(laws)):
                if tidy and state is FileState.UNCHECKED:
                    self.folder.balanced.mkdir(exist_ok=True)
                    self._mark(path, checksum(laws.probability[0], laws.log_probability[0])).touch()
                return laws
        return None

    def keep(self, laws: Laws, paths: Sequence[str], temporary: str) -> list[int]:
        """Give every law a current file, by way of a temporary one, and return their sizes."""
        for row, path in enumerate(paths):
            if self.state(path) is not FileState.CURRENT:
                with naming(whole := self._prefix + path):
                    write_point(temporary, _id_in(path), laws, row, self.code)
                try:
                    os.replace(temporary, whole)
                except FileNotFoundError:
                    os.makedirs(os.path.dirname(whole), exist_ok=True)
                    os.replace(temporary, whole)
        return list(map(self.size, paths))

    def _mark(self, path: str, crc: int) -> Path:
        return self.folder.balanced / f"{self.code}-{_id_in(path)}-{crc}"


def _id_in(path: str) -> str:
    return path[-24:].removesuffix(".parquet")

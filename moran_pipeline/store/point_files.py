"""Where each point's file is, and when its law can be reused."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import Any

import numpy as np

from moran_pipeline.errors import ComputationError, naming
from moran_pipeline.laws.joint_and_marginal import JointLaws, Laws
from moran_pipeline.laws.probability_table import ProbabilityTable, Solve
from moran_pipeline.laws.solvers.choice import METHODS, best_method
from moran_pipeline.laws.solvers.verification import has_moderate_fitness, law_faults
from moran_pipeline.laws.source import LawSource
from moran_pipeline.laws.tasks import estimated_by
from moran_pipeline.laws.workload import Needs, Simulation, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.parameters import PARAMETERS
from moran_pipeline.single_model import model_from
from moran_pipeline.store import ownership
from moran_pipeline.store.formats import arrow
from moran_pipeline.store.formats.law_files import (
    DamagedFileError,
    checksum,
    read_point,
    write_point,
)
from moran_pipeline.store.layout import (
    ESTIMATES,
    MARGINALS,
    POINTS,
    SOLVES,
    Folder,
    point_path,
)
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.workloads import are_estimated
from moran_pipeline.syntax import digest


class FileState(Enum):
    """Whether the present code can reuse a point's file."""

    UNUSABLE = auto()
    # Other code solved this law. It is reused if it balances under the present kernel.
    UNCHECKED = auto()
    CURRENT = auto()


class PointFiles:
    """The files of a sweep's points, by their paths from its folder.

    `code` is the digest of the code that laws depend on.
    """

    def __init__(self, folder: Folder, points: Points, needs: Needs, code: str = "") -> None:
        self.folder = folder
        self.code = code
        self.needs = needs
        self._has_several_alleles = points.has_several_alleles
        self.simulation = points.shared.simulation
        # Plain text, because a Path for each of 10^5 points is slow.
        self._prefix = f"{folder.path}/"

    def subfolders_of(self, points: Points) -> Iterator[str]:
        """Return the folder of each point's file. Each such folder reads as one table."""
        alleles = points.column("alleles").tolist()
        return map(self._subfolder, alleles, are_estimated(points).tolist())

    def _subfolder(self, alleles: int, is_estimated: bool) -> str:
        if self.simulation and is_estimated:
            return "_".join(map(str, [ESTIMATES, *self.simulation]))
        if self.needs != "joint":
            return MARGINALS
        return f"{POINTS}_{alleles}" if self._has_several_alleles else POINTS

    def paths(self, models: ModelBlock) -> list[str]:
        """Return the paths of a block's files."""
        subfolder = self._subfolder(models.alleles, bool(estimated_by(models, self.simulation)))
        return [point_path(point, subfolder) for point in point_ids(models)]

    def side_path(self, model: ModelBlock) -> str:
        """Return where a costly law is stored that is no point of the sweep."""
        (path,) = self.paths(model)
        return path if path.startswith(ESTIMATES) else point_path(_id_in(path), SOLVES)

    def paths_of(self, points: Points) -> list[str]:
        """Return the paths of some points' files."""
        return list(map(point_path, points.ids, self.subfolders_of(points)))

    def size(self, path: str) -> int:
        """Return the size of a file, or -1 if there is none."""
        try:
            return os.path.getsize(self._prefix + path)
        except OSError:
            return -1

    def state(self, path: str) -> FileState:
        """Judge a file by its footer alone."""
        if not os.path.exists(self._prefix + path):
            return FileState.UNUSABLE
        with suppress(*arrow.UNREADABLE), arrow.open_parquet(self._prefix + path) as file:
            record = arrow.read_footer(file)
            if record["point"] != _id_in(path):
                return FileState.UNUSABLE
            if record["source"] == self.code:
                return FileState.CURRENT
            is_solve = _extent_in(path) == "joint" and METHODS[record["method"]].is_costly
            # A game's fitness is never moderate, and its footer may lack the payoffs.
            if is_solve and "payoff" not in record and has_moderate_fitness(_model_in(record))[0]:
                is_checked = self._balance_mark(path, record["checksum"]).exists()
                return FileState.CURRENT if is_checked else FileState.UNCHECKED
        return FileState.UNUSABLE

    def read(self, path: str, model: ModelBlock) -> Laws:
        """Return what a file holds, which is the law or the marginals of `model`."""
        return read_point(self._prefix + path, _id_in(path), model, _extent_in(path))

    def write(self, laws: Laws, paths: Sequence[str], temporary: str) -> None:
        """Give every law a current file, by way of a temporary one."""
        for row, path in enumerate(paths):
            if self.state(path) is FileState.CURRENT:
                continue
            target = self._prefix + path
            with naming(target):
                write_point(temporary, _id_in(path), laws, row, self.code)
            if os.path.isfile(target):
                ownership.keep_if_changed(self.folder, self.folder.path / path)
            try:
                os.replace(temporary, target)
            except FileNotFoundError:
                os.makedirs(os.path.dirname(target), exist_ok=True)
                os.replace(temporary, target)

    def solve_paths(self, model: ModelBlock) -> list[str]:
        """Return the files that may hold the joint law of a model.

        A closed form has none. It is always computed again, which gives measures more digits.
        """
        if not best_method(Workload.of(model)).is_costly:
            return []
        return self.files_of_solve(point_ids(model)[0], model.alleles)

    def files_of_solve(self, point: str, alleles: int) -> list[str]:
        """Return the same, given the id of a model whose law takes a solve."""
        subfolders = (POINTS, f"{POINTS}_{alleles}", SOLVES)
        paths = [point_path(point, subfolder) for subfolder in subfolders]
        return [path for path in paths if self.state(path) is not FileState.UNUSABLE]

    def sound_solve(self, path: str, model: ModelBlock) -> ProbabilityTable | None:
        """Return the law in one of `solve_paths`, if this code made it or its balance proves it."""
        laws = self.read(path, model).joint
        if self.state(path) is FileState.CURRENT:
            return laws
        return None if any(law_faults(laws)) else laws

    def stored_solve(self, model: ModelBlock) -> ProbabilityTable | None:
        """Return a solved law from any sound file. This changes nothing in the folder."""
        for path in self.solve_paths(model):
            with suppress(DamagedFileError):
                if laws := self.sound_solve(path, model):
                    return laws
        return None

    def stored_estimate(self, model: ModelBlock) -> Laws | None:
        """Return the estimate in a sound file by this code, if there is one."""
        (path,) = self.paths(model)
        if self.state(path) is FileState.CURRENT:
            with suppress(DamagedFileError):
                return self.read(path, model)
        return None

    def why_declined(self, model: ModelBlock) -> str:
        """Return why this code has declined to estimate a model, if it has."""
        with suppress(OSError, ValueError):
            return self._declined_mark(model).read_text(encoding="utf-8")
        return ""

    def mark_declined(self, model: ModelBlock, reason: str) -> None:
        """Remember that an estimate was declined, as the same keys would only decline it again."""
        self.folder.declined.mkdir(exist_ok=True)
        self._declined_mark(model).write_text(reason, encoding="utf-8")

    def _declined_mark(self, model: ModelBlock) -> Path:
        return self.folder.declined / digest(self.code, *self.paths(model))

    def mark_balanced(self, path: str, laws: ProbabilityTable) -> None:
        """Remember that an older solve balances under the present code."""
        self.folder.balanced.mkdir(exist_ok=True)
        self._balance_mark(path, checksum(laws.probability[0], laws.log_probability[0])).touch()

    def _balance_mark(self, path: str, crc: int) -> Path:
        return self.folder.balanced / f"{self.code}-{_id_in(path)}-{crc}"


class StoringSource(LawSource):
    """A batch's source of laws. It reads the solves that are stored, and stores those it makes."""

    def __init__(
        self, files: PointFiles, points: Points, temporary: Path | None, solve: Solve
    ) -> None:
        """`solve` gives new laws. Without a `temporary` file to write to, none is stored."""
        super().__init__(files.needs, files.simulation)
        self._solve = solve
        self._files = files
        self._ids = set(points.ids)
        self._temporary = temporary
        # The files that the latest solve wrote, which `keep` need not open again.
        self._current: set[str] = set()

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        """Return joint laws. Those that no sound file holds are solved together."""
        if not best_method(Workload.of(models)).is_costly:
            return self._solve(models)
        ids = point_ids(models)
        stored = {row: self._stored(point, models, row) for row, point in enumerate(ids)}
        parts: dict[tuple[int, ...], ProbabilityTable]
        parts = {(row,): laws for row, laws in stored.items() if laws}
        if lacking := tuple(row for row, laws in stored.items() if not laws):
            parts[lacking] = self._solved(models[np.array(lacking)] if parts else models)
        return ProbabilityTable.joined(models, parts)

    def _stored(self, point: str, models: ModelBlock, row: int) -> ProbabilityTable | None:
        paths = self._files.files_of_solve(point, models.alleles)
        return next(filter(None, (self._checked(p, models[row : row + 1]) for p in paths)), None)

    def _solved(self, models: ModelBlock) -> ProbabilityTable:
        """Solve and store laws: in a point's own file if that is to hold one, else in `solves/`."""
        laws = self._solve(models)
        paths = [
            own if point in self._ids and _extent_in(own) == "joint" else point_path(point, SOLVES)
            for point, own in zip(point_ids(models), self._files.paths(models), strict=True)
        ]
        self._write(JointLaws(laws), paths)
        self._current = set(paths)
        return laws

    def estimate(self, model: ModelBlock, simulation: Simulation) -> Laws:
        """Return an estimate, from its file if that is sound."""
        if laws := self._files.stored_estimate(model):
            return laws
        if reason := self._files.why_declined(model):
            raise ComputationError(reason)
        try:
            laws = super().estimate(model, simulation)
        except ComputationError as error:
            self._files.mark_declined(model, str(error))
            raise
        (path,) = self._files.paths(model)
        # A damaged file may have a footer that passes for current.
        if self._files.state(path) is FileState.CURRENT:
            ownership.remove(self._files.folder, self._files.folder.path / path)
        self._write(laws, [path])
        return laws

    def keep(self, laws: Laws) -> None:
        """Give each of some points its file."""
        paths = self._files.paths(laws.models) if self._temporary else []
        if not self._current.issuperset(paths):
            self._write(laws, paths)

    def _checked(self, path: str, model: ModelBlock) -> ProbabilityTable | None:
        try:
            laws = self._files.sound_solve(path, model)
        except DamagedFileError:
            ownership.remove(self._files.folder, self._files.folder.path / path)
            return None
        if laws and self._files.state(path) is FileState.UNCHECKED:
            self._files.mark_balanced(path, laws)
        return laws

    def _write(self, laws: Laws, paths: Sequence[str]) -> None:
        if self._temporary:
            self._files.write(laws, paths, str(self._temporary))


def _model_in(record: Mapping[str, Any]) -> ModelBlock:
    return model_from({name: record[name] for name in PARAMETERS if name in record}).block


def _extent_in(path: str) -> Needs:
    return "marginals" if path.startswith((MARGINALS, ESTIMATES)) else "joint"


def _id_in(path: str) -> str:
    return path[-24:].removesuffix(".parquet")

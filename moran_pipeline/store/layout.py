"""Where each file of a results folder lies."""

from dataclasses import dataclass
from pathlib import Path

FIGURE_FORMATS = ("png", "pdf")
# From this many states, a point file is compressed.
LARGE_FILE_STATES = 10_000


def point_path(point: str) -> str:
    """Return the path of a point's file, relative to the results folder."""
    return f"points/{point[:2]}/{point}.parquet"


@dataclass(frozen=True)
class Folder:
    """The results of one sweep, in `<outdir>/<name>`."""

    path: Path

    @property
    def summary(self) -> Path:
        """The table with a row for each point."""
        return self.path / "summary.parquet"

    @property
    def points(self) -> Path:
        """The folder of point files, which holds nothing else."""
        return self.path / "points"

    @property
    def batches(self) -> Path:
        """The folder of batch summaries."""
        return self.path / "batches"

    @property
    def logs(self) -> Path:
        """The folder of logs."""
        return self.path / "logs"

    @property
    def engine_log(self) -> Path:
        """What Snakemake printed during the last `moran run`."""
        return self.logs / "snakemake.log"

    @property
    def state(self) -> Path:
        """The folder of the workflow's own records. Results open without it."""
        return self.path / ".state"

    @property
    def stamps(self) -> Path:
        """The folder of empty files whose names say what the tables and figures were made from."""
        return self.state / "stamps"

    @property
    def runs(self) -> Path:
        """The folder of temporary files, with a subfolder for the present run."""
        return self.state / "runs"

    @property
    def lock(self) -> Path:
        """The file that names the run that may change this folder."""
        return self.state / "lock"

    @property
    def identity(self) -> Path:
        """The file that records the folder's format and number of alleles."""
        return self.state / "folder.json"

    def checksum(self, file: Path) -> Path:
        """Return where the checksum of a summary, dataset or figure is kept."""
        return self.state / "checksums" / file.relative_to(self.path)

    def batch(self, batch: str) -> Path:
        """Return the path of a batch's summary."""
        return self.batches / f"{batch}.parquet"

    def dataset(self, group: str) -> Path:
        """Return the path of the dataset of a group of measures."""
        return self.path / f"{group}.nc"

    def figure(self, name: str) -> list[Path]:
        """Return the paths of a figure, one for each format."""
        return [self.path / "figures" / f"{name}.{suffix}" for suffix in FIGURE_FORMATS]

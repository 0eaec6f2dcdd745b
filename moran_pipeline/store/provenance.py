"""What made a results folder: its inputs, from which the sweep can be repeated, and its runs."""

import json
import platform
import shlex
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.store.contents import Contents
from moran_pipeline.store.writing import Scratch
from moran_pipeline.user_code.data_files import DataFile, file_digest
from moran_pipeline.version import PACKAGE_VERSION, VERSIONS

# The libraries on which a number, a figure or a file's bytes depend.
_LIBRARIES = (
    *("numpy", "scipy", "numba", "llvmlite"),
    *("pandas", "pyarrow", "xarray", "h5netcdf", "h5py"),
    *("matplotlib", "contourpy", "fonttools", "kiwisolver", "pillow"),
    "snakemake",
)


def input_files(contents: Contents) -> dict[Path, bytes | DataFile]:
    """Return what `inputs/` and `computed/` should hold. A configuration run from there stays."""
    source = Path(contents.sweep.source).resolve()
    files: dict[Path, bytes | DataFile] = dict(contents.values_of_functions)
    files |= {contents.folder.inputs / name: file for name, file in contents.sweep.data.items()}
    for name, data in contents.sweep.inputs.items():
        path = contents.folder.inputs / name
        files[path] = path.read_bytes() if path.resolve() == source else data
    return files


def is_copy(file: Path, original: bytes | DataFile) -> bool:
    """Whether a file of `inputs/` holds what it should."""
    if isinstance(original, DataFile):
        return file.is_file() and file_digest(file) == original.digest
    return file.is_file() and file.read_bytes() == original


def write_inputs(contents: Contents, scratch: Scratch) -> None:
    """Write the files of `inputs/` that are lacking."""
    for target, original in input_files(contents).items():
        if target.exists():
            continue
        with scratch.publishing(target) as path:
            if isinstance(original, bytes):
                path.write_bytes(original)
                continue
            shutil.copyfile(original.location, path)
            if original.has_changed:
                raise InputError(f"{original.path} changed as the run began; run it again")


def describe_environment() -> dict[str, Any]:
    """Return the platform of this process, and the versions of what it has installed."""
    versions = {"python": platform.python_version(), "moran-pipeline": PACKAGE_VERSION}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return {"platform": platform.platform(), "versions": versions}


def write_provenance(scratch: Scratch, command: Sequence[str], *, keeps_earlier: bool) -> None:
    """Record this run, with the earlier ones if any of their results may still stand."""
    earlier: list[Any] = []
    if keeps_earlier:
        with suppress(OSError, ValueError, KeyError, TypeError):
            last = _read(scratch)
            earlier = [*last.pop("earlier_runs"), last]
    program = Path(command[0])
    name = program.parent.name if program.stem == "__main__" else program.name
    record = {
        "command": shlex.join([name.replace("moran_pipeline", "moran"), *command[1:]]),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        **describe_environment(),
        **VERSIONS,
        "earlier_runs": earlier,
    }
    _write(scratch, record)


def correct_environment(scratch: Scratch, environment: Mapping[str, Any]) -> None:
    """Put the jobs' environment in the record of this run. Snakemake itself ran in ours."""
    record = _read(scratch)
    engine = record["versions"].get("snakemake")
    record.update(environment)
    record["versions"]["snakemake"] = engine
    _write(scratch, record)


def _read(scratch: Scratch) -> dict[str, Any]:
    return dict(json.loads(scratch.folder.provenance.read_text(encoding="utf-8")))


def _write(scratch: Scratch, record: Mapping[str, Any]) -> None:
    with scratch.publishing(scratch.folder.provenance) as path:
        path.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")

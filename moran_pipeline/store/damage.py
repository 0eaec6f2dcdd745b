"""Whether a changed table or figure is broken, and must be made again, or may just be edited."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from moran_pipeline.store.formats import arrow
from moran_pipeline.store.layout import Folder
from moran_pipeline.store.ownership import is_as_written

# What a whole file has near its end. A CSV file of one line or more may be whole.
_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".svg": b"</svg>", ".csv": b"\n"}
_LAST_BYTES = 2**16


def is_broken(folder: Folder, file: Path) -> bool:
    """Whether a table or figure is missing, empty or cut short, or could not be opened as ours."""
    return not file.is_file() or not (is_as_written(folder, file) or _is_whole(file))


def _is_whole(file: Path) -> bool:
    if ending := _ENDINGS.get(file.suffix):
        return ending in file.read_bytes()[-_LAST_BYTES:]
    with suppress(*arrow.UNREADABLE):
        if file.suffix == ".nc":
            # Imported here, as few runs need it.
            import h5py  # type: ignore[import-untyped]

            with file.open("rb") as source, h5py.File(source, "r") as dataset:
                return "format_version" in dataset.attrs
        with arrow.open_parquet(file) as summary:
            rows = sum(batch.num_rows for batch in summary.iter_batches())
            return rows > 0 and "format_version" in arrow.read_footer(summary)
    return False


def notes_on_changed(folder: Folder, files: Iterable[Path]) -> list[str]:
    """Return a sentence on each of some tables and figures that is there, but not as written."""
    return [
        f"{file} has been edited or damaged; "
        f"`moran verify --repair` makes it again, and moves this one to {folder.kept}"
        for file in files
        if file.is_file() and not is_as_written(folder, file)
    ]

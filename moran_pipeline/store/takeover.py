"""What a run does to a folder at its start and its end, so that nothing stale passes for a result.

Nothing that a user had is deleted before its replacement exists: it waits in `previous/`.
"""

from collections.abc import Collection
from contextlib import suppress
from itertools import chain
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.measures.declaration import groups
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import Folder, draft_of
from moran_pipeline.store.provenance import input_files


def take_over(contents: Contents, status: Status, to_make: Collection[Path]) -> None:
    """Make the folder this sweep's. `to_make` are the tables and figures that the run writes."""
    folder = contents.folder
    # The first release named a checksum like its file.
    for old in list(folder.checksums.rglob("*")):
        if old.is_file() and old.suffix in (".parquet", ".nc", ".png", ".pdf"):
            old.replace(f"{old}.crc")
    current = _current_files(contents, status).difference(to_make)
    _set_aside(contents, current)
    for stamp in folder.stored_stamps():
        if current.isdisjoint(contents.products.get(stamp.file, ())):
            stamp.file.unlink()

    for batch in folder.stored_batches():
        # Their point files may be about to be replaced, so going back to that code must recompute.
        if not batch.startswith(contents.measures_prefix):
            folder.remove(folder.batch(batch))
    for batch in status.unsound_batches:
        # Its job starts from the draft, and so keeps all the cells that are sound.
        folder.move(folder.batch(batch), folder.batch(draft_of(batch)))
    for mark in list(folder.balanced.glob("[0-9a-f]*-*-*")):
        if not mark.name.startswith(contents.code.laws):
            mark.unlink()


def _current_files(contents: Contents, status: Status) -> set[Path]:
    """Return the tables, figures and inputs that are up to date, if they exist."""
    current = {contents.folder.provenance}
    for file, data in input_files(contents).items():
        if file.is_file() and file.read_bytes() == data:
            current.add(file)
    # A cell that no longer fails changes the numbers, though not the stamps.
    if Reason.FAILURE not in status.batches.values():
        for stamp, files in contents.products.items():
            if stamp.exists():
                current.update(files)
    return current


def _set_aside(contents: Contents, current: set[Path]) -> None:
    """Move all else that a run writes to `previous/`, apart from batches and point files."""
    folder = contents.folder
    ours = {
        file
        for file in folder.written_files()
        if {folder.batches, folder.previous}.isdisjoint(file.parents)
    }
    ours.update(input_files(contents), *contents.products.values(), map(folder.dataset, groups()))
    if folder.summary in current:
        ours -= {folder.failures, folder.export}
    for file in ours - current:
        if not file.is_file():
            folder.checksum(file).unlink(missing_ok=True)
            continue
        target = folder.previous / file.relative_to(folder.path)
        if target.exists() and not folder.checksum(target).exists():
            raise InputError(f"{target} stands where {file} must wait to be replaced; move it")
        folder.move(file, target)


def remove_replaced(contents: Contents) -> None:
    """Once the tables are whole, remove from `previous/` all that awaits no replacement."""
    folder, products = contents.folder, contents.products
    if not all(file.exists() for file in products[contents.tables_stamp]):
        return
    awaited = {file for file in chain(*products.values()) if not file.exists()}
    # Only `moran export` replaces this one, and the user may have added to it.
    if not folder.export.exists():
        awaited.add(folder.export)
    for file in _waiting(folder):
        if folder.path / file.relative_to(folder.previous) not in awaited:
            folder.remove(file)
    for empty in (*sorted(folder.previous.rglob("*"), reverse=True), folder.previous):
        with suppress(OSError):
            empty.rmdir()


def note_on_previous(folder: Folder) -> str | None:
    """Return a sentence on `previous/`, if anything waits there."""
    if any(file.exists() for file in _waiting(folder)):
        return f"Earlier results wait in {folder.previous} until new ones replace them."
    return None


def _waiting(folder: Folder) -> list[Path]:
    return [file for file in folder.written_files() if folder.previous in file.parents]

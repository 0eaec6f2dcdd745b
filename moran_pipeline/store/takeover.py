"""What a run does to a folder at its start and its end, so that nothing stale passes for a result.

Nothing that a user had is deleted before its replacement exists: it waits in `previous/`.
"""

import json
from collections.abc import Collection
from contextlib import suppress
from itertools import chain
from pathlib import Path

from moran_pipeline.errors import InputError, naming
from moran_pipeline.measures.declaration import groups
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import Folder, draft_of
from moran_pipeline.store.provenance import input_files
from moran_pipeline.store.writing import Scratch
from moran_pipeline.version import VERSIONS


def take_over(
    contents: Contents, status: Status, scratch: Scratch, to_make: Collection[Path]
) -> None:
    """Make the folder this sweep's. `to_make` are the files that this run's jobs will write."""
    # Imported here, so that Snakemake does not wait for Arrow unless there is work to do.
    from moran_pipeline.store.status import check_identity

    folder, record = contents.folder, scratch.temporary()
    with naming(folder.identity):
        record.write_text(json.dumps({"alleles": check_identity(contents.sweep), **VERSIONS}))
    record.replace(folder.identity)
    # The first release named a checksum like its file.
    for old in [file for file in folder.checksums.rglob("*") if file.is_file()]:
        if old.suffix in (".parquet", ".nc", ".png", ".pdf"):
            old.replace(f"{old}.crc")

    _set_aside_products(contents, status, to_make)
    for batch in folder.stored_batches():
        # Their point files may be about to be replaced, so going back to that code must recompute.
        if not batch.startswith(contents.prefix["measures"]):
            folder.remove(folder.batch(batch))
        # Snakemake would delete it, with all the cells that are sound.
        elif batch in status.batches and folder.batch(batch) in to_make:
            folder.move(folder.batch(batch), folder.batch(draft_of(batch)))
    for mark in list(folder.balanced.glob("[0-9a-f]*-*-*")):
        if not mark.name.startswith(contents.code.laws):
            mark.unlink()


def _set_aside_products(contents: Contents, status: Status, to_make: Collection[Path]) -> None:
    folder, products = contents.folder, contents.products
    # A cell that no longer fails changes the numbers, though not the stamps.
    stamps = [] if Reason.FAILURE in status.batches.values() else filter(Path.exists, products)
    current = {file for stamp in stamps for file in products[stamp] if file not in to_make}
    if folder.summary in current:
        current |= {folder.failures, folder.export}
    inputs = input_files(contents)
    current |= {
        folder.provenance,
        *(f for f in inputs if f.is_file() and f.read_bytes() == inputs[f]),
    }
    written = {
        file
        for file in folder.written_files()
        if {folder.batches, folder.previous}.isdisjoint(file.parents)
    }
    ours = {*written, *inputs, *chain(*products.values()), *map(folder.dataset, groups())}
    for file in ours - current:
        if not file.is_file():
            folder.checksum(file).unlink(missing_ok=True)
            continue
        target = folder.previous / file.relative_to(folder.path)
        if target.exists() and not folder.checksum(target).exists():
            raise InputError(f"{target} stands where {file} must wait to be replaced; move it")
        folder.move(file, target)
    for stamp, *_ in contents.stored_stamps():
        if not any(file in current or file in to_make for file in products.get(stamp, ())):
            stamp.unlink()


def remove_replaced(contents: Contents) -> None:
    """Once the tables are whole, remove from `previous/` all that awaits no replacement."""
    folder, products = contents.folder, contents.products
    if not all(file.exists() for file in products[contents.tables_stamp]):
        return
    awaited = {file for file in chain(*products.values()) if not file.exists()}
    # Only `moran export` replaces this one, and the user may have added to it.
    awaited |= set() if folder.export.exists() else {folder.export}
    for file in _waiting(folder):
        if folder.path / file.relative_to(folder.previous) not in awaited:
            folder.remove(file)
    for empty in (*sorted(folder.previous.rglob("*"), reverse=True), folder.previous):
        with suppress(OSError):
            empty.rmdir()


def note_on_previous(folder: Folder) -> str | None:
    """Return a sentence on `previous/`, if anything waits there."""
    waiting = any(file.exists() for file in _waiting(folder))
    return (
        f"Earlier results wait in {folder.previous} until new ones replace them." * waiting or None
    )


def _waiting(folder: Folder) -> list[Path]:
    return [file for file in folder.written_files() if folder.previous in file.parents]

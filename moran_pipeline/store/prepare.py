"""Preparing a folder for a run and tidying it afterwards, so that no stale file looks current.

No result is deleted before its replacement exists: it waits in `previous/`.
"""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.store import ownership
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import Folder, draft_of
from moran_pipeline.store.provenance import input_files, is_copy


class Preparation:
    """What must move out of a folder before a run writes the tables and figures `to_make`."""

    def __init__(self, contents: Contents, status: Status, to_make: Collection[Path]) -> None:
        self._contents = contents
        self._status = status
        self._folder = folder = contents.folder
        self._inputs = input_files(contents)
        self._current = self._current_files().difference(to_make)
        if folder.summary in self._current:
            self._current.update([folder.failures, folder.export])
        # The run writes to these names, or a file there would be mistaken for its result.
        needed = {*self._inputs, *chain(*contents.products.values()), folder.failures}
        self._needed = needed - self._current
        self._written = folder.written_files()
        # A configuration may name a copy in `inputs/`, which is the user's from then on.
        self._originals = self._originals_in_folder() - self._current
        self._written -= self._originals

    def check(self, has_results: bool) -> None:
        """Refuse if a user's file is in the way. `has_results` says if a run has been here."""
        folder = self._folder
        names = {*self._needed, folder.provenance, *map(folder.in_previous, self._outdated())}
        if not has_results:
            names.update(self._contents.logs)
        in_the_way = {name for name in names - self._written if os.path.lexists(name)}
        if has_results and folder.provenance not in self._written:
            # Without checksums we cannot tell our files from the user's, so all move to `kept/`.
            in_the_way &= self._originals
        parents = {name.parent for name in names} | {folder.batches, folder.logs, folder.kept}
        in_the_way.update(path for path in parents if path.is_file())
        if in_the_way:
            listed = ", ".join(map(str, sorted(in_the_way)))
            raise InputError(
                f"{self._contents.sweep.source}: the run would replace {listed}, which it did not "
                "write or must read; move that away, or choose another `name` or `outdir`"
            )

    def carry_out(self) -> None:
        """Move aside all that is out of date, apart from point files."""
        for file in self._originals:
            ownership.drop_checksum(self._folder, file)
        for file in self._outdated():
            self._set_aside(file)
        for file in self._needed:
            ownership.remove(self._folder, file)
        self._remove_stamps()
        self._remove_batches()

    def _current_files(self) -> set[Path]:
        """Return the tables, figures and inputs that are up to date, if they exist."""
        folder = self._folder
        current = {folder.provenance}
        for file, original in self._inputs.items():
            if is_copy(file, original):
                current.add(file)
        # A cell that no longer fails changes the numbers, though not the stamps.
        if Reason.FAILURE not in self._status.batches.values():
            for stamp, files in self._contents.products.items():
                if stamp.exists():
                    current.update(files)
        return current

    def _originals_in_folder(self) -> set[Path]:
        sweep, top = self._contents.sweep, self._folder.path.resolve()
        originals = {*sweep.originals, Path(sweep.source).resolve()}
        inside = [file for file in originals if top in file.parents]
        return {self._folder.path / file.relative_to(top) for file in inside}

    def _outdated(self) -> set[Path]:
        """Return the tables, figures and inputs of earlier runs that no longer hold."""
        folder = self._folder
        elsewhere = {folder.batches, folder.previous, folder.logs}
        outdated = {file for file in self._written if elsewhere.isdisjoint(file.parents)}
        return outdated - self._current

    def _set_aside(self, file: Path) -> None:
        folder = self._folder
        if folder.inputs in file.parents and not ownership.is_as_written(folder, file):
            # An edited input stays, since the user may yet name it in a configuration.
            ownership.drop_checksum(folder, file)
        else:
            ownership.move(folder, file, folder.in_previous(file))

    def _remove_stamps(self) -> None:
        contents, folder = self._contents, self._folder
        for stamp in folder.stored_stamps():
            if self._current.isdisjoint(contents.products.get(stamp.file, ())):
                ownership.remove(folder, stamp.file)
        for mark in list(folder.balanced.glob("[0-9a-f]*-*-*")):
            if not mark.name.startswith(contents.code.laws):
                ownership.remove_if_ours(folder, mark)

    def _remove_batches(self) -> None:
        folder = self._folder
        for batch in folder.stored_batches():
            # Other code wrote this batch, and the run may replace the point files that it lists.
            if not batch.startswith(self._contents.measures_prefix):
                ownership.remove(folder, folder.batch(batch))
        for batch in self._status.unsound_batches:
            # Its job starts from the draft, and so keeps all the cells that are sound.
            ownership.move(folder, folder.batch(batch), folder.batch(draft_of(batch)))


@contextmanager
def backing_up(folder: Folder, products: Iterable[Path]) -> Iterator[None]:
    """Link sound tables and figures into `previous/`, and drop the link of each that survives.

    Snakemake deletes a job's outputs before it repeats the job, as it does for a newer input.
    """
    held = [file for file in products if ownership.link(folder, file, folder.in_previous(file))]
    try:
        yield
    finally:
        for file in filter(Path.exists, held):
            folder.in_previous(file).unlink(missing_ok=True)
            ownership.drop_checksum(folder, folder.in_previous(file))
        ownership.remove_empty_folders(folder.previous)


def remove_replaced(contents: Contents) -> None:
    """Once the tables are whole, empty `previous/` of all but files yet to be replaced."""
    folder, products = contents.folder, contents.products
    if not all(file.exists() for file in products[contents.tables_stamp]):
        return
    awaited = {file for file in chain(*products.values()) if not file.exists()}
    # Only `moran export` replaces this one.
    if not folder.export.exists():
        awaited.add(folder.export)
    for file in _waiting(folder):
        if folder.path / file.relative_to(folder.previous) not in awaited:
            ownership.remove(folder, file)
    ownership.remove_empty_folders(folder.previous)


def note_on_previous(folder: Folder) -> str | None:
    """Return a sentence on `previous/`, if anything waits there."""
    if any(file.exists() for file in _waiting(folder)):
        return f"Earlier results wait in {folder.previous} until new ones replace them."
    return None


def _waiting(folder: Folder) -> list[Path]:
    return [file for file in folder.written_files() if folder.previous in file.parents]

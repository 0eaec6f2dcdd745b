"""What in a results folder is up to date, and why the rest is not."""

from collections.abc import Collection
from pathlib import Path

from moran_pipeline.store.batch_files import is_intact, point_files, read_failures
from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.layout import draft_of
from moran_pipeline.sweeps.cell_table import Failure, describe_failures


def find_status(contents: Contents) -> Status:
    """Compare a folder with what it should hold. Writes nothing."""
    stored = set(contents.folder.stored_batches())
    batches = _outdated_batches(contents, stored)
    stamps = contents.folder.stored_stamps()
    if batches:
        tables: Reason | None = next(iter(batches.values()))
    else:
        earlier = [stamp.digits for stamp in stamps if stamp.kind == "tables"]
        tables = _why_outdated(contents, contents.tables_stamp, earlier, contents.measures_prefix)

    figures = {}
    for name, own_stamp in contents.figure_stamps.items():
        earlier = [stamp.digits for stamp in stamps if stamp.figure == name]
        if earlier and tables:
            figures[name] = tables
        elif reason := _why_outdated(contents, own_stamp, earlier, contents.figures_prefix):
            figures[name] = reason

    # A batch that is done has no point in common with the others.
    done = contents.batches.keys() - batches.keys()
    reusable = [name for name in sorted(stored - done) if name.startswith(contents.measures_prefix)]
    return Status(batches, tables, figures, reusable, _lacking_neutral_laws(contents, batches))


def _lacking_neutral_laws(contents: Contents, batches: Collection[str]) -> list[str]:
    files = point_files(contents)
    needed = dict.fromkeys(law for batch in batches for law in contents.neutral_laws_of(batch))
    return [law for law in needed if not files.solve_paths(contents.neutral_model(law))]


def _outdated_batches(contents: Contents, stored: set[str]) -> dict[str, Reason]:
    others = stored - {*contents.batches, *map(draft_of, contents.batches)}
    outdated = {}
    for batch in contents.batches:
        if batch not in stored:
            outdated[batch] = _why_absent(others, contents.measures_prefix)
        elif read_failures(contents.folder.batch(batch)):
            outdated[batch] = Reason.FAILURE
        elif not is_intact(contents, batch):
            outdated[batch] = Reason.DAMAGE
    return outdated


def _why_outdated(
    contents: Contents, stamp: Path, earlier: Collection[str], prefix: str
) -> Reason | None:
    if not stamp.exists():
        return _why_absent(earlier, prefix)
    return None if all(map(Path.exists, contents.products[stamp])) else Reason.DAMAGE


def _why_absent(earlier: Collection[str], prefix: str) -> Reason:
    """Say why something is lacking, given the digests of its forerunners and the code's prefix."""
    if not earlier:
        return Reason.NEW
    is_same_code = all(digits.startswith(prefix) for digits in earlier)
    return Reason.CONFIGURATION if is_same_code else Reason.CODE


def stored_failures(contents: Contents) -> list[Failure]:
    """Return the failures of the finished batches, with rows among the sweep's distinct points."""
    return [
        failure._replace(row=rows.start + failure.row)
        for batch, rows in contents.batches.items()
        for failure in read_failures(contents.folder.batch(batch))
    ]


def note_on_failures(contents: Contents) -> str | None:
    """Return what every command says of the cells that failed, if any did."""
    failures = stored_failures(contents)
    if not failures:
        return None
    note = describe_failures(contents.sweep.distinct, failures)
    note += "\nThey are NaN in the results, and the next run tries them again."
    if contents.folder.failures.exists():
        note += f" All are listed in {contents.folder.failures}."
    return note

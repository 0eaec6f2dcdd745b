"""What in a results folder is up to date, and why the rest is not."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from pathlib import Path

from moran_pipeline.store.contents import Contents, Reason, Status
from moran_pipeline.store.damage import is_broken
from moran_pipeline.store.formats.batch_files import is_intact, point_files, read_failures
from moran_pipeline.store.layout import draft_of
from moran_pipeline.sweeps.cells import LAW, Failure, describe_failures


def find_status(contents: Contents) -> Status:
    """Compare a folder with what it should hold. Writes nothing."""
    stored = set(contents.folder.stored_batches())
    batches = _outdated_batches(contents, stored)
    stamps = contents.folder.stored_stamps()
    broken = _broken_products(contents)

    def why_outdated(stamp: Path, earlier: Collection[str], prefix: str) -> Reason | None:
        if not stamp.exists():
            return _why_absent(earlier, prefix)
        return None if broken.isdisjoint(contents.products[stamp]) else Reason.DAMAGE

    if batches:
        tables: Reason | None = next(iter(batches.values()))
    else:
        earlier = [stamp.digits for stamp in stamps if stamp.kind == "tables"]
        tables = why_outdated(contents.tables_stamp, earlier, contents.measures_prefix)

    figures = {}
    for name, own_stamp in contents.figure_stamps.items():
        earlier = [stamp.digits for stamp in stamps if stamp.figure == name]
        if earlier and tables:
            figures[name] = tables
        elif reason := why_outdated(own_stamp, earlier, contents.figures_prefix):
            figures[name] = reason

    # A batch that is done has no point in common with the others.
    done = contents.batches.keys() - batches.keys()
    reusable = [name for name in sorted(stored - done) if name.startswith(contents.measures_prefix)]
    neutral_laws = _lacking_neutral_laws(contents, batches)
    return Status(batches, tables, figures, reusable, neutral_laws, broken)


def _broken_products(contents: Contents) -> frozenset[Path]:
    folder = contents.folder
    stamped = [files for stamp, files in contents.products.items() if stamp.exists()]
    broken = {file for file in chain(*stamped) if is_broken(folder, file)}
    # The summary's job also writes the list of failures.
    if folder.checksum(folder.failures).exists() and is_broken(folder, folder.failures):
        broken.add(folder.summary)
    return frozenset(broken)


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
        elif not all(_are_declined(contents, _failures_in(contents, batch))):
            outdated[batch] = Reason.FAILURE
        elif not is_intact(contents, batch):
            outdated[batch] = Reason.DAMAGE
    return outdated


def _why_absent(earlier: Collection[str], prefix: str) -> Reason:
    """Say why something is lacking, given its earlier digests and how the code's digest begins."""
    if not earlier:
        return Reason.NEW
    is_same_code = all(digits.startswith(prefix) for digits in earlier)
    return Reason.CONFIGURATION if is_same_code else Reason.CODE


def stored_failures(contents: Contents) -> list[Failure]:
    """Return the failures of the finished batches, with rows among the sweep's distinct points."""
    return [failure for batch in contents.batches for failure in _failures_in(contents, batch)]


def _failures_in(contents: Contents, batch: str) -> list[Failure]:
    start = contents.batches[batch].start
    failures = read_failures(contents.folder.batch(batch))
    return [failure._replace(row=start + failure.row) for failure in failures]


def _are_declined(contents: Contents, failures: Sequence[Failure]) -> list[bool]:
    """Return whether each failure is that of a declined estimate, which no run tries again."""
    files, sweep = point_files(contents), contents.sweep
    if not files.simulation:
        return [False] * len(failures)
    references = {entry.name: entry.reference for entry in sweep.measures}

    def is_declined(failure: Failure) -> bool:
        model = sweep.distinct.model(failure.row)
        if reference := references.get(failure.column):
            model = model.with_scheme(reference)
        return bool(files.why_declined(model))

    return list(map(is_declined, failures))


def count_point_files(contents: Contents) -> Counter[str]:
    """Return how many of the points have a file in each subfolder. A law that failed has none."""
    points = contents.sweep.distinct
    failed = {failure.row for failure in stored_failures(contents) if failure.column == LAW}
    subfolders = list(point_files(contents).subfolders_of(points))
    return Counter(subfolders[row] for row in points.model_starts.tolist() if row not in failed)


def note_on_failures(contents: Contents) -> str | None:
    """Return what every command says of the cells that failed, if any did."""
    failures = stored_failures(contents)
    if not failures:
        return None
    note = describe_failures(contents.sweep.distinct, failures)
    are_declined = _are_declined(contents, failures)
    note += "\nThey are NaN in the results"
    if not any(are_declined):
        note += ", and the next run tries them again."
    else:
        note += ". A declined estimate is simulated again only once `simulation` changes."
        if not all(are_declined):
            note += " The next run tries the other cells again."
    if contents.folder.failures.exists():
        note += f" All are listed in {contents.folder.failures}."
    return note

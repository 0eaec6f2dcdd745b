"""`moran export`."""

from collections.abc import Sequence
from pathlib import Path

from moran_pipeline.config.load import results_folder
from moran_pipeline.errors import InputError, print_notes
from moran_pipeline.store.exports import exporting
from moran_pipeline.store.formats.csv_files import write_csv
from moran_pipeline.store.stored import StoredSweep
from moran_pipeline.wording import counted


def export_command(results: Path, output: Path | None, overrides: Sequence[str]) -> None:
    """Write the summary of a results folder, or of a configuration's, as CSV."""
    if results.is_file():
        results = results_folder(results, overrides)
    stored = StoredSweep(results)
    folder = stored.folder
    target = output or folder.export
    if target.suffix.lower() not in (".csv", ".txt") or target.is_dir():
        raise InputError(f"--output: name a file that ends in .csv, not {target}")
    is_default = target.resolve() == folder.export.resolve()
    if not is_default:
        taken = [*folder.written_files(), folder.failures]
        if target.resolve() in map(Path.resolve, taken):
            raise InputError(f"--output: {target} is one of the results; choose another name")

    with exporting(folder, target, "--output") as draft:
        write_csv(draft, stored.parts())
    metadata = stored.file.metadata
    rows = counted(metadata.num_rows, "row")
    print(f"Wrote {target}: {rows} and {metadata.num_columns:,} columns.")
    if failures := stored.record["failures"]:
        cells = counted(failures, "cell")
        print_notes(f"{cells} could not be computed; see {folder.failures}")

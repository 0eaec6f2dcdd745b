"""A damaged file in a results folder is made again, or named with what to do. Nothing is lost."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import moran_pipeline as mp
from tests.support.project import SMALL_GRID, Project, assert_same_results, flip_bit

FIGURE = {
    "kind": "distribution",
    "hue": "epsilon",
    "col": "scheme",
    "formats": ["png", "pdf", "svg"],
}


def cut(file, share):
    data = file.read_bytes()
    file.write_bytes(data[: int(share * len(data))])


def test_damaged_batch_is_mended_beside_a_deleted_summary(finished, small):
    (batch,) = finished.results.glob("batches/*")
    flip_bit(batch, 300)
    (finished.results / "summary.parquet").unlink()
    finished.run()
    assert_same_results(finished, small)


@pytest.mark.slow
def test_sound_datasets_wait_if_a_job_that_snakemake_repeats_fails(finished, small):
    before = (finished.results / "moments.nc").read_bytes()
    # The datasets' job imports this module, and the summary's does not.
    finished.write("broken/xarray.py", "raise ImportError('on purpose')")
    sound = finished.environment
    paths = [str(finished.path / "broken"), sound.get("PYTHONPATH", "")]
    finished.environment = sound | {"PYTHONPATH": os.pathsep.join(paths)}
    (batch,) = finished.results.glob("batches/*")
    batch.touch()
    (finished.results / "summary.parquet").unlink()
    assert "Earlier results wait in" in finished.run_in_shell(status=1)
    assert (finished.results / "previous/moments.nc").read_bytes() == before
    finished.run()
    assert_same_results(finished, small)
    assert not (finished.results / "previous").exists()


@pytest.mark.parametrize("share", [0, 0.9])
@pytest.mark.parametrize("name", ["summary.parquet", "moments.nc"])
def test_table_that_is_cut_short_is_made_again(finished, small, name, share):
    cut(finished.results / name, share)
    assert "missing or damaged (tables)" in finished.moran("plan", "sweep.yaml")
    assert f"kept/{name}" in finished.run()
    assert_same_results(finished, small)


@pytest.mark.slow
def test_figure_that_is_cut_short_is_drawn_again(finished):
    finished.configure(figures={"f": FIGURE}, summary_figures=False).run(figures=True)
    for suffix, share in (("png", 0.9), ("pdf", 0.9), ("svg", 0.9), ("csv", 0)):
        file = finished.results / f"figures/f.{suffix}"
        sound = file.read_bytes()
        cut(file, share)
        finished.run(figures=True)
        assert file.read_bytes() == sound

    # A table that lacks some rows may have been edited.
    cut(file, 0.5)
    edited = file.read_bytes()
    assert "figures/f.csv has been edited or damaged" in finished.run(figures=True)
    assert file.read_bytes() == edited


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: pd.read_parquet(file).to_parquet(file), "another program, such as pandas"),
        (lambda file: cut(file, 0), "is damaged or cut short"),
        (lambda file: flip_bit(file, 60), "is damaged or cut short"),
    ],
)
def test_summary_that_cannot_be_read_says_why_and_what_mends_it(finished, small, change, cause):
    summary = finished.results / "summary.parquet"
    change(summary)
    changed = summary.read_bytes()
    assert cause in finished.moran("export", "sweep.yaml", status=2)
    with pytest.raises(mp.InputError, match=f"{cause}.*`moran run` makes it again"):
        mp.open_results(finished.results).stored.table()
    finished.run()
    assert_same_results(finished, small)
    assert (finished.results / "kept/summary.parquet").read_bytes() == changed


@pytest.mark.parametrize(
    "data", [b"", b"{}", b"[1]", b"null", b"\xff\x00", b'{"format_version": "1", "host": 1}']
)
def test_damaged_state_stops_no_command(finished, small, data):
    for file in (finished.results / ".state").rglob("*"):
        if file.is_file():
            file.write_bytes(data)
    for command in ("plan", "clean", "export"):
        finished.moran(command, "sweep.yaml")
    assert "With --repair" in finished.moran("verify", "sweep.yaml", status=1)
    finished.run()
    assert "is sound" in finished.moran("verify", "sweep.yaml")
    assert_same_results(finished, small)


@pytest.mark.parametrize("record", ["{}", '{"format_version": 1, "alleles": [2]}'])
def test_damaged_record_of_the_folder_still_keeps_other_alleles_out(finished, record):
    finished.write("results/sweep/.state/folder.json", record)
    assert "holds results for 2 alleles" in finished.configure(alleles=3).run(status=2)
    assert "Nothing to be done" in finished.configure(SMALL_GRID).run()


@pytest.mark.slow
def test_export_into_a_folder_that_is_read_only(small):
    # Root may write anywhere, so it becomes another user once an export has loaded all modules.
    program = (
        "import os, moran_pipeline.cli.app as app\n"
        "app.app(['export', 'results/sweep', '-o', 'first.csv'], standalone_mode=False)\n"
        "if os.getuid() == 0: os.setuid(65534)\n"
        "app.main()"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        project = Project(shutil.copytree(small.path, Path(folder, "project")))
        project.results.chmod(0o555)
        output = project.call([sys.executable, "-c", program, "export", "results/sweep"], 2)
        project.results.chmod(0o755)
    assert output.splitlines()[-1] == (
        "Error: results/sweep/summary.csv cannot be written: Permission denied; "
        "name another place with --output"
    )


def test_path_of_results_with_a_nul():
    with pytest.raises(mp.InputError, match=r"'a\\x00b': a path cannot hold the character NUL"):
        mp.open_results("a\0b")

"""No command loses a file that a user wrote or edited."""

import shutil
import tempfile
from pathlib import Path

import h5py
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.project import CHECKOUT, SMALL_GRID, Project, assert_same_results

TABLE = "scheme,n,alpha,epsilon\nI,10,2,0.1\n"
FIGURE = {"kind": "line", "measure": "entropy", "x": "epsilon", "hue": "scheme", "formats": "svg"}
# Names that we write, would write for another configuration, or match by a pattern.
NAMES = [
    *("notes.txt", "out.csv", ".out.csv.part", "new.yaml", "results/summary.csv"),
    *(
        f"results/sweep/{name}"
        for name in (
            *("summary.parquet", "summary.csv", "moments.nc", "dynamics.nc", "mixing.nc"),
            *("failures.csv", "provenance.json", "inputs/config.yaml", "inputs/t.csv"),
            *("figures/f.svg", "figures/notes.csv", "logs/snakemake.log", "logs/summary.log"),
            *("previous/summary.parquet", "previous/notes.txt", "kept/summary.parquet"),
            *("points/ab/ab00000000000000.parquet", "points/ab/notes.parquet"),
            *("solves/ab/ab00000000000000.parquet", "batches/00000000-0000000000000000.parquet"),
            *(".state/runs/mine/notes.txt", ".state/stamps/tables-0", ".state/balanced/a-b-c"),
        )
    ),
]
RUN = ["run", "sweep.yaml", "--no-figures"]
COMMANDS = [
    RUN,
    [*RUN, "--config", "grid.n=11"],
    [*RUN, "--config", "measures=dynamics"],
    ["run", "table.yaml", "--no-figures"],
    ["plan", "sweep.yaml"],
    ["verify", "sweep.yaml", "--repair"],
    ["clean", "sweep.yaml", "--config", "grid.n=12"],
    ["export", "sweep.yaml"],
    ["export", "sweep.yaml", "--output", "out.csv"],
    ["init", "new.yaml"],
    ["run", "sweep.yaml", "--unlock"],
]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def scatter_and_run(template, names, edits, commands):
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder, "project")).configure()
        if template:
            shutil.copytree(template.path, project.path, dirs_exist_ok=True)
        project.write("t.csv", TABLE).write("table.yaml", "name: sweep\npoints: t.csv")
        ours = sorted(path for path in files_in(project.results) if ".state" not in path.parts)
        edited = {ours[index % len(ours)] for index in edits if ours}
        theirs = {project.path / name for name in names}
        edited |= theirs.intersection(ours)
        for number, path in enumerate(sorted(edited | theirs)):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as file:
                file.write(b"by the user, %d" % number)
        before = {path: path.read_bytes() for path in edited | theirs}
        for command in commands:
            project.moran(*command, status=None)
            after = files_in(project.path)
            kept = files_in(project.results / "kept").values()
            for path, data in before.items():
                assert after.get(path) == data or data in kept, (command, path)


SCATTERED = {
    "is_finished": st.booleans(),
    "names": st.sets(st.sampled_from(NAMES), min_size=1, max_size=5),
    "edits": st.sets(st.integers(0, 100), max_size=4),
    "commands": st.permutations(COMMANDS),
}


@pytest.mark.slow
@settings(max_examples=6)
@given(**SCATTERED)
def test_scattered_files_outlive_every_command(small, is_finished, names, edits, commands):
    scatter_and_run(small if is_finished else None, names, edits, commands)


@pytest.mark.soak
@settings(max_examples=100)
@given(**SCATTERED)
def test_many_scattered_files(small, is_finished, names, edits, commands):
    scatter_and_run(small if is_finished else None, names, edits, commands)


@pytest.mark.parametrize("added", ["", "III,10,2,0.1\n"])
def test_copy_of_a_table_stays_once_it_is_named(project, added):
    project.write("t.csv", TABLE).configure(None, points="t.csv").run()
    copy = "results/sweep/inputs/t.csv"
    project.write(copy, TABLE + added).configure(None, points=copy).run()
    assert len(project.summary()) == 1 + bool(added)
    project.configure().run()
    assert (project.path / copy).read_text() == TABLE + added


@pytest.mark.parametrize(
    "name", ["inputs/config.yaml", "logs/snakemake.log", "summary.parquet", "figures", "logs"]
)
def test_users_file_in_the_way_is_refused_before_anything_is_written(project, name):
    project.write(f"study/{name}", "mine").configure(outdir=".", name="study")
    before = files_in(project.path)
    for command in ("plan", "run"):
        assert f"would replace study/{name}," in project.moran(command, "sweep.yaml", status=2)
    assert files_in(project.path) == before


def test_edited_result_is_kept_each_time_and_the_user_is_told(finished):
    for n, name in ((11, "moments.nc"), (12, "moments-2.nc")):
        (finished.results / "moments.nc").write_text(name)
        assert f"results/sweep/kept/{name}" in finished.run("--config", f"grid.n={n}")
        assert (finished.results / "kept" / name).read_text() == name
    assert "kept" not in finished.run()


def test_edited_point_file_is_kept_by_a_repair_and_left_by_cleaning(finished, small):
    first, second, *_ = finished.results.glob("points/*/*")
    table = pd.read_parquet(first).assign(note="mine")
    table.to_parquet(first)
    finished.moran("verify", "sweep.yaml", "--repair")
    assert_same_results(finished, small)
    (kept,) = finished.results.glob("kept/points/*/*")
    assert pd.read_parquet(kept).equals(table)

    table.to_parquet(second)
    finished.moran("clean", "sweep.yaml", "--config", "grid.n=11")
    assert list(finished.results.glob("points/*/*")) == [second]


def test_copy_without_hidden_files_is_taken_over_and_nothing_is_lost(finished):
    shutil.rmtree(finished.results / ".state")
    before = (finished.results / "summary.parquet").read_bytes()
    finished.run("--config", "grid.n=11")
    assert (finished.results / "kept/summary.parquet").read_bytes() == before
    assert set(finished.summary().n) == {11}


def test_files_of_format_1_are_known_to_be_ours_unless_they_have_no_checksum(project):
    shutil.copytree(CHECKOUT / "tests/data/format_1/stored/joint", project.results)
    project.write("results/sweep/logs/snakemake.log", "Building DAG")
    project.configure(alleles=3).run()
    project.moran("clean", "sweep.yaml")
    assert list(project.versions("kept/**/*.*")) == ["kept/logs/snakemake.log"]
    assert len(list(project.results.glob("points/*/*"))) == 4


@pytest.mark.slow
def test_edited_result_outlives_a_job_that_snakemake_is_told_to_repeat(finished):
    with h5py.File(finished.results / "moments.nc", "r+") as dataset:
        dataset.attrs["note"] = "mine"
    edited = (finished.results / "moments.nc").read_bytes()
    assert "moments.nc has been edited or damaged" in finished.run()
    assert not (finished.results / "kept").exists()
    finished.run_in_shell("--forcerun", "datasets")
    assert (finished.results / "kept/moments.nc").read_bytes() == edited


def test_export_and_report_replace_only_what_we_wrote(finished):
    finished.write("sites.csv", TABLE).write("page.html", "mine")
    assert "sites.csv exists" in finished.moran("export", "sweep.yaml", "-o", "sites.csv", status=2)
    assert "page.html exists" in finished.run("--report", "page.html", status=2)
    assert (finished.path / "sites.csv").read_text() == TABLE

    export = ["export", "sweep.yaml", "-o", "out.csv"]
    for keys in ({}, {"grid": SMALL_GRID | {"n": 11}}, {"name": "other"}):
        finished.configure(**keys).run()
        finished.moran(*export)
    with (finished.path / "out.csv").open("a") as file:
        file.write("mine")
    assert "out.csv exists" in finished.moran(*export, status=2)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_text_whose_line_ends_git_has_changed_is_sound(built_once, tmp_path, line_end):
    def draw(project):
        project.configure(figures={"f": FIGURE}).run(figures=True)

    project = Project(shutil.copytree(built_once("drawn", draw).path, tmp_path / "clone"))
    for name in ("figures/f.csv", "figures/f.svg", "inputs/config.yaml", "provenance.json"):
        data = (project.results / name).read_bytes()
        changed = data.replace(b"\r\n", b"\n").replace(b"\n", line_end)
        (project.results / name).write_bytes(changed)
    assert "is sound" in project.moran("verify", "sweep.yaml")
    assert "kept" not in project.run("--config", "grid.n=11")

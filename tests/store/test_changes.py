"""What a run does after the configuration or the results have changed."""

import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp
from tests.support.project import SMALL_GRID, Project, assert_same_results

LAWS = {"kind": "distribution", "hue": "scheme", "at": {"epsilon": 0.1}}


def test_respelling_runs_no_job(finished):
    (finished.path / "sweep.yaml").write_text(
        "# the same\ngrid: {ε: [0.10, 0.0], alpha: 2.0, n: 1e1, scheme: [1, death]}\n"
    )
    assert "Nothing to be done" in finished.run()
    assert finished.jobs_run() == []


def test_added_value_keeps_the_files_and_going_back_drops_it(finished, small):
    before = finished.versions()
    finished.configure(SMALL_GRID | {"epsilon": [0, 0.05, 0.1]}).run()
    assert len(finished.summary()) == len(finished.versions()) == 6
    assert finished.versions().items() >= before.items()

    finished.configure().run()
    assert finished.jobs_run() == ["datasets", "summary"]
    assert len(finished.versions()) == 6
    assert "Removed 3 files" in finished.moran("clean", "sweep.yaml")
    assert_same_results(finished, small)


def test_group_is_filled_in_and_dropped(finished):
    before = finished.versions()
    finished.configure(measures=["dynamics"]).run()
    assert finished.summary().relaxation_time.notna().all()
    assert xr.load_dataset(finished.results / "dynamics.nc").reversible.all()
    finished.configure().run()
    assert "relaxation_time" not in finished.summary()
    assert not (finished.results / "dynamics.nc").exists()
    assert finished.versions() == before


def test_deleted_and_truncated_files_are_restored(finished, small):
    deleted, truncated, *others = sorted(finished.versions())
    kept = {name: finished.versions()[name] for name in others}
    (finished.results / deleted).unlink()
    (finished.results / truncated).write_bytes((finished.results / truncated).read_bytes()[:100])
    finished.run_in_shell()
    assert_same_results(finished, small)
    assert finished.versions().items() >= kept.items()
    assert "Nothing to be done" in finished.run()


def test_points_that_were_cleaned_away_come_back_with_their_grid(finished, small):
    finished.moran("clean", "sweep.yaml", "--config", "grid.epsilon=0")
    finished.run()
    assert_same_results(finished, small)


def test_moved_project_without_snakemakes_records_has_nothing_to_do(finished):
    assert not (finished.path / ".snakemake").exists()
    moved = Project(finished.path.rename(finished.path.with_name("moved {here}")))
    assert "Nothing to be done" in moved.run_in_shell()
    assert not (moved.path / ".snakemake").exists(), "Snakemake is not even started"
    assert "Nothing to be done" in moved.run_in_shell("--verbose")
    assert not any(moved.results.glob("logs/batch-*"))


def test_open_dataset_stays_readable(finished):
    results = mp.open_results(finished.results)
    with xr.open_dataset(finished.results / "moments.nc") as held:
        finished.configure(SMALL_GRID | {"n": 20}).run()
        assert held.mean_count.sel(epsilon=0).values.ravel() == pytest.approx([5] * 4)
    assert xr.load_dataset(finished.results / "moments.nc").n.item() == 20
    assert results.dataset.n.item() == results.summary.n[0] == 10


def test_added_row_keeps_the_files_and_labels_stay_text(project):
    table = project.path / "table.csv"
    table.write_text("scheme,n,alpha,epsilon,note\nIII,100,2,0.1,007\nI,100,2,0.1,NA\n")
    project.configure(None, points="table.csv").run()
    before = project.versions()
    table.write_text(table.read_text() + "II,100,2,0.1,=1+1\nIII,100,2,0.1,$x_$\n")
    project.run()

    assert len(project.versions()) == 3
    assert project.versions().items() >= before.items()
    results = mp.open_results(project.results)
    assert results.summary.note.tolist() == ["007", "NA", "=1+1", "$x_$"]
    means = [82.55238586, 81.66614138, 81.22377186, 82.55238586]
    assert results.summary.mean_count_1.tolist() == pytest.approx(means, abs=5e-9)
    assert results.dataset.mean_count.dims == ("point", "allele")
    assert results.dataset.mean_count.sel(allele=1).values == pytest.approx(means, abs=5e-9)
    assert results.dataset.scheme.values.tolist() == ["III", "I", "II", "III"]
    assert results.dataset.note.values.tolist() == results.summary.note.tolist()
    assert results.law(note="NA").model.scheme == "I"


def test_without_point_files_laws_are_computed(project, small):
    project.configure(keep_points=False).run()
    assert not (project.results / "points").exists()
    assert project.summary().path.isna().all()
    pd.testing.assert_frame_equal(
        project.summary().drop(columns="path"), small.summary().drop(columns="path")
    )
    pd.testing.assert_frame_equal(
        mp.open_results(project.results).distribution(scheme="I", epsilon=0.1),
        mp.open_results(small.results).distribution(scheme="I", epsilon=0.1),
    )


@pytest.mark.slow
def test_figures_follow_their_entries(finished):
    finished.configure(figures={"a": LAWS, "b": LAWS}).run(figures=True)
    (finished.results / "figures" / "mine.png").touch()
    before = finished.versions("figures/*")

    finished.configure(figures={"a": LAWS | {"title": "New"}, "b": LAWS}).run(figures=True)
    assert finished.jobs_run() == ["figure"]
    redrawn = dict(finished.versions("figures/*").items() - before.items())
    assert sorted(redrawn) == ["figures/a.csv", "figures/a.pdf", "figures/a.png"]

    finished.configure(figures={"b": LAWS}).snakemake("--configfile", "sweep.yaml")
    assert finished.versions("figures/*").keys() == before.keys() - redrawn.keys()

    finished.configure(SMALL_GRID | {"n": 20}, figures={"b": LAWS}).run(figures=False)
    assert list(finished.versions("figures/*")) == ["figures/mine.png"]


@pytest.mark.parametrize(
    ("style", "file"), [("my.mplstyle", "my.mplstyle"), ("my", "settings/stylelib/my.mplstyle")]
)
def test_edited_style_outdates_its_figure(project, monkeypatch, style, file):
    monkeypatch.setattr("matplotlib.get_configdir", lambda: str(project.path / "settings"))
    figure = {"kind": "line", "measure": "entropy", "x": "epsilon", "hue": "scheme", "style": style}
    project.write(file, "font.size: 9").configure(figures={"f": figure}, summary_figures=False)
    project.run(figures=True)
    before = project.versions("figures/*")
    project.write(file, "font.size: 12")
    assert "is not up to date" in project.moran("verify", "sweep.yaml", status=1)
    project.moran("verify", "sweep.yaml", "--repair")
    assert project.versions("figures/*").keys() == before.keys()
    assert project.versions("figures/*").items().isdisjoint(before.items())
    assert "is sound" in project.moran("verify", "sweep.yaml")

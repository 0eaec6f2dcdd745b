"""What a configuration means does not depend on memory. Too little refuses only work to be done."""

import resource
import shutil
from functools import partial

import pytest

import moran_pipeline as mp
from moran_pipeline import memory
from tests.support.project import MORAN, Project

# Its measures need no law, so that the laws could be left out.
GAME = {
    "payoff": [[3, 0, 3], [5, 1, 1.4], [2.92, 0.82, 2.92]],
    "measures": ["rare_mutation"],
    "summary_figures": False,
}
GRID = {"scheme": "I", "n": 120, "u": 0.001, "beta": [0.01, 0.02]}
# Python and its libraries count for 300 MB, and these laws for some 10 MB more.
SMALL = ("--resources", "mem_mb=305")


@pytest.fixture
def game(built_once, tmp_path):
    built = built_once("game", lambda project: project.configure(GRID, **GAME).run())
    return Project(shutil.copytree(built.path, tmp_path / "game"))


@pytest.fixture(params=["option", "machine"])
def small_memory(request, monkeypatch):
    """The options under which a command has little memory."""
    if request.param == "option":
        return SMALL
    monkeypatch.setattr(memory, "machine_memory", lambda: 305e6)
    return ()


def results_in(project):
    files = [file for file in project.results.rglob("*") if file.is_file()]
    return {file: file.read_bytes() for file in files if "logs" not in file.parts}


def test_no_command_changes_a_finished_sweep(game, small_memory):
    before = results_in(game)
    assert "2 done, 0 to do" in game.moran("plan", "sweep.yaml", *small_memory)
    assert "Nothing to be done" in game.run(*small_memory)
    assert "Removed 0 files" in game.moran("clean", "sweep.yaml", *small_memory)
    for repair in ([], ["--repair"]):
        output = game.moran("verify", "sweep.yaml", *repair, *small_memory, status=2)
        assert "checking the laws in results/sweep needs about" in output
    results = mp.open_results(game.results)
    assert results.law(beta=0.01).marginal().sum() == pytest.approx(1)
    assert results.dataset.mean_count.notnull().all()
    assert results_in(game) == before
    game.moran("export", "sweep.yaml", "-o", "all.csv")
    assert "mean_count_1" in (game.path / "all.csv").read_text()
    assert before.items() <= results_in(game).items()


@pytest.mark.slow
def test_nor_does_plain_snakemake_or_a_limit_of_the_shell(game):
    game.run_in_shell("--forceall")
    before = results_in(game)
    assert "Nothing to be done" in game.snakemake("--configfile", "sweep.yaml", *SMALL)
    limit = partial(resource.setrlimit, resource.RLIMIT_DATA, (305 * 10**6,) * 2)
    game.environment["OPENBLAS_NUM_THREADS"] = "1"
    assert "Removed 0 files" in game.call([*MORAN, "clean", "sweep.yaml"], preexec_fn=limit)
    game.configure(GRID | {"beta": [0.01, 0.02, 0.03]}, **GAME)
    assert "`law: false`" in game.snakemake("--configfile", "sweep.yaml", *SMALL, status=2)
    assert results_in(game) == before


def test_point_that_is_left_and_would_not_fit_is_refused(game, small_memory):
    before = results_in(game)
    game.configure(GRID | {"beta": [0.01, 0.02, 0.03]}, **GAME)
    for command in ("plan", "run"):
        output = game.moran(command, "sweep.yaml", *small_memory, status=2)
        assert "n=120 with 3 alleles needs about" in output
        assert "`law: false` computes the measures that you named" in output
    assert results_in(game) == before


def test_work_that_fits_is_done_beside_laws_that_would_not(game, small_memory):
    laws = game.versions()
    game.configure(GRID | {"n": [10, 120]}, **GAME).run(*small_memory)
    assert laws.items() < game.versions().items()
    assert game.summary().mean_count_1.notna().tolist() == [True] * 4


def test_figure_counts_only_while_it_is_to_be_drawn(finished):
    figures = {"one": {"kind": "distribution", "hue": "epsilon", "col": "scheme"}}
    finished.configure(figures=figures, summary_figures=False)
    assert "figures.one: drawing it needs about" in finished.run(*SMALL, figures=True, status=2)
    finished.run(*SMALL)
    finished.run(figures=True)
    assert "Nothing to be done" in finished.run(*SMALL, figures=True)


def test_cleaning_leaves_the_laws_of_a_sweep_that_now_computes_none(game):
    laws = game.versions()
    game.configure(GRID, **GAME, law=False).run(*SMALL)
    assert "results/sweep/points/ stays as it is, with 2 laws" in game.moran("clean", "sweep.yaml")
    assert game.versions() == laws


def test_sweep_in_memory_and_one_point_are_refused(project, monkeypatch):
    monkeypatch.setattr(memory, "machine_memory", lambda: 305e6)
    with pytest.raises(mp.InputError, match="this machine has 305 MB; `law: false` computes"):
        mp.sweep(payoff=GAME["payoff"], measures="rare_mutation", **GRID)
    model = "--scheme I --n 120 --u 0.001 --beta 0.01 --payoff 3,0,3;5,1,1.4;2.92,0.82,2.92"
    arguments = ["point", *model.split(), "--measures", "rare_mutation"]
    assert "`--no-law` computes" in project.moran(*arguments, status=2)
    project.moran(*arguments, "--no-law")


def test_advice_is_left_out_where_it_would_not_help(project):
    output = project.run("--resources", "mem_mb=200", status=2)
    assert output.splitlines()[0].endswith("the limit (mem_mb) is 200 MB")

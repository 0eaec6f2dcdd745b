"""An unknown name is answered with a few that were perhaps meant."""

import re

import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import module_sweep
from moran_pipeline.errors import did_you_mean
from tests.support.project import SMALL_GRID


def configure(**keys):
    return module_sweep({"name": "x", "grid": SMALL_GRID, **keys})


def test_misspelling_gets_one_name():
    assert did_you_mean("Epsilom", ["alpha", "epsilon"]) == "did you mean `epsilon`?"


def test_few_choices_are_all_listed():
    assert did_you_mean("bar", ["line", "heatmap"]) == "choose from line, heatmap"


@pytest.mark.parametrize(
    ("mistake", "meant"),
    [
        (lambda: configure(output="here"), "outdir"),
        (lambda: configure(grid=SMALL_GRID | {"eps": 1}), "epsilon"),
        (lambda: configure(measures=["mean"]), "mean_frequency"),
        (lambda: configure(figures={"f": {"kind": "line", "measure": "kl", "x": "n"}}), "kl_div"),
        (lambda: mp.Model("I", 10, alpha=1, eps=0.1), "epsilon"),
        (lambda: mp.stationary(mp.Model("neutral", 10, alpha=1)).summary("var"), "variance"),
    ],
)
def test_of_many_choices_only_the_nearest_three_are_named(mistake, meant):
    with pytest.raises(mp.InputError) as refusal:
        mistake()
    nearest = re.search("the nearest names are ([^;\n]*)", str(refusal.value))[1]
    assert len(nearest.split(", ")) == 3
    assert f"`{meant}" in nearest


def test_axis_that_resembles_none_is_answered_with_the_usual_four():
    with pytest.raises(mp.InputError, match="only `scheme`, `n`, `alpha` and `epsilon`"):
        configure(grid=SMALL_GRID | {"mutation_rate": 0.1})

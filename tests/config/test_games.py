"""Games, `beta` and the alleles' names in sweeps, in stored results and on the command line."""

import json

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.model.identity import point_ids
from tests import reference
from tests.support.project import Project

DILEMMA = [[3, 0, 3], [5, 1, 1.4], [2.92, 0.82, 2.92]]
NAMES = ["ALLC", "ALLD", "TFT"]
GRID = {"scheme": ["I", "III"], "n": 4, "alpha": 1, "beta": [0, 1.5]}


def exact_mean(scheme, n, **parameters):
    law = reference.stationary(reference.Chain(scheme, n, number=float, **parameters))
    return np.array(list(law.values()), dtype=float) @ np.array(list(law))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("game"))
    project.configure(GRID, payoff=DILEMMA, allele_names=NAMES, reference="II").run()
    return project


def test_stored_game_has_the_exact_laws_and_their_names(project):
    results = mp.open_results(project.results)
    assert results.dataset.allele_name.values.tolist() == NAMES
    assert results.dataset.entropy.dims == ("scheme", "n", "alpha", "beta")
    assert results.summary.filter(regex="^fitness_").isna().all(axis=None)
    exact = {s: exact_mean(s, 4, alpha=[1] * 3, beta=1.5, payoff=DILEMMA) for s in ("II", "III")}
    point = results.dataset.sel(scheme="III", beta=1.5).squeeze()
    np.testing.assert_allclose(point.mean_count, exact["III"], rtol=1e-12)
    np.testing.assert_allclose(point.mean_shift_vs, exact["III"] - exact["II"], rtol=1e-10)

    model = mp.Model("III", 4, alpha=1, beta=1.5, payoff=DILEMMA, allele_names=NAMES)
    assert results.law(**model.parameters).model == model
    assert results.summary.point.iloc[-1] == point_ids(model.block)[0]
    assert "[[3, 0, 3], [5, 1, 1.4], [2.92, 0.82, 2.92]]" in repr(results)
    with pytest.raises(mp.InputError, match="no one point"):
        results.law(scheme="III", beta=1.5, payoff=np.eye(3))


@pytest.mark.slow
def test_changed_payoff_or_name_gives_new_results(tmp_path):
    project = Project(tmp_path)
    project.write(
        "own.py",
        """
        import moran_pipeline as mp

        @mp.measure
        def no_hawks(law):
            return law.marginal("hawk")[0]
        """,
    )
    grid = {"scheme": "I", "n": 5, "u": 0.1, "epsilon": 0.1}
    for corner, names in (-1, ["hawk", "dove"]), (-2, ["hawk", "dove"]), (-2, ["dove", "hawk"]):
        game = {"payoff": [[corner, 2], [0, 1]], "allele_names": names}
        project.configure(grid, measures="own.py", **game).run()
        law = mp.stationary(mp.Model(**grid, **game))
        assert project.summary().no_hawks.item() == law.marginal(names.index("hawk") + 1)[0]
    assert len(project.versions()) == 2


def test_constant_rows_are_the_same_sweep_as_that_advantage():
    axes = {"scheme": ["I", "III"], "n": 6, "alpha": 1, "epsilon": [0, 0.3]}
    as_game = mp.sweep(payoff=[[1, 1], [0.5, 0.5]], measures="approximations", **axes)
    assert as_game.equals(mp.sweep(advantage=[1, 0.5], measures="approximations", **axes))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"payoff": [[1, 2], [3]]}, "payoff: row 2 has 1 value"),
        ({"payoff": [[1, 2, 3], [4, 5, 6]]}, "payoff: row 1 has 3 values"),
        ({"payoff": [[1, 2], ["high", 4]]}, "payoff: row 2, column 1: `high`"),
        ({"payoff": DILEMMA, "advantage": "linear"}, "takes the place of `advantage`"),
        ({"payoff": DILEMMA, "beta": None, "fitness": [1, 2, 3]}, "no meaning beside `fitness`"),
        ({"payoff": DILEMMA, "allele_names": ["a", "b"]}, "3 alleles against 2"),
        ({"allele_names": ["a", "b"], "alleles": [2, 3]}, "`allele_names` fixes the number"),
        ({"payoff": DILEMMA, "beta": 2001}, r"past the limit of 1e4 \(at n=4, beta=2001\)"),
    ],
)
def test_faulty_game_is_refused(keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.sweep(**GRID | keys)


@pytest.mark.parametrize(
    "selection", [{"scheme": "II", "beta": 2}, {"beta_death": 2, "fitness_reproduction": [1, 2]}]
)
def test_table_gives_beta_to_a_game(selection):
    row, payoff = {"n": 5, "u": 0.1, **selection}, [[5, 0], [3, 1.8]]
    dataset = mp.sweep(points=pd.DataFrame([row]), payoff=payoff)
    assert [dataset.point.item()] == point_ids(mp.Model(**row, payoff=payoff).block)


@pytest.mark.parametrize("written", ["5,0;3,1.8", "[[5, 0], [3, 1.8]]", "[5 0; 3 1.8]"])
def test_point_takes_a_game(written, project):
    options = ["--scheme", "II", "-n", 5, "--u", 0.1, "--beta", 1, "--allele-names", "stag, hare"]
    found = json.loads(project.moran("point", *options, "--payoff", written, "--json"))
    exact = exact_mean("II", 5, u=[0.1, 0.1], beta=1, payoff=[[5, 0], [3, 1.8]])
    assert found["mean_count_1"] == pytest.approx(exact[0], rel=1e-12)
    assert found["allele_names"] == ["stag", "hare"]

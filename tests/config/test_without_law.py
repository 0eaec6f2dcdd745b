"""Games that are too large for a joint law: `law: false`, and what `joint: false` can do."""

import json

import numpy as np
import pytest

import moran_pipeline as mp
from tests.support.project import Project

CYCLE = [[0, -1, 2], [2, 0, -1], [-1, 2, 0]]
AXES = {"scheme": "II", "n": 6, "u": 0.01, "beta": 1}


def test_only_the_named_measures_are_computed_and_no_point_is_stored(tmp_path):
    project = Project(tmp_path)
    project.configure(AXES | {"n": [6, 10**4]}, payoff=CYCLE, law=False, measures="rare_mutation")
    project.run()
    results = mp.open_results(project.results)
    assert list(results.dataset) == ["rare_mutation_frequency", "substitution_rate"]
    # The three strategies take each other's places in a cycle.
    np.testing.assert_allclose(results.dataset.rare_mutation_frequency, 1 / 3, rtol=1e-12)
    assert results.summary.path.isna().all()
    assert not list(project.results.glob("points*/*"))
    assert results.config["law"] is False
    assert isinstance(results.law(n=6), mp.Law)
    with pytest.raises(mp.InputError, match="states"):
        results.law(n=10**4)

    options = ["--scheme", "II", "-n", 6, "--u", 0.01, "--beta", 1, "--payoff", str(CYCLE)]
    output = project.moran("point", *options, "--no-law", "--measures", "rare_mutation", "--json")
    assert json.loads(output)["substitution_rate"] == results.summary.substitution_rate[0]


def largest(law):
    return law.marginal().max()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"law": False}, "`measures` must name what to compute"),
        ({"law": False, "measures": "moments"}, "`moments` needs a law.*rare_mutation_frequency"),
        ({"law": False, "measures": "relaxation_time"}, "`relaxation_time` needs a law"),
        ({"law": False, "measures": largest}, "`largest` needs a law"),
        ({"law": False, "measures": "rare_mutation", "reference": "I"}, "it compares laws"),
        ({"joint": False}, "depends on every count.*remove this key$"),
        ({"joint": False, "scheme": "neutral", "reference": "I"}, "depends on every count"),
        ({"joint": False, "n": 10**4}, "depends on every count.*`law: false`"),
        ({"n": 10**4}, "states.*; `law: false` with"),
    ],
)
def test_refusal_gives_advice_that_works(keys, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.sweep(payoff=CYCLE, **AXES | keys)


def test_marginals_serve_a_game_of_two_alleles():
    game = {"payoff": [[5, "S"], [3, 1]], "S": [0, 5], **AXES}
    marginals, joint = mp.sweep(joint=False, **game), mp.sweep(**game)
    np.testing.assert_allclose(marginals.variance, joint.variance, rtol=1e-13)

"""A model without a stationary law gives all that needs none, and refuses the rest."""

import json

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from tests import reference
from tests.reference import derived

KEYS = {"scheme": "classical", "n": 4, "fitness": [2, 1, 1.5]}
ONWARD = [[0, 0.1, 0], [0, 0, 0.2], [0, 0, 0]]
MUTATIONS = {
    "without mutation there is no": {},
    "no unique stationary law": {"alpha": 0},
    "there is no unique": {"u": 0, "mutation_matrix": "stepwise"},
    "nothing mutates to allele 2": {"u": [0.1, 0, 0.1]},
    "no mutations lead from alleles 2, 3 to allele 1": {"mutation_matrix": ONWARD},
}
ASKING_FOR_A_LAW = [
    mp.stationary,
    mp.marginals,
    mp.mixing_time,
    mp.theory.is_reversible,
    mp.theory.tree_law,
    lambda model: mp.estimate(model, 10**5, 0),
    lambda model: model.summary("reversible"),
    lambda model: model.summary("diffusion_mean_frequency"),
    lambda model: mp.sweep(**as_grid(model)),
]


def as_grid(model):
    return {
        name: value if name == "mutation_matrix" else [value]
        for name, value in model.parameters.items()
    }


@pytest.mark.parametrize("cause", MUTATIONS)
def test_law_is_refused_with_the_reason(cause):
    for ask in ASKING_FOR_A_LAW:
        with pytest.raises(mp.InputError, match=cause):
            ask(mp.Model(**KEYS, **MUTATIONS[cause]))


def test_papers_formulas_are_refused():
    with pytest.raises(mp.InputError, match="no unique stationary law"):
        mp.theory.product_form(mp.Model("I", 5, epsilon=0.1))


@pytest.mark.parametrize("mutation", MUTATIONS.values())
@pytest.mark.parametrize("scheme", ["classical", "combined"])
def test_transient_law_and_simulation_need_none(scheme, mutation):
    model = mp.Model(**KEYS | {"scheme": scheme}, **mutation)
    law = mp.transient(model, 7, start=[2, 1, 1])
    exact = derived.after(reference.Chain(**model.parameters), (2, 1, 1), 7)
    expected = [float(exact.get(tuple(state), 0)) for state in law.states]
    np.testing.assert_allclose(law.probability, expected, rtol=1e-13)
    for each in (law, law.sample(2)):
        values = each.summary()
        assert values["mean_frequency_1"] == pytest.approx(expected @ law.states[:, 0] / 4)
        assert np.isnan([values["kl_divergence"], values["total_variation"]]).all()
    assert [line.get_label() for line in law.plot().lines].count("Neutral") == 0
    ends = [mp.simulate(model, 7, seed, start=[2, 1, 1]).states[-1, 0] for seed in range(400)]
    assert np.mean(ends) == pytest.approx(expected @ law.states[:, 0], abs=0.25)


def test_no_mutation_is_equal_mutation_in_the_limit_and_makes_no_substitutions():
    found, mutating = (mp.Model(**KEYS, u=u).summary() for u in (None, 1e-3))
    assert found == pytest.approx(mutating | {"substitution_rate": 0}, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (ONWARD, [0, 0, 1]),
        ([[0, 0.1, 0], [0, 0, 0.1], [0, 0.3, 0]], [0, 0.75, 0.25]),
        ([[0, 0.1, 0.1], [0, 0, 0], [0, 0, 0]], [np.nan] * 3),
    ],
)
@pytest.mark.parametrize("u", [None, 0])
def test_limit_of_mutation_that_leads_one_way(u, matrix, expected):
    model = mp.Model("neutral", 9, u=u, mutation_matrix=matrix)
    found = list(model.summary("rare_mutation_frequency").values())
    np.testing.assert_allclose(found, expected, rtol=1e-14)
    assert len(mp.plot.invasion(model).patches) == 3


@pytest.mark.parametrize("as_table", [False, True])
def test_sweep_of_fixation_needs_no_mutation(as_table):
    axes = {"scheme": "classical", "n": 10, "epsilon": [0.5, 1]}
    keys = {"points": pd.DataFrame(axes)} if as_table else axes
    with pytest.warns(UserWarning, match="moments and divergence are left out"):
        data = mp.sweep(**keys, measures="fixation_probability")
    found = data.fixation_probability.sel(allele=1, other_allele=2).values.ravel()
    assert found == pytest.approx([(1 - 1 / r) / (1 - r**-10) for r in (1.5, 2)], rel=1e-13)
    with pytest.raises(mp.InputError, match="is needed for mutation"):
        mp.sweep(**keys, measures="entropy_production")


def test_mutation_matrix_takes_the_place_of_no_mutation():
    model = mp.Model(**KEYS).replace(mutation_matrix=ONWARD)
    assert model == mp.Model(**KEYS, mutation_matrix=ONWARD)


def test_point_command_needs_no_mutation_for_fixation(project):
    options = ["--scheme=textbook", "--n=2", "--epsilon=2", "--measures=fixation_probability"]
    text = project.moran("point", *options, "--json")
    assert (
        json.loads(text[text.index("{") : text.rindex("}") + 1])["fixation_probability_1_2"] == 0.75
    )


def test_run_may_have_only_a_figure_of_its_models(project):
    grid = {"scheme": "I", "n": 10, "beta": 1}
    project.configure(grid, payoff=[[3, 0], [5, 1]], figures={"who": {"kind": "invasion"}})
    project.run(figures=True)
    assert (project.results / "figures/who.png").exists()
    assert mp.open_results(project.results).summary.u_1.tolist() == [0]
    assert "is sound" in project.moran("verify", "sweep.yaml")
    assert "Nothing to be done" in project.run(figures=True)

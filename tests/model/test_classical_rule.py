"""The Moran process of the textbooks. The tests of every measure draw it among their schemes."""

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from tests import reference
from tests.reference import derived, dynamics
from tests.support.drawing import legend_texts
from tests.support.groups import THRESHOLD, exact_chain
from tests.support.tolerances import assert_as_promised

MODEL = mp.Model("classical", 10, alpha=[1, 3], epsilon=0.5)
MATRIX = [[0, 1, 4], [2, 0, 1], [1, 3, 0]]


@pytest.mark.parametrize("name", ["textbook", "birth_death", "Birth-Death", " Classical"])
def test_other_names(name):
    assert MODEL.replace(scheme=name) == MODEL


def test_alpha_gives_the_neutral_law_of_the_papers_schemes():
    assert MODEL.u == pytest.approx([1 / 14, 3 / 14], rel=1e-15)
    laws = [mp.stationary(MODEL.replace(scheme=name, epsilon=0)) for name in ("classical", "I")]
    np.testing.assert_allclose(laws[0].probability, laws[1].probability, rtol=1e-14)


@pytest.mark.parametrize("n", [2, 10, 10**6])
def test_fixation_has_the_textbook_formula(n):
    found = MODEL.replace(n=n).summary()["fixation_probability_1_2"]
    assert found == pytest.approx((1 - 1 / 1.5) / (1 - 1.5**-n), rel=1e-13)


@pytest.mark.parametrize("beta", [1e-9, 2, 900])
def test_game_in_groups_has_the_exact_law_and_fixation(beta):
    model = mp.Model("classical", 7, u=0.01, beta=beta, players=4, payoff=THRESHOLD)
    chain = exact_chain(model)
    law, neutral = map(reference.stationary, (chain, chain.neutral()))
    assert_as_promised(mp.stationary(model).summary(), reference.summary(law, neutral))
    chance, time = dynamics.fixation_by_sums(chain, 1, 0)
    exact = {"fixation_probability_2_1": chance, "fixation_time_2_1": time}
    assert_as_promised(model.summary(), exact)


@pytest.mark.parametrize("matrix", [None, MATRIX])
@pytest.mark.parametrize("form", ["alpha", "u"])
def test_two_rules_in_one_sweep_share_no_neutral_law_and_keep_the_form_given(form, matrix):
    keys = {"n": 3, "epsilon": 0.5, "mutation_matrix": matrix}
    rates = [0.1, 0.2, 0.05]
    schemes = ["I", "classical", "III"]
    data = mp.sweep(scheme=schemes, **keys, **{form: [rates]}, reference="classical")
    chains = {
        s: reference.Chain(s, **keys, **{form: rates}, number=reference.real) for s in schemes
    }
    for scheme, chain in chains.items():
        law = reference.stationary(chain)
        others = {"total_variation": chain.neutral(), "total_variation_vs": chains["classical"]}
        for name, other in others.items():
            exact = float(derived.distance(law, reference.stationary(other)))
            assert data[name].sel(scheme=scheme).item() == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_selection_among_three_alleles_breaks_detailed_balance(n):
    model = mp.Model("classical", n, alpha=1, fitness=[1, 2, 2])
    assert not reference.has_detailed_balance(reference.Chain(**model.parameters))
    assert mp.theory.witness_cycle(model).ratio != 1
    assert mp.theory.is_reversible(model.replace(fitness=[2, 2, 2]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: mp.Model("classical", 5, alpha=1, epsilon_death=0.1),
        lambda: MODEL.replace(epsilon_mate_choice=0.1),
        lambda: mp.sweep(scheme=["I", "classical"], n=5, alpha=1, beta_reproduction=[1, 2]),
        lambda: mp.sweep(n=5, alpha=1, beta_death=1, reference="classical"),
        lambda: mp.sweep(
            points=pd.DataFrame({"scheme": ["I", "textbook"], "n": 5, "u": 0.1, "beta_death": 1})
        ),
    ],
)
def test_fitness_for_each_stage_is_refused(make):
    with pytest.raises(mp.InputError, match="the classical rule has no stages"):
        make()


@pytest.mark.parametrize(
    "keys", [{"scheme": ["I", "classical"]}, {"scheme": "I", "reference": "classical"}]
)
def test_mutation_must_be_valid_under_each_rule(keys):
    with pytest.raises(mp.InputError, match=r"classical.*sum to 1 or more|1 or more.*classical"):
        mp.sweep(**keys, n=10, alpha=6, epsilon=0.1, mutation_matrix=MATRIX)


@pytest.mark.parametrize("name", ["product_form", "weak_selection_law", "diffusion_mean"])
def test_papers_formulas_are_refused(name):
    with pytest.raises(mp.InputError, match="not the classical one"):
        getattr(mp.theory, name)(MODEL)


def test_figure_names_it_and_gives_it_a_colour_of_its_own():
    schemes = ["I", "II", "III", "I+II", "I+III", "II+III", "combined", "classical"]
    ax = mp.plot.distribution(mp.sweep(scheme=schemes, n=9, alpha=1, epsilon=1), hue="scheme")
    assert "Classical Moran rule" in legend_texts(ax)
    assert len({line.get_color() for line in ax.lines}) == len(schemes) + 1

"""A formula refuses a model that it does not cover, and says why."""

import inspect

import pytest

import moran_pipeline as mp

THREE = mp.Model("I", 3, alpha=1, fitness=[1, 2, 3])


@pytest.mark.parametrize("name", mp.theory.__all__)
def test_every_function_wants_a_model(name):
    function = getattr(mp.theory, name)
    others = [1] * (len(inspect.signature(function).parameters) - 1)
    with pytest.raises(mp.InputError, match="a Model is needed, not a dict"):
        function({"n": 10}, *others)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("birth_death_probabilities", "needs two alleles, not 3"),
        ("product_form", "needs two alleles, not 3"),
        ("beta_form", "needs two alleles, not 3"),
        ("hypergeometric_form", "needs two alleles, not 3"),
        ("diffusion_mean", "needs two alleles, not 3"),
        ("multiallelic_weights", "neutral or III, not I"),
        ("multiallelic_normaliser", "neutral or III, not I"),
        ("weak_selection_h", "S2 = … = Sm"),
        ("weak_selection_centring", "S2 = … = Sm"),
        ("weak_selection_law", "S2 = … = Sm"),
    ],
)
def test_a_model_beyond_the_formula(name, cause):
    with pytest.raises(mp.InputError, match=cause):
        getattr(mp.theory, name)(THREE)


@pytest.mark.parametrize("x", [-0.1, [0.5, 50], float("nan"), "half", None])
def test_what_is_not_a_frequency(x):
    with pytest.raises(mp.InputError, match="x: a frequency"):
        mp.theory.diffusion_density(mp.Model("neutral", 10, alpha=2), x)


@pytest.mark.parametrize(
    ("cycle", "cause"),
    [
        ([], "one or more states"),
        ([1, 1, 1], "a number for each allele"),
        ([(1, 2)], "3 counts that sum to 3"),
        ([(1, 1, 2)], "3 counts that sum to 3"),
        ([(3, 0, 0), (1, 1, 1)], "one update cannot lead"),
    ],
)
def test_what_is_not_a_cycle(cycle, cause):
    with pytest.raises(mp.InputError, match=cause):
        mp.theory.kolmogorov_ratio(THREE, cycle)


@pytest.mark.parametrize(("n", "alleles", "advice"), [(10**6, 3, "n=9 fits"), (2, 11, "no n fits")])
def test_the_tree_theorem_states_its_limit(n, alleles, advice):
    with pytest.raises(mp.InputError, match=f"limited to 60 states.*{advice}"):
        mp.theory.tree_law(mp.Model("neutral", n, alpha=1, alleles=alleles))

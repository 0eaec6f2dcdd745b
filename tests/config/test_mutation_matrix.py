"""A mutation matrix in a grid, a table, a formula and `moran point`."""

import json

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from tests import reference

KIMURA = [[0, 1, "kappa", 1], [1, 0, 1, "kappa"], ["kappa", 1, 0, 1], [1, "kappa", 1, 0]]
CIRCLE = [[0.9, 0.1, 0], [0, 0.98, 0.02], [0.6, 0, 0.4]]


def exact(name, **parameters):
    chain = reference.Chain(**mp.Model(**parameters).parameters, number=reference.real)
    laws = reference.stationary(chain), reference.stationary(chain.neutral())
    return pytest.approx(float(reference.summary(*laws)[name]), rel=1e-10)


def test_ratio_of_transitions_to_transversions_is_an_axis():
    model = {"scheme": "III", "n": 3, "u": 0.01, "epsilon": 0.5}
    found = mp.sweep(mutation_matrix=KIMURA, kappa=[1, 4], reference="I", **model).squeeze()
    plain = mp.sweep(alleles=4, reference="I", **model).squeeze()
    assert found.sel(kappa=1, drop=True).equals(plain)
    matrix = [[4 if entry == "kappa" else entry for entry in row] for row in KIMURA]
    expected = exact("kl_divergence", mutation_matrix=matrix, **model)
    assert found.kl_divergence.sel(kappa=4).item() == expected


def test_stepwise_suits_any_number_of_alleles():
    model = {"scheme": "I", "n": 3, "alpha": 0.5, "epsilon": 1, "mutation_matrix": "stepwise"}
    found = mp.sweep(alleles=[2, 3, 4], **model).total_variation.squeeze().values.tolist()
    assert found == [exact("total_variation", alleles=m, **model) for m in (2, 3, 4)]


def test_table_needs_no_column_of_mutation_beside_probabilities():
    table = pd.DataFrame({"scheme": ["I", "II"], "n": [4, 3], "epsilon": 0.3})
    found = mp.sweep(points=table, mutation_matrix=CIRCLE)
    assert np.isnan([found.alpha_1, found.u_3]).all()
    expected = exact("entropy", scheme="II", n=3, epsilon=0.3, mutation_matrix=CIRCLE)
    assert found.entropy[1].item() == expected


@pytest.mark.parametrize("matrix", ["stepwise", "0,1,0;1,0,1;0,1,0"])
def test_point_command(project, matrix):
    options = ["--scheme=I", "--n=3", "--u=0.1", "--fitness=1,2,3", f"--mutation-matrix={matrix}"]
    found = json.loads(project.moran("point", *options, "--json"))
    model = {"scheme": "I", "n": 3, "u": 0.1, "fitness": [1, 2, 3], "mutation_matrix": "stepwise"}
    assert found["mean_count_2"] == exact("mean_count_2", **model)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kappa": [1, -2]}, r"row 1 of mutation_matrix has a negative rate \(at .*kappa=-2"),
        ({"kappa": [1, 200]}, r"row 1 of mutation_matrix gives .*u=0.01, kappa=200"),
        ({"kapa": 1}, "kappa"),
        ({"kappa": 1, "alleles": 3}, "`mutation_matrix` gives 4 alleles against 3"),
        ({"mutation_matrix": [[0, 1], [0, 0]]}, "from allele 2 to allele 1"),
        ({"mutation_matrix": "stepwise", "u": None}, "the probabilities themselves"),
    ],
)
def test_refusal_at_planning(keys, message):
    axes = {"scheme": "I", "n": 5, "u": 0.01, "epsilon": 0.1, "mutation_matrix": KIMURA}
    with pytest.raises(mp.InputError, match=message):
        mp.sweep(**axes | keys)


def test_refusal_names_the_row_of_a_table():
    table = pd.DataFrame({"scheme": "I", "n": 4, "u": [0.1, 0.5], "epsilon": 0.3})
    with pytest.raises(mp.InputError, match=r"^[^\n]*row \d, row 2 of mutation_matrix [^\n]*$"):
        mp.sweep(points=table, mutation_matrix="stepwise", alleles=3)

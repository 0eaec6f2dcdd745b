"""A mutation matrix in a grid, a table, a formula and `moran point`."""

import json

import jsonschema
import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.sweeps.workloads import blocks_of
from tests import reference
from tests.support.project import CHECKOUT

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


def test_infinite_entropy_production_is_a_value_everywhere(project):
    options = ["--scheme=I", "--n=3", "--u=0.1", "--fitness=1,2,3", "--mutation-matrix=stepwise"]
    options += ["--measures=entropy_production"]
    assert "entropy_production  inf\n" in project.moran("point", *options)
    assert (
        json.loads(project.moran("point", *options, "--json"))["entropy_production"] == "Infinity"
    )

    grid = {"scheme": "I", "n": 3, "u": 0.1, "fitness": [1, 2, 3]}
    keys = {"mutation_matrix": "stepwise", "measures": "entropy_production"}
    project.configure(grid, **keys).run()
    project.configure(grid | {"n": [3, 4]}, **keys).run()
    project.moran("export", "sweep.yaml")
    results = mp.open_results(project.results)
    export = project.results / "summary.csv"
    assert export.read_bytes().count(b",Inf\r\n") == 2
    for table in (results.summary, results.dataset, pd.read_csv(export)):
        assert np.isposinf(table.entropy_production).all()
    assert results.failures.empty


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kappa": [1, -2]}, r"row 1 of mutation_matrix has a negative rate \(at .*kappa=-2"),
        ({"kappa": [1, 200]}, r"row 1 of mutation_matrix gives .*u=0.01, kappa=200"),
        ({"kapa": 1}, "kappa"),
        ({"kappa": 1, "alleles": 3}, "`mutation_matrix` gives 4 alleles against 3"),
        ({"mutation_matrix": [[0, 1], [0, 0]]}, "from allele 2 to allele 1"),
        ({"mutation_matrix": "stepwise", "u": None}, "the probabilities themselves"),
        ({"kappa": 1, "alleles": [3, 4]}, "only `stepwise` suits any number"),
        ({"kappa": [1, 2], "joint": False}, "depends on the parent.*; remove this key"),
        ({"kappa": 2, "n": 5000, "joint": False}, "depends on the parent.*`law: false`"),
    ],
)
def test_refusal_at_planning(keys, message):
    axes = {"scheme": "I", "n": 5, "u": 0.01, "epsilon": 0.1, "mutation_matrix": KIMURA}
    with pytest.raises(mp.InputError, match=message):
        mp.sweep(**axes | keys)


def test_fault_that_several_grids_share_is_refused_once():
    grids = [{"scheme": "I", "n": n, "u": 0.01, "epsilon": 0.1} for n in (4, 5)]
    with pytest.raises(mp.InputError, match=r"^[^\n]*row 1 .* negative rate [^\n]*$"):
        mp.sweep(grid=grids, mutation_matrix=[[0, -1], [1, 0]])


@pytest.mark.parametrize("matrix", [[[0, 3], [1, 0]], [[0, 1, 2], [3, 0, 2], [3, 1, 0]]])
def test_marginals_where_all_parents_agree(matrix):
    model = {"scheme": "I", "n": 3, "u": 0.05, "epsilon": 1, "mutation_matrix": matrix}
    found = mp.sweep(joint=False, **model).mean_shift.sel(allele=1)
    assert found.item() == exact("mean_shift_1", **model)


@pytest.mark.parametrize("diagonal", ["-", "", None, "1 - 2*q", -3])
def test_diagonal_is_not_read(project, diagonal):
    grid = {"scheme": "I", "n": 3, "u": 0.1, "epsilon": 1}
    project.configure(grid, mutation_matrix=[[diagonal, 1], [2, diagonal]])
    file = project.path / "sweep.yaml"
    assert json.loads(load_sweep(file).config)["mutation_matrix"] == [[0, 1], [2, 0]]
    schema = json.loads((CHECKOUT / "workflow/schemas/config.schema.json").read_text())
    jsonschema.Draft202012Validator(schema).validate(json.loads(file.read_text()))


@pytest.mark.parametrize(
    ("matrix", "axes", "remark"),
    [
        ([["-q", 1], [2, 0]], {"q": [1, 2]}, "no point uses `q`"),
        ([[0.99, 0.01], [0.02, 0.98]], {}, "probabilities themselves, leave `alpha` out"),
    ],
)
def test_likely_slip_draws_a_notice(matrix, axes, remark):
    with pytest.warns(UserWarning, match=remark):
        mp.sweep(mutation_matrix=matrix, scheme="I", n=3, alpha=1, epsilon=1, **axes)


def test_kinds_of_kernel_that_alternate_along_an_axis_take_a_block_each(project):
    matrix = [[0, "x", "x * kappa"], ["x", 0, "x"], ["x", "x", 0]]
    grid = {"scheme": "I", "n": 5, "u": 0.01, "epsilon": 1, "x": [1, 2, 3], "kappa": [1, 2]}
    project.configure(grid, mutation_matrix=matrix, law=False, measures="rare_mutation")
    blocks = blocks_of(load_sweep(project.path / "sweep.yaml").distinct, "model")
    found = [models.mutation.depends_on_parent.tolist() for _, models in blocks]
    assert found == [[False] * 3, [True] * 3]


def test_refusal_names_the_row_of_a_table():
    table = pd.DataFrame({"scheme": "I", "n": 4, "u": [0.1, 0.5], "epsilon": 0.3})
    with pytest.raises(mp.InputError, match=r"^[^\n]*row \d, row 2 of mutation_matrix [^\n]*$"):
        mp.sweep(points=table, mutation_matrix="stepwise", alleles=3)

"""A name that belongs to the model or to the results is never quietly taken for a user's own."""

import pandas as pd
import pytest

import moran_pipeline as mp

ROW = {"scheme": "III", "n": 5, "u": 0.01, "epsilon": 0.1}
STAGED = {"n": 5, "u": 0.01, "epsilon_reproduction": 0.1}
SIMULATED = {"joint": False, "simulation": {"updates": 1e5}}


def sweep_of(row, **keys):
    return mp.sweep(points=pd.DataFrame([row]), **keys)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("mutation_matrix", "stepwise", "`mutation_matrix`, that is a key of the configuration"),
        ("Mutation matrx", "stepwise", "`mutation_matrix`, that is a key"),
        ("payoff", "[[3, 0], [5, 1]]", "`payoff`, that is a key"),
        ("payoff", "stag hunt", "`payoff`, that is a key"),
        ("payoffs", "3,0;5,1", "`payoff`, that is a key"),
        ("payoff_matrix", "[[3, 0], [5, 1]]", "`payoff`, that is a key"),
        ("payoff_1_2", 3, "`payoff`, that is a key"),
        ("advantage", "linear", "`advantage`, that is a key"),
        ("allele_names", "A B", "`allele_names`, that is a key"),
        ("epsilon_death", 0.2, "`epsilon` and `epsilon_death` each set selection"),
        ("beta", 0.2, "`epsilon` and `beta` each set selection"),
        ("β", "high", "`epsilon` and `beta` each set selection"),
        ("alpha_total", 2, "`u` and `alpha_total` each set mutation"),
        ("alpha_21", 2, "`alpha_21` and `u` each set mutation"),
        ("alpah", 2, "if it is `alpha`, call it that"),
        ("epsilon.1", 0.2, "if it is `epsilon`, call it that"),
        ("fitness_0", 2, "number those from `fitness_1`"),
    ],
)
def test_column_named_like_a_part_of_the_model_is_refused(column, cell, cause):
    with pytest.raises(mp.InputError, match=cause):
        sweep_of(ROW | {column: cell})


@pytest.mark.parametrize(
    ("column", "meant"),
    [
        ("epsilon_deth", "epsilon_death"),
        ("epsilonDeath", "epsilon_death"),
        ("death_eps", "epsilon_death"),
        ("epsilon_III", "epsilon_death"),
        ("epsilon_mate", "epsilon_mate_choice"),
        ("ε mating", "epsilon_mate_choice"),
        ("epsilon_matechoice", "epsilon_mate_choice"),
        ("beta_survival", "beta_death"),
    ],
)
def test_misspelt_stage_is_refused_with_the_name_that_was_meant(column, meant):
    with pytest.raises(mp.InputError, match=f"`{column}` would be a label; if it is `{meant}`"):
        sweep_of(STAGED | {column: -0.1})


def test_column_of_beta_is_a_part_of_the_model_beside_another_stage():
    dataset = sweep_of(STAGED | {"beta_death": 0.5})
    law = mp.stationary(mp.Model(**STAGED, beta_death=0.5))
    assert dataset.entropy.item() == law.summary()["entropy"]


def test_other_columns_stay_labels():
    labels = dict.fromkeys(
        ["epsilon_se", "beta_diversity", "n_sites", "n_1", "meta", "id", "total", "death"], "07"
    )
    labels |= dict.fromkeys(["witness", "allele_1", "game", "reference", "estimated"], "text")
    dataset = sweep_of(ROW | labels)
    assert {name: dataset[name].item() for name in labels} == labels


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("estimated", SIMULATED),
        ("Estimated", SIMULATED),
        ("standard_error", SIMULATED),
        ("variance_se_1", SIMULATED),
        ("allele", {}),
        ("other_allele", {}),
        ("allele_name", {"allele_names": ["A", "B"]}),
        ("reference", {"reference": "I"}),
    ],
)
def test_name_that_results_use_is_refused_for_a_label_an_axis_and_a_formula(name, keys):
    with pytest.raises(mp.InputError, match=f"`{name}` .*rename it"):
        sweep_of(ROW | {name: 1}, **keys)
    with pytest.raises(mp.InputError, match=f"another use for the name `{name}`"):
        mp.sweep(**ROW, **keys, advantage=[name, 0], formulas={name: "1 / n"})
    with pytest.raises(mp.InputError, match=f"another use for the name `{name}`"):
        mp.sweep(grid=ROW | {name: 1}, **keys, advantage=[name, 0])


def kimura(transition, transversion):
    return [[transition if (i + j) % 2 == 0 else transversion for j in range(4)] for i in range(4)]


@pytest.mark.parametrize(
    ("keys", "renamed"),
    [
        (
            {"mutation_matrix": kimura("alpha", "beta"), "alpha": 0.02, "beta": 0.01},
            "`alpha` and `beta`",
        ),
        (
            {"mutation_matrix": kimura("k", 1), "formulas": {"k": "α / β"}, "alpha": 2, "beta": 1},
            "`alpha` and `beta`",
        ),
        ({"mutation_matrix": [[0, "u"], ["v", 0]], "u": 0.01, "v": 0.02}, "`u`"),
        ({"payoff": [["beta", 0], [1, 1]], "u": 0.01, "beta": 2}, "`beta`"),
    ],
)
def test_matrix_in_terms_of_what_scales_it_is_refused(keys, renamed):
    with pytest.raises(mp.InputError, match=f"would scale them again; rename {renamed}, here"):
        mp.sweep(scheme="neutral", n=4, **keys)


def test_parameter_that_a_matrix_uses_is_not_called_unused(recwarn):
    mp.sweep(scheme="neutral", n=4, mutation_matrix=kimura("a", "beta"), a=0.02, beta=0.01)
    assert not recwarn


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("payoff: [[(3,3), (0,5)], [(5,0), (1,1)]]", "give the row player's alone"),
        ("payoff: [[[3, 3], [0, 5]], [[5, 0], [1, 1]]]", "give the row player's alone"),
        ("payoff: [[${b} - ${c}, 0], [1, 0]]", "as in `b - c`"),
        ("payoff: [[{b} - {c}, 0], [1, 0]]", "as in `b - c`"),
        ("payoff: [[$b - $c, 0], [1, 0]]", "as in `b - c`"),
        ("payoff: [[b - c, - c], [b, 0]]", "write `-c`"),
        ('allele_names: ["a\\0", b]', "NUL"),
        ('measures: "a\\0.py"', "NUL"),
        ('figures: {f: {kind: distribution, title: "a\\0"}}', "NUL"),
    ],
)
def test_slip_in_a_file_is_answered_with_what_to_write(project, line, advice):
    project.write("sweep.yaml", f"{line}\ngrid: {{scheme: I, n: 5, u: 0.1, beta: 1}}")
    output = project.moran("plan", "sweep.yaml", status=2)
    assert output.startswith("Error: sweep.yaml:1: ")
    assert advice in output

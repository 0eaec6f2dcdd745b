"""A large model or table is summarised on the screen, and whole in JSON."""

import json

import pytest

PAYOFF = [[f"a_{i}_{j}" for j in range(16)] for i in range(16)]
COLUMNS = [name for row in PAYOFF for name in row]


@pytest.fixture
def wide(project):
    rows = [["scheme,n,u,beta", *COLUMNS], *(["I,2,0.001,1", *[value] * 256] for value in "12")]
    project.write("table.csv", "\n".join(map(",".join, rows)))
    return project.configure(None, points="table.csv", payoff=PAYOFF)


def test_plan_of_a_wide_table_fits_a_screen(wide):
    output = wide.moran("plan", "sweep.yaml")
    assert len(output.splitlines()) < 25
    assert "250 more" in output
    assert "0 done, 2 to do" in output
    assert "--json gives the whole" in output
    assert "--json" not in wide.configure().moran("plan", "sweep.yaml")


def test_plan_in_json_has_every_column(wide):
    plan = json.loads(wide.moran("plan", "sweep.yaml", "--json"))
    assert [plan["axes"][name] for name in COLUMNS] == [[1, 2]] * 256
    assert plan["config"]["payoff"] == PAYOFF
    assert plan["points"] == {"done": 0, "to_do": 2}


def test_point_of_twenty_alleles_has_a_line_for_each_measure(project):
    model = ["--scheme", "neutral", "--n", "100", "--alpha", "1", "--alleles", "20", "--no-joint"]
    lines = [" ".join(line.split()) for line in project.moran("point", *model).splitlines()]
    assert len(lines) < 25
    assert "mean_count 5, 5, 5, …, 5 (20 values)" in lines
    values = json.loads(project.moran("point", *model, "--json"))
    assert [values[f"mean_count_{i}"] for i in range(1, 21)] == pytest.approx([5] * 20)

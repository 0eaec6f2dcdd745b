"""Every interface gives the same notices."""

import re
import warnings

import pytest

import moran_pipeline as mp

STAGES = {"scheme": "I", "n": 9, "alpha": 2, "epsilon_reproduction": 0.1, "epsilon_death": -0.1}
PLAIN = {"scheme": "I", "n": 9, "u": 0.1, "epsilon": 0.1}
SCALED = "its entries are multiplied by `u`; if they are the probabilities themselves"


def warned(function, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(**keys)
    assert {each.filename for each in caught} <= {__file__}
    return [str(each.message) for each in caught]


def noted(output):
    return re.findall(r"^Note: (?:sweep.yaml:\d+: )?(?:grid\.)?(.*)", output, re.M)


@pytest.mark.parametrize(
    ("grid", "keys", "notice"),
    [
        (STAGES, {}, "no point uses `epsilon_death`, since no scheme here selects at death"),
        (PLAIN | {"scheme": "neutral"}, {}, "no point uses `epsilon`"),
        (PLAIN, {"mutation_matrix": [[0.99, 0.01], [0.02, 0.98]]}, SCALED),
        (PLAIN, {"mutation_matrix": [[0.7, 0.3], [0.2, 0.8]]}, SCALED),
    ],
)
def test_notice_on_a_model_reaches_every_interface(project, grid, keys, notice):
    (expected,) = warned(mp.Model, **grid, **keys)
    assert notice in expected
    assert warned(mp.sweep, **grid, **keys) == [expected]
    options = [f"--{name.replace('_', '-')}={value}" for name, value in (grid | keys).items()]
    project.configure(grid, **keys)
    for output in (project.moran("point", *options), project.moran("plan", "sweep.yaml")):
        assert noted(output) == [expected]
    assert noted(project.run()) == [expected]


def test_flat_list_of_rates_is_remarked_on_wherever_it_can_be_given(project):
    grid = {"scheme": "I", "n": 9, "alpha": [0.5, 20], "epsilon": 0.1}
    (expected,) = warned(mp.sweep, **grid)
    assert "is read as 2 points" in expected
    project.configure(grid)
    assert noted(project.moran("plan", "sweep.yaml")) == noted(project.run()) == [expected]


def test_copy_gives_notices_on_what_it_changes_alone():
    model = mp.Model(**STAGES | {"scheme": "combined"})
    assert warned(model.replace, scheme="I") == []
    switched_off = model.replace(scheme="I")
    assert warned(switched_off.replace, n=20) == []
    assert "no point uses `epsilon_death`" in warned(switched_off.replace, epsilon_death=0.2)[0]
    probabilities = mp.Model("neutral", 9, mutation_matrix=[[0, 0.01], [0.02, 0]])
    assert SCALED in warned(probabilities.replace, u=0.1)[0]

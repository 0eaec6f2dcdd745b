"""What a refusal advises is accepted, and means what was meant."""

import re

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from moran_pipeline import InputError
from moran_pipeline.config.limits import memory_refusals
from moran_pipeline.config.load import load_sweep, module_sweep
from moran_pipeline.memory import requested_limit
from moran_pipeline.model.schemes import Scheme
from tests.support.project import SMALL_GRID

ADVISED = r"scheme=(\S+), n=\d+ with (\d+) alleles.*n that fits is (\d+)"


def refusal(grid, **keys):
    with pytest.raises(InputError) as caught:
        module_sweep({"name": "x", "grid": grid, **keys})
    return str(caught.value)


def advised_sizes(grid, gigabytes=None, **keys):
    """Return each scheme, m and n that is advised. Without `gigabytes`, any memory will do."""
    try:
        sweep = module_sweep({"name": "x", "grid": grid, **keys})
    except InputError as error:
        return re.findall(ADVISED + ", given enough memory$", str(error), re.M)
    limits = [requested_limit(gigabytes * 1e9, on_cluster=False)] if gigabytes else []
    return re.findall(ADVISED + "$", "\n".join(memory_refusals(sweep, limits)), re.M)


def values(name, written):
    return module_sweep({"name": "x", "grid": SMALL_GRID | {name: written}}).points.axes[name].keys


@pytest.mark.parametrize(
    "text",
    ["2:10", "2..10", "0:0.1:1", "seq(2", "c(5, 10)", "range(2, 10)", "np.linspace(0, 1, 3)"],
)
def test_another_languages_range_is_answered_with_our_form(text):
    (advice,) = re.findall("{.*}", refusal(SMALL_GRID | {"epsilon": text}))
    assert values("n", yaml.safe_load(advice)) == list(range(2, 11))


@pytest.mark.parametrize(
    ("text", "meant"),
    [("I,II", ["I", "II"]), ("1 and 3", ["I", "III"]), ("I-III", ["I", "II", "III"])],
)
def test_several_schemes_are_first_offered_as_a_list(text, meant):
    advice = re.search(r"write `(.*?)`", refusal(SMALL_GRID | {"scheme": text}))[1]
    assert values("scheme", yaml.safe_load(advice)) == meant


def test_no_numeral_is_guessed():
    assert "choose from neutral, I, II" in refusal(SMALL_GRID | {"scheme": "IIII"})


@pytest.mark.parametrize(("key", "ours"), {"mu": "u", "s": "epsilon", "theta": "alpha"}.items())
def test_another_tools_key_leads_to_ours(key, ours):
    assert re.search(f"{key}: unknown key; .* is `{ours}`", refusal(SMALL_GRID | {key: 1}))


@pytest.mark.parametrize("axis", [np.array([0.1, 0.2]), [np.float64(0.1)], range(3)])
def test_python_objects_from_yaml_dump(tmp_path, axis):
    (tmp_path / "s.yaml").write_text(yaml.dump({"grid": SMALL_GRID | {"epsilon": axis}}))
    with pytest.raises(InputError, match=r"\.tolist\(\)"):
        load_sweep(tmp_path / "s.yaml")


def test_range_past_the_limit_gives_its_true_count():
    sizes = {"start": 2, "stop": 10**7, "step": 1}
    assert "has 9,999,999 values" in refusal(SMALL_GRID | {"n": sizes})


@settings(max_examples=60)
@given(
    schemes=st.lists(st.sampled_from(Scheme), min_size=1, max_size=3, unique=True),
    alleles=st.integers(3, 20),
    mutation=st.sampled_from([{"alpha": 2}, {"u": 1e-3}]),
    selection=st.sampled_from([{"epsilon": [0, 0.1]}, {"n_epsilon": -3}]),
    measures=st.sampled_from([[], ["dynamics"], ["approximations"]]),
    gigabytes=st.sampled_from([0.5, 4, 16, 1000]),
)
def test_advised_size_is_the_largest_that_planning_accepts(
    schemes, alleles, mutation, selection, measures, gigabytes
):
    grid = {"scheme": schemes, **mutation, **selection}
    keys = {"alleles": alleles, "measures": measures}
    advised = advised_sizes(grid | {"n": 10**5}, **keys)
    assert len(advised) == len(schemes) or "n_epsilon" in selection

    def check_is_largest(scheme, size, gigabytes):
        own = grid | {"scheme": scheme, "n": int(size)}
        sweep = module_sweep({"name": "x", "grid": own, **keys})
        limits = [requested_limit(gigabytes * 1e9, on_cluster=False)] if gigabytes else []
        assert memory_refusals(sweep, limits) == []
        assert advised_sizes(own | {"n": int(size) + 1}, gigabytes, **keys)[0][2] == size

    for scheme, _, size in advised:
        check_is_largest(scheme, size, None)
        own = grid | {"scheme": scheme, "n": int(size)}
        for _, _, smaller in advised_sizes(own, gigabytes, **keys):
            check_is_largest(scheme, smaller, gigabytes)


def test_each_number_of_alleles_gets_its_own_limit():
    grid = {"scheme": "I", "n": 1000, "alleles": [5, 20], "alpha": 1, "epsilon": 0.1}
    # These are in the manual's table of limits.
    assert advised_sizes(grid, advantage="linear") == [("I", "5", "145"), ("I", "20", "9")]
    assert advised_sizes(grid | {"n": 9}, 16, advantage="linear") == [("I", "20", "8")]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('{\n // sizes\n "grid": {}}', "start a comment with `#`"),
        ("```yaml\ngrid: {}\n```", "delete the lines of ```"),
        ("grid:\n\tn: 5", "indent with spaces"),
    ],
)
def test_common_faults_of_syntax_are_named(tmp_path, text, advice):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=advice):
        load_sweep(tmp_path / "s.yaml")

"""Laws and measures against values from the update rule in rational or 60-digit arithmetic."""

import pytest

import moran_pipeline as mp
from tests.reference.exact_values import CASES, answered
from tests.support.tolerances import promised


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["model"]))
def test_law_and_measures_match_exact_values(case):
    law = mp.stationary(mp.Model(**case["model"]))
    by_state = dict(zip(map(tuple, law.states.tolist()), law.log_probability, strict=True))
    for state, exact in case["log_probability"]:
        assert by_state[tuple(state)] == promised("log_probability", exact)
    summary = law.summary(["moments", "divergence", "dynamics"])
    for name, exact in case["summary"].items():
        assert summary[name] == promised(name, exact), name


def _with_length(case):
    n, alleles = case["model"]["n"], len(case["model"]["alpha"])
    mark = pytest.mark.slow if n <= {2: 50}.get(alleles, 3) else pytest.mark.soak
    return pytest.param(case, marks=mark, id=str(case["model"]))


@pytest.mark.parametrize("case", list(map(_with_length, CASES)))
def test_generator_gives_the_stored_values(case):
    assert answered(case) == case

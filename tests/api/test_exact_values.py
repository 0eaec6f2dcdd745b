"""Laws and measures against values from the update rule in rational or 60-digit arithmetic."""

import json
from pathlib import Path

import pytest

import moran_pipeline as mp
from tests.tolerances import promised

CASES = json.loads((Path(__file__).parents[1] / "data" / "exact_values.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["model"]))
def test_law_and_measures_match_exact_values(case):
    law = mp.stationary(mp.Model(**case["model"]))
    by_state = dict(zip(map(tuple, law.states.tolist()), law.log_probability, strict=True))
    for state, exact in case["log_probability"]:
        assert by_state[tuple(state)] == promised("log_probability", exact)
    summary = law.summary(["moments", "divergence", "dynamics"])
    for name, exact in case["summary"].items():
        assert summary[name] == promised(name, exact), name

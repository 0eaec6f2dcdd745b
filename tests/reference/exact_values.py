"""The generator of tests/data/exact_values.json: `python -m tests.reference.exact_values`.

The file holds its own questions: models, some of their states, and names of measures. To add one,
write it there with null for the value, and run this. Parameters count as the decimals written.
"""

import json
from fractions import Fraction
from pathlib import Path

from tests.reference import dynamics
from tests.reference.chain import Chain
from tests.reference.laws import stationary
from tests.reference.measures import summary
from tests.reference.reals import precise, real

FILE = Path(__file__).parents[1] / "data" / "exact_values.json"
CASES = json.loads(FILE.read_text())
_DYNAMICS = {
    "entropy_production": dynamics.entropy_production,
    "relaxation_time": dynamics.relaxation_time,
    "fixation_probability_1_2": lambda chain: dynamics.fixation(chain, 0, 1)[0],
    "fixation_time_1_2": lambda chain: dynamics.fixation(chain, 0, 1)[1],
}


def answered(case):
    """Return a case with its values computed in 150 digits."""
    chain = Chain(**case["model"], number=_as_written)
    law = stationary(chain)
    measures = summary(law, stationary(chain.neutral()))
    values = {
        name: _DYNAMICS[name](chain) if name in _DYNAMICS else measures[name]
        for name in case["summary"]
    }
    logarithms = [[k, float(precise.log(law[tuple(k)]))] for k, _ in case["log_probability"]]
    # What is left of an exact 0 is the arithmetic's rounding, or its square root.
    rounded = {
        name: float(value) if abs(value) > 1e-70 or name.startswith("fixation") else 0.0
        for name, value in values.items()
    }
    return {"model": case["model"], "log_probability": logarithms, "summary": rounded}


def _as_written(value):
    return real(Fraction(repr(value)) if isinstance(value, float) else value)


if __name__ == "__main__":
    lines = [json.dumps(answered(case)) for case in CASES]
    FILE.write_text("[\n" + ",\n".join(lines) + "\n]\n")

"""Long series of like cases, of which CI runs a few and `make soak` the rest."""

import pytest


def few_in_ci(cases, chosen):
    """Return parameters, of which those at the places `chosen` are slow and the others soak."""
    return [
        pytest.param(*case, marks=pytest.mark.slow if place in chosen else pytest.mark.soak)
        for place, case in enumerate(cases)
    ]

"""The accuracy that the package promises, stated once for every test."""

import pytest

# Between two equal laws, the reference's 150 digits leave a difference that is not quite 0.
REFERENCE_ROUNDING = 1e-100


def promised(name, exact):
    """Return what a computed log-probability or measure must equal, given its exact value."""
    exact = float(exact)
    if name == "log_probability":
        return pytest.approx(exact, rel=1e-11, abs=1e-11)
    if name.startswith(("skewness", "excess_kurtosis")):
        return pytest.approx(exact, rel=1e-9, abs=1e-9)
    relative = 1e-6 if name in ("relaxation_time", "entropy_production") else 1e-9
    return pytest.approx(exact, rel=relative, abs=1e-300 if exact else 1e-25)


def assert_as_promised(found, exact, floor=0):
    """Require every measure that `exact` names. A `floor` is an absolute error allowed besides."""
    assert exact, "no measure is expected"
    missing = [name for name in exact if name not in found]
    assert not missing, f"missing measures: {missing}"
    misses = {
        name: (found[name], float(exact[name]))
        for name in exact
        if found[name] != promised(name, exact[name])
        and not abs(found[name] - exact[name]) <= floor
    }
    assert not misses, misses


def only(measures, *prefixes):
    """Return the measures whose names start with one of the prefixes."""
    return {name: value for name, value in measures.items() if name.startswith(prefixes)}


def without(measures, *prefixes):
    """Return the measures whose names start with none of the prefixes."""
    return {name: value for name, value in measures.items() if not name.startswith(prefixes)}

"""One formula: what it means, and what is refused."""

import math

import numpy as np
import pytest

from moran_pipeline import InputError
from moran_pipeline.model.reading.formula import Formula

VALUES = {"x": 3.0, "S": 2.0, "s": 5.0, "lambda": 7.0, "θ": 0.5, "n": 10, "beta": 4.0, "u_1": 0.25}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * x - 4 / 8", 6.5),
        ("2 * x^2 + 1", 19),
        ("-x^2", -9),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("x - -x", 6),
        ("12 / x / 2", 2),
        ("1/3", 1 / 3),
        ("010 + 1e-3 + .5 + 1_000.", 1010.501),
        ("S - s", -3),
        ("lambda * θ", 3.5),
        ("N * Beta * β * U₁", 40),
        ("2 × x − x² ÷ 9 · 10⁻¹", 5.9),
        ("sqrt(x^2 + 16) + log(exp(0))", 5),
        ("exp(-1000)", 0),
        ("(x >= 3) + (x > 3) + (x == 3) + (x != 3) + (x < 4) + (x <= 2)", 3),
        ("(x ≥ 3) * (x ≤ 3) * (x ≠ 2)", 1),
        ("(1 < x <= 3) + 2 * (4 > x > 3)", 1),
        ("(x > 1) - (x > 2) - (x > 0)", -1),
        ("x > 1 and x < 2 or not x > 5", 1),
        ("(x - 3 or 7) + (x and 2)", 9),
        ("min(x, 2, 5) + max(-x, -4) * abs(-2)", -4),
        ("1 if x < 3 else 2 if x < 4 else 3", 2),
        ("1 / (x - 3) if x != 3 else 8", 8),
        ("x == 3 or 1 / (x - 3) > 0", 1),
        ("(" * 150 + "x" + ")" * 150, 3),
        ("-" * 399 + "x", -3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_formula_has_its_value(text, expected):
    assert Formula.parse(text)(VALUES) == expected


def test_each_branch_is_computed_only_where_it_is_taken():
    formula = Formula.parse("b / x if x > 0 else log(-x) if x else b")
    found = formula({"x": np.array([-1.0, 0, 2]), "b": np.array([[4.0], [6]])})
    assert found.tolist() == [[0, 4, 2], [0, 6, 3]]
    assert formula.names == ["x", "b"]


def test_words_of_formulas_can_still_be_names():
    formula = Formula.parse("max(min, or) if not > 0 else abs")
    assert formula.names == ["not", "min", "or", "abs"]
    assert formula({"min": 2, "or": 3, "not": 1, "abs": 4}) == 3


def test_values_are_those_of_python_to_the_last_bit():
    x = np.random.default_rng(0).uniform(0.1, 9, 2000)
    expected = [math.exp(each) + math.log(each) * each**1.7 for each in x.tolist()]
    assert Formula.parse("exp(x) + log(x) * x^1.7")({"x": x}).tolist() == expected
    assert not np.signbit(Formula.parse("-x")({"x": 0.0}))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2n", "`\\*` is needed between `2` and `n`"),
        ("(x)(x)", "is needed between"),
        ("ln(x)", "`ln` is no function"),
        ("exp x", "`exp` is a function"),
        ("exp()", "missing in parentheses"),
        ("exp(*x)", "missing in parentheses"),
        ("x // 2", "write .floor"),
        ("", "missing"),
        ("(x", "parentheses do not match"),
        ("0,5 * x", "decimals with a point"),
        ("x.real", "and no `.`"),
        ("x if x", "`a if test else b`"),
        ("x > 1 ? 1 : 0", "`a if test else b`"),
        ("ifelse(x)", "`a if test else b`"),
        ("x = 3", "write `==`"),
        ("x > 1 & x < 5", "write `and`"),
        ("x in x", "is needed between"),
        ("2 max(x, 1)", "is needed between"),
        ("max(x)", "two or more values"),
        ("abs(x, min(1, 2))", "takes one value"),
        ("min(1, 2), 3", "decimals with a point"),
        ("1 / (x - 3) if x == 3 else 0", "divides by zero"),
        ("__import__('os')", "and no `_`"),
        ("1e999", "a finite number"),
        ("(" * 10**4 + "x" + ")" * 10**4, "past the limit"),
        ("9**9**9", "not finite"),
        ("1 / exp(1000)", "not finite"),
        ("1 / (1 / (x - 3))", "divides by zero"),
        ("0 / 0", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("(-8)^(1/3)", "root of a negative number"),
        ("sqrt(-x)", "root of a negative number"),
        ("log(x - 3)", "logarithm"),
    ],
    ids=lambda value: value[:20],
)
def test_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Formula.parse(text)(VALUES)

"""Measures of one's own, as functions and in files."""

import numpy as np
import pytest

import moran_pipeline as mp
from tests.support.project import CHECKOUT, SMALL_GRID

UNIFORM = {"scheme": "neutral", "n": 4, "alpha": 1}


@mp.measure(label="chance of a majority", per="allele")
def majority(law):
    return [law.marginal(i + 1)[law.model.n // 2 + 1 :].sum() for i in range(law.model.alleles)]


def kind(law):
    return isinstance(law, mp.Marginals)


@pytest.mark.parametrize("joint", [True, False])
def test_functions_decorated_or_not(joint):
    data = mp.sweep(**UNIFORM, measures=[majority, kind], joint=joint)
    assert data.majority.values.ravel() == pytest.approx([0.4, 0.4])
    assert data.majority.attrs == {"long_name": "chance of a majority", "units": "1"}
    assert data["kind"].item() == (not joint)
    assert mp.stationary(mp.Model(**UNIFORM)).summary([majority])["majority_2"] == pytest.approx(
        0.4
    )


@pytest.mark.parametrize(
    ("per", "columns"),
    [("pair", {"f_1_1": 1, "f_1_2": 2, "f_2_2": 3}), ("ordered_pair", {"f_1_2": 2, "f_2_1": 2})],
)
def test_pairs(per, columns):
    @mp.measure(per=per)
    def f(law):
        return [[1, 2], [2, 3]]

    assert mp.stationary(mp.Model(**UNIFORM)).summary(f) == columns


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("[1, 2]", "own.py:4: .* one number is needed, not one of shape"),
        ("None", "own.py:4: `mine` must return real numbers, not None"),
        ("law.absent", "own.py:7: AttributeError"),
        ("__import__('sys').exit()", "own.py:7: SystemExit"),
    ],
)
def test_fault_fails_its_cell_and_names_the_line(project, monkeypatch, result, cause):
    monkeypatch.chdir(project.with_measure(f"if chosen: return {result}").path)
    with pytest.raises(mp.ComputationError, match=f"(?s){cause}.*keep_going=True"):
        mp.sweep(**SMALL_GRID, measures="own.py")
    with pytest.warns(UserWarning, match=cause) as warned:
        data = mp.sweep(**SMALL_GRID, measures="own.py", keep_going=True)
    assert (len(warned), data.attrs["failures"]) == (1, 1)
    assert np.isnan(data.mine).values.ravel().tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.py", "def f(law: return 1", "a.py:2: "),
        ("a.py", "import absent_module", "a.py:2: ModuleNotFoundError"),
        ("a.py", "def f(law): return 1", "declares no measure; put @mp.measure"),
        ("a.py", "@mp.measure\ndef entropy(law): return 1", "`entropy` is taken"),
        ("a.py", "@mp.measure\ndef variance_1(law): return 1", "`variance_1` is taken"),
        ("a.py", "@mp.measure\ndef alpha(law): return 1", "`alpha` is taken"),
        ("a.py", "@mp.measure(per='alleles')\ndef f(law): return 1", "did you mean `allele`"),
        ("moments.py", "@mp.measure\ndef f(law): return 1", "the group `moments`, which is taken"),
    ],
)
def test_bad_file_is_refused_before_any_work(project, monkeypatch, name, text, cause):
    monkeypatch.chdir(project.write(name, f"import moran_pipeline as mp\n{text}").path)
    with pytest.raises(mp.InputError, match=cause):
        mp.sweep(**SMALL_GRID, measures=name)


def test_function_needs_a_name_and_a_file_must_exist():
    with pytest.raises(mp.InputError, match=r"(?s)use `def`.*absent\.py: cannot be read"):
        mp.sweep(**SMALL_GRID, measures=[lambda law: 1, "absent.py"])


def test_the_manuals_majority_is_right_for_a_sample(tmp_path):
    page = (CHECKOUT / "docs/how_to/measures.md").read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text(page.split('title="mine.py"\n')[1].split("```")[0])
    sample = mp.stationary(mp.Model("neutral", 1000, alpha=1)).sample(20)
    # Each of the 21 counts is as likely as any other.
    assert sample.summary(tmp_path / "mine.py")["majority_1"] == pytest.approx(10 / 21)


def test_name_is_taken_only_in_a_sweep_that_uses_it(tmp_path):
    names = ["beta", "payoff", "substitution_rate", "relaxation_time", "allele_name", "law"]
    file = tmp_path / "rare_mutation.py"
    functions = (f"@mp.measure\ndef {name}(_): return {i}\n" for i, name in enumerate(names))
    file.write_text("import moran_pipeline as mp\n" + "".join(functions))
    data = mp.sweep(**UNIFORM, measures=file)
    assert [data[name].item() for name in names] == list(range(len(names)))
    assert '"measures": ["moments", "divergence", "rare_mutation.py"]' in data.config
    for keys, cause in [
        ({"beta": 1, "measures": file}, "`beta` is taken"),
        ({"measures": [file, "dynamics"]}, "`relaxation_time` is taken"),
        ({"allele_names": ["a", "b"], "measures": file}, "`allele_name` is taken"),
        ({"measures": [file, "substitution_rate"]}, "the group `rare_mutation`, which is taken"),
    ]:
        with pytest.raises(mp.InputError, match=cause):
            mp.sweep(**UNIFORM, **keys)

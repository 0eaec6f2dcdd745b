"""Opening the paper's results."""

import pandas as pd
import pytest

import moran_pipeline as mp

FIGURE_1 = {"n": 100, "alpha": 2, "epsilon": 0.1}


@pytest.fixture(scope="module")
def results(paper):
    return mp.open_results(paper)


def test_apply_gives_a_measure_of_ones_own(results):
    tail = results.apply(lambda law: law.marginal(allele=1)[90:].sum())
    assert tail.dims == ("scheme", "n", "alpha", "epsilon")
    found = tail.sel(scheme=["I", "II", "III"], **FIGURE_1).values
    assert found == pytest.approx([0.3190893242, 0.3024704696, 0.3469575291], abs=5e-11)


def test_apply_takes_arrays_of_one_shape(small, results):
    laws = mp.open_results(small.results).apply(mp.Law.marginal)
    assert (laws.name, laws.shape) == ("marginal", (2, 1, 1, 2, 11))
    with pytest.raises(mp.InputError, match="one shape at every point"):
        results.apply(mp.Law.marginal)


@pytest.mark.parametrize(
    "naming",
    [
        FIGURE_1,
        {"N": 100, "alpha": [2, 2], "n_epsilon": 10},
        {"n": 100, "u": 2 / 202, "fitness": (1.1, 1)},
        FIGURE_1 | {"epsilon": 0.3 - 0.2},
    ],
)
def test_distribution_is_the_point_file(results, naming):
    frame = results.distribution(scheme="death", **naming)
    assert frame.k_1 @ frame.probability == pytest.approx(82.55238586, abs=5e-9)
    (path,) = results.summary.path[results.summary.point == frame.point[0]]
    pd.testing.assert_frame_equal(frame, pd.read_parquet(results.path / path))


@pytest.mark.parametrize(
    ("naming", "cause"),
    [
        (FIGURE_1, "5 points match; also give `scheme`"),
        (FIGURE_1 | {"epsilon": 0.123}, "the nearest is 0.12"),
        (FIGURE_1 | {"alpha": [2, 2, 2]}, "3 alleles against 2"),
        ({"scheme": "I+II"}, "no point has scheme=I\\+II"),
        ({"epsilom": 0}, "did you mean `epsilon`"),
    ],
)
def test_unclear_point_is_refused(results, naming, cause):
    with pytest.raises(mp.InputError, match=cause):
        results.distribution(**naming)


def test_repr_lists_the_axes(results):
    assert "1,260 points, 2 alleles" in repr(results)
    assert "epsilon   0, 0.01, 0.02, …, 0.2 (21 values)" in repr(results)


def test_wrong_folder_is_refused(paper):
    with pytest.raises(mp.InputError, match=r"did you mean .*paper"):
        mp.open_results(paper.parent)
    with pytest.raises(mp.InputError, match="not a folder of results"):
        mp.open_results(paper / "nowhere")

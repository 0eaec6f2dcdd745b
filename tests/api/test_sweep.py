"""The in-memory sweep: its dimensions, and that each value lands at its own coordinates."""

import re

import numpy as np
import pytest
import xarray as xr

import moran_pipeline as mp


def test_neutral_means_lie_at_their_coordinates():
    dataset = mp.sweep(
        scheme="neutral", n=[30, 10], alpha_1=[1, 3], alpha_2=np.arange(1, 4), alpha_3=2
    )
    assert dataset.mean_count.dims == (
        "scheme",
        "n",
        "alpha_1",
        "alpha_2",
        "alpha_3",
        "epsilon",
        "allele",
    )
    exact = dataset.n * dataset.alpha_2 / (dataset.alpha_1 + dataset.alpha_2 + dataset.alpha_3)
    assert abs(dataset.mean_count.sel(allele=2) / exact - 1).max() < 1e-13
    assert dataset.n.values.tolist() == [10, 30]


def test_axis_of_vectors_has_labels_and_numbers():
    dataset = mp.sweep(scheme=["I", "II", "III"], n=100, alpha=[[0.5, 20], 2], epsilon=0.1)
    assert dataset.alpha.values.tolist() == ["0.5, 20", "2, 2"]
    assert dataset.alpha_by_allele.values.tolist() == [[0.5, 20], [2, 2]]
    found = dataset.mean_frequency.sel(alpha="0.5, 20", allele=1).values.ravel()
    assert found == pytest.approx([0.0412220248, 0.0418982265, 0.0460603384], abs=5e-11)


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        ({"scheme": "I", "epsilon_death": [0.1, 0.5]}, ["epsilon_death"]),
        ({"scheme": "II+III", "fitness_reproduction": [2, 1]}, ["fitness_reproduction"]),
        ({"scheme": "neutral", "n_epsilon": [1, 2]}, ["n_epsilon"]),
        ({"scheme": ["I", "III"], "epsilon_death": [0.1, 0.5]}, []),
        ({"scheme": "I", "epsilon_death": 0.1, "reference": "III"}, []),
        ({"scheme": "neutral"}, []),
    ],
)
def test_axis_that_no_point_uses_draws_a_notice(keys, unused, recwarn):
    mp.sweep(n=10, alpha=1, **keys)
    assert re.findall("no point uses `(.+?)`", str([each.message for each in recwarn])) == unused


@pytest.mark.parametrize("part", [{}, {"scheme": 1, "n": 0, "alpha": 0, "fitness": 0}])
def test_coordinates_of_one_sweep_are_axes_of_another(part):
    first = mp.sweep(
        scheme=["I", "II"], n=[5, 9], alpha=[[0.1, 1 / 3], 2], fitness=[[2, 1], [1, 3]]
    )
    first = first.isel(part)
    second = mp.sweep(**{name: first[name] for name in ("scheme", "n", "alpha", "fitness")})
    xr.testing.assert_equal(second.entropy.squeeze(), first.entropy)
    assert mp.Model(second.scheme[-1], second.n[0], alpha=1, epsilon=0).scheme == "II"


def test_blocks_do_not_mix_their_points():
    epsilons = {"start": -0.5, "stop": 0.5, "num": 401}
    dataset = mp.sweep(scheme="combined", n=200, u=[1e-3, 1e-2, 0.1], epsilon=epsilons)
    for u, epsilon in [(1e-3, -0.5), (1e-2, 0), (1e-2, 0.0025), (0.1, 0.3)]:
        alone = mp.stationary(mp.Model("combined", 200, u=u, epsilon=epsilon)).summary()
        point = dataset.sel(u=u, epsilon=epsilon, allele=1)
        assert point.kl_divergence.item() == pytest.approx(alone["kl_divergence"], rel=1e-12)
        assert point.skewness.item() == pytest.approx(alone["skewness_1"], abs=1e-12)


def test_sweep_equals_the_workflows_dataset(paper):
    stored = mp.open_results(paper)
    config = stored.config
    computed = mp.sweep(**config["grid"], measures=config["measures"])
    xr.testing.assert_allclose(computed, stored.dataset, rtol=1e-13)


def test_progress_bar_can_be_asked_for(capsys):
    mp.sweep(scheme="I", n=10, alpha=1, epsilon=[0, 1, 2], progress=True)
    assert "3/3" in capsys.readouterr().err


def test_errors_name_the_arguments():
    with pytest.raises(mp.InputError) as refusal:
        mp.sweep(scheme="I", n=1, alpha=1, epsilom=0.1)
    assert str(refusal.value).splitlines() == [
        "epsilom: unknown key; did you mean `epsilon`?",
        "n: a whole number from 2 to 10,000,000 is needed, not `1`",
    ]


def test_plot_finds_an_allele_by_its_label():
    dataset = mp.sweep(scheme="neutral", n=[4, 8], alpha=[[1, 3]]).sel(allele=[2, 1])
    ax = mp.plot.line(dataset, measure="mean_count", x="n", allele=1)
    assert ax.lines[0].get_ydata() == pytest.approx([1, 2])

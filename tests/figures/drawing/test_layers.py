"""Curves that several calls draw on the same axes."""

import pickle

import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import moran_pipeline as mp
from tests.support.drawing import legend_texts

MODEL = mp.Model("I", 6, alpha=1, epsilon=0.5)
LOW, HIGH = r"$\alpha=0.5$", r"$\alpha=5$"
FIRST, SECOND = "Scheme I (reproduction)", "Scheme II (mate choice)"


@pytest.fixture(scope="module")
def data():
    return mp.sweep(scheme=["I", "II"], n=6, alpha=[0.5, 1, 5], epsilon=[0, 0.1])


def looks(ax):
    return {(to_rgb(line.get_color()), str(line._unscaled_dash_pattern)) for line in ax.lines}


def test_two_calls_of_line_are_told_apart(data):
    keys = {"measure": "entropy", "x": "epsilon", "hue": "scheme"}
    ax = mp.plot.line(data, **keys, at={"alpha": 0.5})
    mp.plot.line(data, **keys, at={"alpha": 5}, ax=ax)
    names = [f"{scheme}, {alpha}" for alpha in (LOW, HIGH) for scheme in (FIRST, SECOND)]
    assert legend_texts(ax) == [line.get_label() for line in ax.lines] == names
    assert (ax.get_title(), len(looks(ax))) == ("$n=6$", 4)


@pytest.mark.slow
def test_the_title_over_panels_keeps_only_what_two_calls_share(data):
    keys = {"measure": "entropy", "x": "epsilon", "col": "scheme"}
    axes = mp.plot.line(data, **keys, at={"alpha": 0.5})
    mp.plot.line(data, **keys, at={"alpha": 5}, ax=axes)
    assert (axes[0].figure.get_suptitle(), legend_texts(axes[0])) == ("$n=6$", [LOW, HIGH])


def test_different_measures_are_named_in_the_legend(data):
    keys = {"x": "epsilon", "at": {"scheme": "I", "alpha": 5}, "title": "Mine"}
    ax = mp.plot.line(data.entropy.drop_attrs().rename("a"), **keys)
    mp.plot.line(data.hellinger.drop_attrs().rename("b"), **keys, ax=ax)
    assert (legend_texts(ax), ax.get_ylabel(), ax.get_title()) == (["A", "B"], "", "Mine")


@pytest.mark.parametrize("scales", [(0, 1), (1, 0)])
def test_a_flat_curve_leaves_the_other_in_view(data, scales):
    _, ax = pyplot.subplots()
    values = data.epsilon.broadcast_like(data.entropy).sel(scheme="I", alpha=1)
    for scale in scales:
        mp.plot.line((5 + 100 * scale * values).rename("a"), x="epsilon", ax=ax)
    assert ax.get_ylim() == pytest.approx((4.5, 15.5))


def test_two_distributions_name_their_own_neutral_laws(data):
    at = {"scheme": "I", "epsilon": 0.1}
    ax = mp.plot.distribution(data, at=at | {"alpha": 0.5})
    mp.plot.distribution(data, at=at | {"alpha": 5}, ax=ax)
    names = [f"{curve}, {alpha}" for alpha in (LOW, HIGH) for curve in ("Neutral", FIRST)]
    assert (legend_texts(ax), len(looks(ax))) == (names, 4)


def test_laws_with_different_starts_each_have_an_entry():
    ax = mp.transient(MODEL, 3, start=[0, 6]).plot()
    mp.transient(MODEL, 3, start=[6, 0]).plot(ax)
    assert legend_texts(ax) == ["Neutral", f"{FIRST}, from [0, 6]", f"{FIRST}, from [6, 0]"]
    assert (ax.get_title().endswith("after 3 updates"), len(looks(ax))) == (True, 3)


@pytest.mark.slow
def test_times_are_coloured_in_order_beside_the_stationary_law():
    ax = mp.stationary(MODEL).plot()
    for law in mp.transient(MODEL, [20, 2, 5]):
        law.plot(ax)
    names = [f"{FIRST}, after {time} updates" for time in (2, 5, 20)]
    assert legend_texts(ax) == ["Neutral", *names, f"{FIRST}, stationary"]
    # Viridis gains green throughout.
    green = {line.get_label(): to_rgb(line.get_color())[1] for line in ax.lines}
    assert green[names[0]] < green[names[1]] < green[names[2]]


def test_a_figure_can_be_pickled(data):
    ax = mp.plot.distribution(data, at={"scheme": "I", "alpha": 1, "epsilon": 0.1})
    figure = pickle.loads(pickle.dumps(mp.stationary(MODEL).plot(ax).figure))
    assert legend_texts(figure.axes[0]) == legend_texts(ax)


def test_label_names_a_law_as_typed():
    ax = mp.stationary(MODEL).plot(label="$5 to $6")
    mp.stationary(MODEL).plot(ax, label="$x^2$", math=True)
    assert legend_texts(ax) == ["Neutral", r"\$5 to \$6", "$x^2$"]
    with pytest.raises(mp.InputError, match="label: the formula"):
        mp.stationary(MODEL).plot(ax, label="$x^$", math=True)
    with pytest.raises(mp.InputError, match="label: this names the one curve"):
        mp.stationary(MODEL).plot(hue="allele", label="a")

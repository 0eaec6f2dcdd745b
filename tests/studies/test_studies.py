"""Each example study's configuration is valid, and gives the numbers that its page reports."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.optimize import brentq

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep, module_sweep

CONFIG = Path(__file__).parents[2] / "config"
DOCS = CONFIG.parent / "docs"
SINGLE = ["I", "II", "III"]


def study(name):
    """Return allele 1's measures over the study's grid."""
    path = CONFIG / f"{name}.yaml"
    load_sweep(path)
    given = yaml.safe_load(path.read_text(encoding="utf-8"))
    dataset = mp.sweep(**given["grid"], measures=given.get("measures", []))
    return dataset.sel(allele=1).squeeze()


def page(name):
    """Return a study's text on one line, so that it may be wrapped anywhere."""
    text = (DOCS / f"studies/{name}.md").read_text(encoding="utf-8")
    return " ".join(text.split())


def test_mate_choice_can_overtake_copying():
    means = study("scheme_order").mean_frequency
    at_point = means.sel(scheme=SINGLE, alpha_1=0.5, alpha_2=20).values
    assert at_point == pytest.approx([0.0412220248, 0.0418982265, 0.0460603384], abs=5e-11)
    one, two, three = (means.sel(scheme=scheme, drop=True) for scheme in SINGLE)
    assert (three > np.maximum(one, two)).all()
    assert (one > two).where(means.alpha_1 >= means.alpha_2, True).all()


def test_the_first_order_law_fails_at_the_papers_first_figure():
    dataset = study("weak_selection").sel(scheme="III")
    first_order = mp.theory.weak_selection_law(mp.Model("III", 100, alpha=2, epsilon=0.1))
    assert np.flatnonzero(first_order < 0).tolist() == list(range(40))
    negative = dataset.weak_selection_negative_mass
    assert negative.sel(epsilon=0.1) == pytest.approx(-first_order[:40].sum(), rel=1e-12)
    assert ((negative > 0) == (dataset.epsilon > 2 / 99)).all()
    error = dataset.weak_selection_error
    assert error.sel(epsilon=1e-3) / error.sel(epsilon=1e-4) == pytest.approx(100, rel=0.01)


def test_the_schemes_converge_on_one_diffusion():
    dataset = study("diffusion_limit")
    for means in (dataset.mean_frequency, dataset.diffusion_mean_frequency):
        # The gap closes as 1/n, so this extrapolation leaves a term in 1/n².
        limit = (10 * means.sel(n=10**5) - means.sel(n=10**4)) / 9
        assert limit.values == pytest.approx([0.7149065180] * 3, abs=1e-8)
    for scheme in SINGLE:
        summary = mp.stationary(mp.Model(scheme, 100, alpha=2, epsilon=0.1)).summary(
            "approximations"
        )
        assert summary["diffusion_mean_frequency_1"] == pytest.approx(0.8179062002, abs=5e-11)


def test_selection_lowers_the_critical_mutation_rate():
    peaks = study("critical_mutation").peaks
    copying, death = 2 / (2 + peaks.epsilon), 1 / (1 + peaks.epsilon)
    for scheme, critical in {
        "I": copying,
        "II": 1,
        "III": death,
        "combined": copying * death,
    }.items():
        below = peaks.alpha < critical - 1e-12
        assert (peaks.sel(scheme=scheme) == 1 + below).all(), scheme


def test_mate_choice_and_death_move_apart():
    data = mp.sweep(scheme="II", n=100, alpha=2, epsilon=[0.1, 1], reference="III")
    distances = data.total_variation_vs.values.ravel()
    assert distances == pytest.approx([0.04635929989, 0.3269840893], rel=2e-10)


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_is_valid_and_listed_in_the_index(path):
    sweep = load_sweep(path)
    assert len(sweep.points) > 0
    assert f"`{sweep.name}`" in page("index")


def test_the_gallery_shows_the_lines_that_drew_each_figure():
    entries = {}
    for path in CONFIG.glob("*.yaml"):
        entries |= yaml.safe_load(path.read_text(encoding="utf-8"))["figures"]
    gallery = (DOCS / "how_to/gallery.md").read_text(encoding="utf-8")
    shown = re.findall(r"images/(\w+)\.png\)\n\n```yaml\n(.*?)```", gallery, re.S)
    assert shown
    for name, lines in shown:
        assert yaml.safe_load(lines) == {name: entries[name]}


def test_stages_that_cancel_for_fixation_do_not_for_the_mean():
    point = study("trade_off").sel(fitness_reproduction_1=2, fitness_death_1=0.5, other_allele=2)
    assert (point.fixation_probability, point.mean_frequency) == pytest.approx((0.01, 0.365))


def test_wait_grows_beyond_the_relaxation_time():
    grid = {"scheme": "III", "n": [100, 1000], "alpha": 2, "epsilon": 0.1}
    waits = mp.sweep(**grid, measures=CONFIG / "waits.py").wait
    assert waits.values.ravel().round(1).tolist() == [4.9, 10.9]


def test_table_of_the_diffusion_limit():
    means = study("diffusion_limit").mean_frequency.sel(scheme=SINGLE)
    for n in (10, 100, 1000, 100_000):
        cells = " | ".join(f"{mean:.7f}" for mean in means.sel(n=n).values)
        assert f"| {n:,} | {cells} |" in page("diffusion_limit")
    exact = mp.sweep(scheme=SINGLE, n=100, alpha=2, epsilon=0.1).mean_frequency.sel(allele=1)
    sentence = "{:.4f} (I), {:.4f} (II) and {:.4f} (III)".format(*exact.values.ravel())
    assert sentence in page("diffusion_limit")


def test_frequencies_of_one_allele_among_many():
    grid = {"scheme": "I", "n": [100, 1000], "alleles": [2, 64], "alpha_total": 2}
    means = mp.sweep(**grid, epsilon=0.05, joint=False).mean_frequency.sel(allele=1).squeeze()
    text = page("many_alleles")
    assert "falls from {:.2f} to {:.2f}.".format(*means.sel(n=100).values) in text
    assert f"holds it near {means.sel(n=1000, alleles=64).item():.2f}." in text


@pytest.mark.slow
@pytest.mark.parametrize("alleles", [2, 8, pytest.param(64, marks=pytest.mark.soak)])
def test_table_of_the_genetic_load(alleles):
    """A shorter simulation than the study's must agree with it, within their errors."""
    given = yaml.safe_load((CONFIG / "many_fitnesses.yaml").read_text(encoding="utf-8"))
    keys = {"advantage": "linear", "joint": False, "measures": CONFIG / "loads.py"}
    simulation = {"updates": 4e6 * alleles, "seed": 1}
    data = mp.sweep(**given["grid"] | {"alleles": alleles}, **keys, simulation=simulation).squeeze()
    row = re.search(rf"\| \| {alleles} \| ((?:[^|]+ \| ){{2}}[^|]+) \|", page("many_alleles"))[1]
    for scheme, cell in zip(SINGLE, row.split(" | "), strict=True):
        stated, _, error = cell.partition(" ± ")
        point = data.sel(scheme=scheme)
        assert point.estimated == bool(error)
        tolerance = 5e-5 + 3 * np.hypot(float(error or 0), point.genetic_load_se.item())
        assert point.genetic_load.item() == pytest.approx(float(stated), abs=tolerance)


def test_fitness_at_which_the_trade_off_is_even():
    def excess(fitness):
        model = mp.Model(n=100, alpha=2, fitness_reproduction=[2, 1], fitness_death=[fitness, 1])
        return mp.stationary(model).summary("mean_frequency")["mean_frequency_1"] - 0.5

    assert f"must be {brentq(excess, 0.25, 1):.4f}." in page("trade_off")


def test_error_of_the_first_order_law_grows_as_the_page_says():
    error = study("weak_selection").weak_selection_error.sel(epsilon=1e-3)
    scaled = error.values / (100 * 1e-3) ** 2
    assert scaled.round(2).tolist() == [0.01, 0.01, 0.01, 0.09]
    assert r"about $0.01\,(n\varepsilon)^2$" in page("weak_selection")


def test_entropy_production_under_mate_choice_peaks_near_a_half():
    axes = {"scheme": "II", "n": 60, "alpha": 2, "epsilon": [0.3, 0.5, 0.7]}
    data = mp.sweep(**axes, advantage=[1, 0, -0.5], measures="entropy_production")
    assert data.entropy_production.squeeze().idxmax().item() == 0.5
    assert r"peaks near $\varepsilon = 0.5$" in page("three_alleles")


def matrix_study(name, **axes):
    """Return the measures over a study's grid, or over fewer values of some axes."""
    given = yaml.safe_load((CONFIG / f"{name}.yaml").read_text(encoding="utf-8"))
    wanted = ("payoff", "mutation_matrix", "allele_names", "measures")
    keys = {key: given[key] for key in wanted if key in given}
    keys["measures"] = [CONFIG / m if m.endswith(".py") else m for m in keys.get("measures", [])]
    return mp.sweep(**given["grid"] | axes, **keys).squeeze()


def test_the_stage_of_selection_decides_how_common_defectors_are():
    data = matrix_study("prisoners_dilemma", beta=[1, 10])
    defectors = data.sel(allele=2, beta=10)
    assert defectors.mean_frequency.values.round(3).tolist() == [0.190, 0.401, 0.094, 0.405]
    assert defectors.rare_mutation_frequency.values.round(3).tolist() == [0.998] * 4
    text = page("prisoners_dilemma")
    assert "0.190 of the population under Scheme I, 0.401 under II and 0.094 under III" in text
    assert "close to Scheme II, and gives 0.405" in text
    tit_for_tat_invades = 50 * data.fixation_probability.sel(allele=3, other_allele=2) > 1
    assert tit_for_tat_invades.values.tolist() == [[True, False]] * 4


def test_the_schemes_agree_on_who_is_more_common_in_a_social_dilemma():
    means = matrix_study("social_dilemmas").mean_frequency.sel(allele=1)
    assert ((means > 0.5) == (means["T"] - means["S"] < 48 / 50)).all()
    one, two, three = (abs(means.sel(scheme=scheme, drop=True) - 0.5) for scheme in SINGLE)
    assert ((three > one) & (one > two)).all()
    for sucker, temptation in product((0.5, -0.5), (0.5, 1.5)):
        cells = " | ".join(f"{mean:.3f}" for mean in means.sel(S=sucker, T=temptation).values)
        assert f"| {sucker} | {temptation} | {cells} |" in page("social_dilemmas")


def test_stepwise_mutation_empties_the_lower_peak_and_drives_a_current():
    data = matrix_study("fitness_valley", r=[1, 0.1, 0]).sel(allele=1)
    death = data.sel(scheme="III")
    text = page("fitness_valley")
    assert death.mean_frequency.sel(r=[1, 0]).values.round(3).tolist() == [0.226, 0.064]
    assert "0.226 of the population if any mutation is possible, and 0.064 if mutation" in text
    assert death.rare_mutation_frequency.values.round(3).tolist() == [0.059] * 3
    assert death.entropy_production.sel(r=[1, 0]).values.tolist() == [0, np.inf]
    assert data.entropy_production.sel(r=0.1).idxmax("scheme").item() == "III"

    model = mp.Model("III", 30, u=0.01, fitness=[1, 0.6, 1.1], mutation_matrix="stepwise")
    law = mp.stationary(model)
    last_copy, fixed = map(law.states.tolist().index, ([1, 0, 29], [0, 0, 30]))
    rates = mp.transition_matrix(model)
    assert rates[fixed, last_copy] == 0
    assert f"{law.probability[last_copy] * rates[last_copy, fixed]:.1e}" == "1.2e-04"
    assert r"$1.2 \times 10^{-4}$ per update" in text


def test_population_tunnels_through_the_valley():
    data = matrix_study("valley_crossing", u=[1e-9, 1e-4]).squeeze()
    assert data.crossing_time[0] / data.substitution_time[0] == pytest.approx(1, abs=0.01)
    found = [f"{data[name][1].item():.1e}" for name in ("crossing_time", "substitution_time")]
    assert found == ["1.9e+08", "1.3e+11"]
    sentence = r"$1.9 \times 10^8$ updates, where substitutions alone would take $1.3 \times"
    assert sentence in page("fitness_valley")


def test_classical_rule_is_as_far_from_death_as_mate_choice_is():
    data = mp.sweep(scheme=["II", "classical"], n=1000, alpha=2, epsilon=1, reference="III")
    assert data.total_variation_vs.values.ravel().round(3).tolist() == [0.342] * 2
    assert "each is 0.342 from Scheme III" in page("scheme_distance")


def test_cooperation_sets_in_at_a_risk_of_a_half():
    data = matrix_study("collective_risk").sel(allele=1)
    text = page("collective_risk")
    for risk in (0.35, 0.5, 1):
        cells = " | ".join(f"{mean:.3f}" for mean in data.mean_frequency.sel(risk=risk).values)
        assert f"| {risk} | {cells} |" in text
    assert f"by more than {np.ptp(data.mean_frequency.values, axis=0).max():.3f}." in text
    assert data.peaks.sel(risk=0.5).values.min() >= 2
    assert data.mean_payoff.idxmin("risk").values.tolist() == [0.4] * 3
    assert data.mean_payoff.sel(risk=[0.4, 1]).values.round(2).tolist() == [[0.63, 0.87]] * 3


def test_payoffs_of_the_memory_one_strategies():
    """With the error rate e, ALLD cooperates with e, and TFT with 2e(1 − e) against it."""
    payoff = f"{CONFIG}/memory_one.py:repeated_dilemma"
    keys = {"scheme": "I", "n": 100, "u": 1e-6, "beta": 1, "b": 3, "error": 0.1}
    config = {"name": "a", "payoff": payoff, "law": False, "measures": "rare_mutation"}
    points = module_sweep({**config, "grid": keys}).points
    defector, mirror = map(points.shared.allele_names.index, ("ALLD", "TFT"))
    (matrix,) = points.model(0).payoffs.values
    expected = [[3 * 0.1 - 0.1, 3 * 0.18 - 0.1], [3 * 0.1 - 0.18, 3 * 0.5 - 0.5]]
    np.testing.assert_allclose(matrix[np.ix_(*[[defector, mirror]] * 2)], expected, rtol=1e-12)

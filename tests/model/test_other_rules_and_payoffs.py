"""Given another update rule or another kind of payoff, every result follows it or refuses."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given

import moran_pipeline as mp
from moran_pipeline.laws.dynamics.fixation import fixation, fixation_from_rates
from moran_pipeline.laws.solvers.birth_death import BirthDeathMethod
from moran_pipeline.measures.declaration import MEASURES
from moran_pipeline.model.block import RULES
from moran_pipeline.model.identity import point_ids
from moran_pipeline.model.kernels.kernel import Kernel, Move
from moran_pipeline.model.rules.update_rule import UpdateRule
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.selection.payoffs import Payoffs
from moran_pipeline.single_model import model_of
from tests import reference
from tests.reference import derived, dynamics
from tests.support import strategies
from tests.support.tolerances import assert_as_promised


class OtherChain(reference.Chain):
    """Mutation is six times as likely to a neighbouring allele, and crowded alleles die sooner."""

    to_distant_alleles = 1

    def what_it_becomes(self, copied):
        factors = [6 if abs(a - copied) == 1 else self.to_distant_alleles for a in self.alleles]
        chances = {a: self.u[a] * factors[a] for a in self.alleles if a != copied}
        return [*chances.items(), (copied, 1 - sum(chances.values()))]

    def who_dies(self, counts):
        crowding = 1 if self.stages else 0
        weights = {a: p * (1 + crowding * counts[a]) for a, p in super().who_dies(counts)}
        return [(a, weight / sum(weights.values())) for a, weight in weights.items()]


class OneWayChain(OtherChain):
    """Each allele mutates only to the next, in a circle."""

    def what_it_becomes(self, copied):
        following = (copied + 1) % len(self.u)
        return [(following, self.u[following]), (copied, 1 - self.u[following])]


class KernelOfChains(Kernel):
    """Gives the moves of some reference chains, and states no structure."""

    def __init__(self, kind, parameters):
        self.kind, self.parameters = kind, parameters
        self.steps = [cache(kind(**each, number=float).step) for each in parameters]
        self.n, self.alleles = parameters[0]["n"], len(parameters[0]["alpha"])

    @property
    def shape(self):
        return len(self.steps), self.alleles

    def moves(self, states, dying=None):
        unit = np.eye(self.alleles, dtype=int)
        states = states.astype(int)
        for dead in range(self.alleles) if dying is None else [dying]:
            for born in set(range(self.alleles)) - {dead}:
                targets = states + unit[born] - unit[dead]
                pairs = list(zip(map(tuple, states), map(tuple, targets), strict=True))
                rates = [[step(x).get(y, 0.0) for x, y in pairs] for step in self.steps]
                yield Move(born, dead, np.array(rates))

    def without_mutation(self):
        silent = {"alpha": [0] * self.alleles}
        return KernelOfChains(self.kind, [each | silent for each in self.parameters])


class RuleOfChains(UpdateRule):
    """An update rule that has a kernel, and nothing else of its own."""

    name = "other"
    alpha_formula = "2(n−1)u/(1−Σu)"

    def __init__(self, kind):
        self.kind = kind

    def alpha_factor(self, n):
        return 2 * (n - 1)

    def kernel(self, models):
        return KernelOfChains(self.kind, [models.parameters(row) for row in range(len(models))])

    def neutral_scheme(self, scheme):
        return Scheme.NEUTRAL


class Majority(Payoffs):
    """An allele gets its second payoff where it has a majority, which is not linear."""

    key = "majority"

    def mean(self, counts, n):
        return np.where(2 * counts > n, self.values[:, :, 1:], self.values[:, :, :1])

    def take(self, rows, alleles):
        return replace(self, values=self.values[rows[:, None], alleles])


class MajorityChain(reference.Chain):
    def __init__(self, majority, **others):
        super().__init__(payoff=majority, **others)

    def _mean_payoff(self, allele, counts):
        return self.payoff[allele][int(2 * counts[allele] > self.n)]


def use_rates_of(kind, monkeypatch):
    for scheme in Scheme:
        monkeypatch.setitem(RULES, scheme, RuleOfChains(kind))


@pytest.fixture
def _other_rates(monkeypatch):
    use_rates_of(OtherChain, monkeypatch)


def exact_chain(model, **changes):
    kind = MajorityChain if "majority" in model.parameters else OtherChain
    return kind(**model.parameters | changes, number=reference.real)


def exact_fixation(model, invader, resident):
    """Solve (I − Q)·h = 0 with h = 1 at fixation, and (I − Q)·x = h, where x = h·time."""
    chain = exact_chain(model, alpha=[0] * model.alleles)
    unit = np.eye(model.alleles, dtype=int)
    line = [tuple(k * unit[invader] + (model.n - k) * unit[resident]) for k in range(model.n + 1)]
    _, *mixed, fixed = line
    rows = [[(x == y) - chain.step(x).get(y, 0) for y in mixed] for x in mixed]
    chance = reference.solve(rows, [chain.step(x).get(fixed, 0) for x in mixed])
    return chance[0], reference.solve(rows, chance)[0] / chance[0]


def exact_mixing_time(chain, law, start):
    matrix, now = chain.matrix(), {state: int(state == start) for state in law}
    updates = 0
    while derived.distance(now, law) > 0.25:
        now = {y: sum(now[x] * matrix[x].get(y, 0) for x in law) for y in law}
        updates += 1
    return updates


def exact_marginal_measures(law, neutral, alleles):
    found = {}
    for i in range(alleles):
        pair = (reference.measures.marginal(each, i) for each in (law, neutral))
        own, other = ({(k, len(p) - 1 - k): p[k] for k in range(len(p))} for p in pair)
        distances = reference.divergence(own, other)
        for name in ("kl_divergence", "total_variation"):
            found[f"marginal_{name}_{i + 1}"] = distances[name]
    return found


def exact_measures(model):
    chain = exact_chain(model)
    law = reference.stationary(chain)
    neutral = reference.stationary(exact_chain(model, scheme="neutral"))
    found = reference.summary(law, neutral) | exact_marginal_measures(law, neutral, model.alleles)
    found["relaxation_time"] = dynamics.relaxation_time(chain)
    production = dynamics.entropy_production(chain)
    # Less than this is the rounding of the reference's 150 digits.
    found["reversible"] = abs(production) < 1e-140
    found["entropy_production"] = 0 if found["reversible"] else production
    for i in range(model.alleles):
        start = tuple(model.n * (allele == i) for allele in range(model.alleles))
        found[f"mixing_time_{i + 1}"] = exact_mixing_time(chain, law, start)
        for j in set(range(model.alleles)) - {i}:
            chance, time = exact_fixation(model, i, j)
            found[f"fixation_probability_{i + 1}_{j + 1}"] = chance
            found[f"fixation_time_{i + 1}_{j + 1}"] = time
    found |= exact_rare_mutation(chain, found)
    return found | exact_payoffs(chain, law, found)


def exact_payoffs(chain, law, found):
    fixed = {
        tuple(chain.n * (a == i) for a in chain.alleles): found[f"rare_mutation_frequency_{i + 1}"]
        for i in chain.alleles
    }
    return {
        name: sum(share * chain.mean_payoff(state) for state, share in shares.items())
        for name, shares in (("mean_payoff", law), ("rare_mutation_payoff", fixed))
    }


def exact_rare_mutation(chain, found):
    """Balance the flows between the states in which one allele is fixed."""
    rates = np.zeros((len(chain.u),) * 2, dtype=object)
    for j in chain.alleles:
        for i, chance in chain.what_it_becomes(j):
            rates[j, i] = chance * found.get(f"fixation_probability_{i + 1}_{j + 1}", 0)
    rows = (rates - np.diag(rates.sum(axis=1))).T.tolist()
    law = reference.solve([*rows[1:], [1] * len(rows)], [*[0] * (len(rows) - 1), 1])
    frequencies = {f"rare_mutation_frequency_{i + 1}": share for i, share in enumerate(law)}
    return frequencies | {"substitution_rate": rates.sum(axis=1) @ law}


def model_with(scheme, alleles):
    """Alleles 2 and 3 are equally fit, so that the paper's kernel would merge them."""
    n = {2: 7, 3: 3}[alleles]
    return mp.Model(scheme, n, alpha=[0.1, 0.2, 0.05][:alleles], fitness=[1.5, 1, 1][:alleles])


@pytest.mark.usefixtures("_other_rates")
@pytest.mark.parametrize("alleles", [2, 3])
@pytest.mark.parametrize("scheme", ["neutral", "III", "combined"])
def test_every_measure_follows_or_refuses(scheme, alleles):
    model = model_with(scheme, alleles)
    law, exact = mp.stationary(model), exact_measures(model)
    assert law.method == ("birth_death" if alleles == 2 else "elimination")
    for entry in MEASURES.values():
        if entry.name == "reversible" and alleles > 2:
            with pytest.raises(mp.ComputationError, match="does not show whether"):
                law.summary(entry.name)
        elif entry.group in ("approximations", "payoffs"):
            assert np.isnan(list(law.summary(entry.name).values())).all()
        else:
            expected = {name: exact[name] for name in entry.columns(alleles)}
            assert_as_promised(law.summary(entry.name), expected)


@pytest.mark.usefixtures("_other_rates")
@pytest.mark.parametrize("alleles", [2, 3])
def test_marginals_samples_and_references_follow(alleles):
    model = model_with("III", alleles)
    law, neutral, other = (
        reference.stationary(exact_chain(model, scheme=scheme))
        for scheme in ("III", "neutral", "I")
    )
    exact = reference.summary(law, neutral) | exact_marginal_measures(law, neutral, alleles)
    joint_only = {entry.name for entry in MEASURES.values() if entry.needs == "joint"}
    expected = {name: value for name, value in exact.items() if name not in joint_only}
    assert_as_promised(mp.marginals(model).summary(), expected)

    samples = derived.sample(law, 2), derived.sample(neutral, 2)
    assert_as_promised(mp.stationary(model).sample(2).summary(), reference.summary(*samples))

    axes = {name: [value] for name, value in model.parameters.items()}
    distance = mp.sweep(**axes, reference="I").total_variation_vs.item()
    assert distance == pytest.approx(float(derived.distance(law, other)), rel=1e-9)


@pytest.mark.usefixtures("_other_rates")
@pytest.mark.parametrize(
    "shortcut",
    [
        lambda model: mp.stationary(model, method="product_form"),
        lambda model: mp.simulate(model, 10, seed=0),
        lambda model: mp.estimate(model, 10**5, seed=0),
        lambda model: mp.theory.diffusion_mean(model),
        lambda model: mp.theory.weak_selection_law(model),
        lambda model: mp.theory.multiallelic_weights(model),
        lambda model: mp.theory.product_form(model),
        lambda model: mp.theory.beta_form(model),
    ],
)
def test_shortcut_refuses_a_kernel_without_its_structure(shortcut):
    with pytest.raises((mp.InputError, mp.ComputationError), match=r"needs|assumes"):
        shortcut(model_with("III", 2))


def test_another_rule_has_other_ids(monkeypatch):
    ours = point_ids(model_with("III", 2).block)
    use_rates_of(OtherChain, monkeypatch)
    assert point_ids(model_with("III", 2).block) != ours


def majority_game(scheme, alleles, **selection):
    n = {2: 7, 3: 3}[alleles]
    plain = mp.Model(scheme, n, alpha=[0.1, 0.2, 0.05][:alleles], **selection)
    values = np.array([[[0, 2], [1, 0.5], [0.25, 0.25]][:alleles]])
    return model_of(replace(plain.block, payoffs=Majority(values)))


@pytest.mark.parametrize("alleles", [2, 3])
@pytest.mark.parametrize(("scheme", "form"), [("III", "beta"), ("combined", "epsilon")])
def test_every_measure_follows_another_kind_of_payoff(scheme, form, alleles):
    model = majority_game(scheme, alleles, **{form: 0.5})
    law, exact = mp.stationary(model), exact_measures(model)
    for entry in MEASURES.values():
        if entry.group == "approximations":
            assert np.isnan(list(law.summary(entry.name).values())).all()
        else:
            expected = {name: exact[name] for name in entry.columns(alleles)}
            assert_as_promised(law.summary(entry.name), expected)
    means = {name: exact[name] for name in MEASURES["mean_count"].columns(alleles)}
    assert_as_promised(mp.marginals(model).summary("mean_count"), means)


@pytest.mark.parametrize(
    "shortcut",
    [
        lambda model: mp.stationary(model, method="potential"),
        lambda model: mp.simulate(model, 10, seed=0),
        lambda model: mp.estimate(model, 10**5, seed=0),
        lambda model: mp.theory.potential_form(model),
        lambda model: mp.theory.weak_selection_law(model),
        lambda model: model.payoff,
    ],
)
def test_shortcut_refuses_payoffs_that_are_no_matrix(shortcut):
    with pytest.raises(mp.InputError, match=r"needs|assumes"):
        shortcut(majority_game("III", 2, beta=0.5))


def test_another_kind_of_payoff_has_other_ids_than_a_matrix_of_its_numbers():
    model = majority_game("III", 2, beta=0.5)
    matrix = mp.Model("III", 7, alpha=[0.1, 0.2], beta=0.5, payoff=model.parameters["majority"])
    assert point_ids(model.block) != point_ids(matrix.block)


def test_short_cycles_decide_nothing_for_payoffs_that_are_not_linear():
    """Allele 1 alone plays, and only far from the corner where the cycles are tried."""

    class Rare(Majority):
        def mean(self, counts, n):
            return np.where(counts == 4, self.values[:, :, 1:], self.values[:, :, :1])

    plain = mp.Model("III", 12, alpha=1, epsilon=0.5, alleles=3)
    payoffs = Rare(np.array([[[0, 1], [0, 0], [0, 0]]], dtype=float))
    with pytest.raises(mp.ComputationError, match="does not show whether"):
        model_of(replace(plain.block, payoffs=payoffs)).summary("reversible")


@pytest.mark.parametrize("kind", [OtherChain, OneWayChain])
@pytest.mark.parametrize("alpha", [0.1, 1e-12])
def test_iteration_needs_only_the_moves(kind, alpha, monkeypatch):
    use_rates_of(kind, monkeypatch)
    model = mp.Model("I", 4, alpha=alpha, fitness=[1.5, 1, 1, 30])
    exact = reference.stationary(kind(**model.parameters, number=reference.real))
    law = mp.stationary(model, "iteration")
    assert law.method == "iteration"
    expected = [float(exact[tuple(state)]) for state in law.states]
    np.testing.assert_allclose(law.probability, expected, rtol=1e-10)


def test_move_with_no_way_back_gives_no_finite_entropy_production(monkeypatch):
    use_rates_of(OneWayChain, monkeypatch)
    law = mp.stationary(model_with("I", 3))
    assert law.summary("entropy_production") == {"entropy_production": np.inf}


@given(strategies.models(n=(2, 300)) | strategies.staged_models(n=(2, 300)))
def test_tuned_birth_death_law_is_that_of_the_kernels_rates(model):
    general = BirthDeathMethod().solve_from_rates(model.block)
    tuned = mp.stationary(model)
    np.testing.assert_allclose(tuned.log_probability, general.log_probability[0], 1e-11, 1e-11)


@given(strategies.models(alleles=(2, 4), n=(2, 300)) | strategies.staged_models(n=(2, 300)))
def test_tuned_fixation_is_that_of_the_kernels_rates(model):
    general = fixation_from_rates(model.block.kernel.without_mutation())
    tuned = fixation(model.block)
    np.testing.assert_allclose(tuned.probability, general.probability, rtol=1e-9, atol=1e-300)
    np.testing.assert_allclose(tuned.log_probability, general.log_probability, 0, atol=1e-9)
    np.testing.assert_allclose(tuned.time, general.time, rtol=1e-9)

"""Hypothesis strategies for models over the whole allowed range, its corners included."""

import numpy as np
from hypothesis import strategies as st

import moran_pipeline as mp

STAGES = ("reproduction", "mate_choice", "death")
SCHEMES = ("neutral", "I", "II", "III", "I+II", "I+III", "II+III", "combined")
WITH_CLASSICAL = (*SCHEMES, "classical", "classical")


def magnitudes(smallest, largest):
    """Numbers that are spread evenly in their logarithm, and the two limits."""
    share = st.integers(0, 10**6).map(lambda step: (step * 0.6180339887498949) % 1)
    spread = share.map(lambda s: smallest ** (1 - s) * largest**s)
    return st.one_of(spread, spread, spread, st.sampled_from([smallest, largest]))


ALPHAS = st.one_of(magnitudes(1e-20, 1e12), magnitudes(0.01, 100), st.sampled_from([0.5, 1.0, 2.0]))
EPSILONS = st.one_of(
    magnitudes(1e-12, 999_999),
    magnitudes(1e-3, 1),
    magnitudes(1e-12, 0.5).map(lambda size: -size),
    magnitudes(1e-6, 1).map(lambda ratio: ratio - 1),
)


def vectors(entries, alleles):
    return st.lists(entries, min_size=alleles, max_size=alleles)


def selections(alleles):
    """The arguments of `Model` that give selection, weak or strong, in any direction."""
    advantages = vectors(st.sampled_from([1.0, 0.0, 0.5, 0.25]), alleles)
    return st.one_of(
        st.fixed_dictionaries({"epsilon": EPSILONS}),
        st.fixed_dictionaries({"epsilon": EPSILONS, "advantage": advantages.filter(any)}),
        st.fixed_dictionaries({"fitness": vectors(magnitudes(1e-3, 1e3), alleles)}),
        st.fixed_dictionaries({"fitness": vectors(magnitudes(0.5, 2), alleles)}),
    )


@st.composite
def models(draw, *, schemes=WITH_CLASSICAL, alleles=(2, 2), n=(2, 40), alphas=ALPHAS):
    """Models under one of `schemes`. `alleles` and `n` are each (least, most)."""
    count = draw(st.integers(*alleles))
    alpha = draw(st.one_of(vectors(alphas, count), vectors(alphas, count), alphas))
    scheme, size = draw(st.sampled_from(schemes)), draw(st.integers(*n))
    return mp.Model(scheme, size, alpha=alpha, alleles=count, **draw(selections(count)))


@st.composite
def staged_models(draw, *, alleles=(2, 2), n=(2, 40), alphas=ALPHAS):
    """Models with a fitness of its own at one, two or three stages."""
    count = draw(st.integers(*alleles))
    selection = {}
    for stage in draw(st.sets(st.sampled_from(STAGES), min_size=1).map(sorted)):
        if draw(st.booleans()):
            selection[f"epsilon_{stage}"] = draw(EPSILONS)
        else:
            spread = draw(st.sampled_from([2, 1e3]))
            selection[f"fitness_{stage}"] = draw(vectors(magnitudes(1 / spread, spread), count))
    scheme = draw(st.sampled_from(("combined",) * 8 + SCHEMES))
    return mp.Model(scheme, draw(st.integers(*n)), alpha=draw(vectors(alphas, count)), **selection)


PAYOFFS = st.one_of(st.integers(-300, 500).map(lambda cents: cents / 100), st.integers(0, 3))
# |β| times the range of the payoffs.
EXPONENTS = st.one_of(magnitudes(1e-10, 100), magnitudes(0.1, 100), magnitudes(0.1, 10))


@st.composite
def payoffs(draw, alleles):
    """Games of any kind, with many that have a basin for each allele or a potential."""
    matrix = np.array(draw(vectors(vectors(PAYOFFS, alleles), alleles)), dtype=float)
    if draw(st.integers(0, 2)) == 0:
        matrix += 8 * np.eye(alleles)
    if draw(st.integers(0, 2)) == 0:
        matrix = matrix + matrix.T + np.c_[draw(vectors(PAYOFFS, alleles))]
    if not np.ptp(matrix, axis=1).any():
        matrix[0, 0] += 1
    return matrix


@st.composite
def games(draw, *, schemes=WITH_CLASSICAL[1:], alleles=(2, 2), n=(2, 40), alphas=ALPHAS):
    """Games under one of `schemes`, with `beta`, with `epsilon`, or with a form for each stage."""
    count = draw(st.integers(*alleles))
    payoff = draw(payoffs(count))

    def selection(suffix):
        sign = draw(st.sampled_from([1, 1, 1, -1]))
        if draw(st.integers(0, 2)):
            return {f"beta{suffix}": sign * draw(EXPONENTS) / np.ptp(payoff)}
        return {f"epsilon{suffix}": sign * draw(magnitudes(1e-10, 0.999)) / np.abs(payoff).max()}

    scheme, size = draw(st.sampled_from(schemes)), draw(st.integers(*n))
    if draw(st.integers(0, 3)) or scheme == "classical":
        given = selection("")
    else:
        first, second, third = draw(st.permutations(STAGES))
        given = selection(f"_{first}") | selection(f"_{second}")
        if draw(st.booleans()):
            given[f"fitness_{third}"] = draw(vectors(magnitudes(0.1, 10), count))
    return mp.Model(scheme, size, alpha=draw(vectors(alphas, count)), payoff=payoff, **given)


@st.composite
def exponential_models(draw, *, schemes=WITH_CLASSICAL, alleles=(2, 2), n=(2, 40)):
    """Models of constant fitness exp(β·advantage), with one β or one for each of two stages."""
    count = draw(st.integers(*alleles))
    advantage = draw(vectors(PAYOFFS, count).filter(np.ptp))
    names = draw(st.sampled_from([["beta"], ["beta"], ["beta_mate_choice", "beta_death"]]))
    scheme, size = draw(st.sampled_from(schemes)), draw(st.integers(*n))
    if scheme == "classical":
        names = ["beta"]
    signs = st.sampled_from([1, -1])
    given = {name: draw(signs) * draw(EXPONENTS) / np.ptp(advantage) for name in names}
    return mp.Model(scheme, size, alpha=draw(vectors(ALPHAS, count)), advantage=advantage, **given)


@st.composite
def with_matrices(draw, models, *, alphas=ALPHAS):
    """The same models with a mutation matrix: full or sparse, beside α or as the chances."""
    model = draw(models)
    count = model.alleles
    entries = st.one_of(magnitudes(1e-3, 1), st.just(1.0), st.just(draw(st.sampled_from([0, 0.5]))))
    matrix = np.array(draw(vectors(vectors(entries, count), count)), dtype=float)
    # A circle through all alleles keeps each within reach.
    matrix[np.roll(np.eye(count, dtype=bool), 1, axis=1) & (matrix == 0)] = 0.25
    if draw(st.integers(0, 3)) == 0:
        return model.replace(alpha=None, mutation_matrix=matrix * 0.99 / (count - 1))
    if draw(st.integers(0, 3)) == 0:
        matrix = "stepwise"
    return model.replace(alpha=draw(vectors(alphas, count)), mutation_matrix=matrix)

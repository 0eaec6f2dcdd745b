"""The steps log(π_(k+1)/π_k) of the law of two alleles with constant fitness, without cancellation.

Throughout, k counts allele 1 before a step, and j = n − 1 − k counts allele 2 after it. A step is
the sum of the neutral law's step,

    log[(j + 1)·(k + α1) / ((k + 1)·(j + α2))],

and selection's step, which is that of the log-ratio log(π/π0). Selection's step has two forms:

- If every stage favours the same allele, it is log(1 + g), where g is a sum of positive terms.
- Otherwise it is log R plus terms that are small in the *interior*, where k > α1 and j > α2. R is
  the product of S1/S2 over the stages. Opposed stages cancel in log R, and so do two schemes that
  are compared, so log R is computed apart with all its digits.

The second form would serve for both, but it takes several logarithms for a step where the first
takes one, and makes a sweep about a third slower.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, chunks
from moran_pipeline.laws.comparison.log_ratio import find_log_ratio
from moran_pipeline.laws.probability_table import Baseline, Origin, ProbabilityTable
from moran_pipeline.markov.log_weights import (
    Normalised,
    log_quotient,
    log_share,
    normalise,
    running_sum,
)
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.staged import Stages


def constant_fitness_laws(models: ModelBlock, origin: Origin) -> ProbabilityTable:
    """Return the laws, with the neutral ones as their baseline."""
    is_monotone = ~_are_opposed(_kernel(models))
    return laws_from_selection(models, origin, lambda: _selection_steps(models), is_monotone)


def laws_from_selection(
    models: ModelBlock,
    origin: Origin,
    find_steps: Callable[[], Floats],
    is_monotone: Booleans | None = None,
) -> ProbabilityTable:
    """Return the laws, given a function that computes the steps of log(π/π0)."""
    steps, neutral = _neutral_laws(models)
    if models.all_have(Structure.NO_SELECTION):
        law, log_ratio = neutral, np.zeros_like(neutral.probability)
    else:
        selection_steps = find_steps()
        steps += selection_steps
        law = normalise(running_sum(steps))
        log_ratio = find_log_ratio(
            law,
            neutral,
            lambda rows: running_sum(selection_steps[rows]).relative_to(neutral.mode[rows]),
        )
    baseline = Baseline(neutral.probability, log_ratio, neutral.mode, is_monotone)
    return ProbabilityTable(models, origin, law.log_probability, law.probability, baseline, steps)


def _kernel(models: ModelBlock) -> ConstantFitness:
    return models.constant_fitness("this formula")


def log_steps(models: ModelBlock) -> Floats:
    """Return log(π_(k+1)/π_k) for k = 0, 1, …, n − 1."""
    return _neutral_steps(models.n, models.alpha) + _selection_steps(models)


def _neutral_laws(models: ModelBlock) -> tuple[Floats, Normalised]:
    """Return the neutral steps and laws. Consecutive rows with the same α are computed once."""
    is_new = np.ones(len(models), dtype=bool)
    is_new[1:] = (models.alpha[1:] != models.alpha[:-1]).any(axis=1)
    steps = _neutral_steps(models.n, models.alpha[is_new])
    laws = normalise(running_sum(steps))
    if len(steps) == len(models):
        return steps, laws
    run = is_new.cumsum() - 1
    return steps[run], Normalised(laws.log_probability[run], laws.probability[run], laws.mode[run])


def _neutral_steps(n: int, alpha: Floats) -> Floats:
    alpha_1, alpha_2 = alpha[:, :1], alpha[:, 1:]

    def step(k: Floats, j: Floats) -> Floats:
        difference = (j + 1) * (alpha_1 - 1) - (k + 1) * (alpha_2 - 1)
        # α − 1 loses the digits of a small α, and those matter where k is close to j.
        small = np.maximum(alpha_1, alpha_2) < 0.5
        if small.any():
            difference = np.where(
                small, k - j + ((j + 1) * alpha_1 - (k + 1) * alpha_2), difference
            )
        return log_quotient((j + 1) * (k + alpha_1), (k + 1) * (j + alpha_2), difference)

    return _over_steps(step, len(alpha), n)


def _selection_steps(models: ModelBlock) -> Floats:
    """Return the steps of log(π/π0), each row in the form that suits it."""
    if not any(_kernel(models).stages):
        return np.zeros((len(models), models.n))
    if (opposed := _are_opposed(_kernel(models))).all():
        return _steps_between(models, models.neutral)
    if opposed.any():
        steps = np.empty((len(models), models.n))
        steps[opposed] = _selection_steps(models[opposed])
        steps[~opposed] = _selection_steps(models[~opposed])
        return steps
    is_swapped, kernel = _kernel(models).fitter_first(0, 1)
    steps = _over_steps(lambda k, j: np.log1p(_selection_gain(kernel, k, j)), len(models), models.n)
    if is_swapped.any():
        steps[is_swapped] = -steps[is_swapped, ::-1]
    return steps


def _are_opposed(kernel: ConstantFitness) -> Booleans:
    """Return whether one stage favours allele 1 and another allele 2."""
    fitnesses = set(filter(None, kernel.stages))
    if len(fitnesses) < 2:
        return np.zeros(len(kernel.alpha), dtype=bool)
    excess = np.array([fitness.excess(0, 1) for fitness in fitnesses])
    return np.asarray((excess.min(axis=0) < 0) & (excess.max(axis=0) > 0))


def log_ratio_between(models: ModelBlock, others: ModelBlock, anchor: Integers) -> Floats:
    """Return log(π/π′) for models with the same n and α, less its value at each row's `anchor`."""
    log_ratio = running_sum(_steps_between(models, others)).relative_to(anchor)
    # Rare mutation leaves the mass at the two ends, and the steps between those nearly cancel.
    if (rare := (models.alpha.max(axis=1) < 1) & (anchor % models.n == 0)).any():
        across = _end_to_end(_kernel(models[rare]), _kernel(others[rare]))
        log_ratio[rare, models.n - anchor[rare]] = np.where(anchor[rare] == 0, across, -across)
    return log_ratio


def _steps_between(models: ModelBlock, others: ModelBlock) -> Floats:
    """Return the steps of log(π/π′), for models with the same n and α."""
    kernel, other = _kernel(models), _kernel(others)
    constant = _advantage_over(kernel, other)[:, None]

    def step(k: Floats, j: Floats) -> Floats:
        is_interior = (k > kernel.alpha[:, :1]) & (j > kernel.alpha[:, 1:])
        # Subtracting term by term makes a stage that both models share cancel exactly.
        parts = (
            part(kernel, k, j, is_interior) - part(other, k, j, is_interior)
            for part in (_birth_terms, _death_terms)
        )
        return is_interior * constant + sum(parts)

    return _over_steps(step, len(models), models.n)


def _advantage_over(kernel: ConstantFitness, other: ConstantFitness) -> Floats:
    """Return log(R/R′). A stage that both kernels share is left out, so it adds no rounding."""
    pairs = [
        (None, None)
        if first and second and np.array_equal(first.excess(0, 1), second.excess(0, 1))
        else (first, second)
        for first, second in zip(kernel.stages, other.stages, strict=True)
    ]
    own, others = (replace(kernel, stages=Stages(*stages)) for stages in zip(*pairs, strict=True))
    return own.log_advantage(0, 1) - others.log_advantage(0, 1)


def _end_to_end(kernel: ConstantFitness, other: ConstantFitness) -> Floats:
    """Return log(π/π′) at k = n less that at k = 0.

    Without mutation the sum of the steps telescopes to (n−1)·log R − log(S1/S2 at mate choice).
    The classical rule lacks the second term.
    """
    terms = []
    for own in (kernel, other):
        mutation = np.zeros(len(own.alpha))
        for part in chunks(own.n - 1):
            k = np.arange(part.start, part.stop) + 1.0
            j, (alpha_1, alpha_2) = own.n - 1 - k, own.alpha.T[:, :, None]
            mutation += log_share(alpha_1, k, -_log_parent_weight(own, 0, k, j)).sum(axis=1)
            mutation -= log_share(alpha_2, k, -_log_parent_weight(own, 1, k, j)).sum(axis=1)
        mating = own.stages.mating.log_ratio(0, 1) if own.stages.mating else 0 * mutation
        terms.append(np.array([own.parents.set_aside * mating, mutation]))
    mating, mutation = terms[0] - terms[1]
    return np.asarray((kernel.n - 1) * _advantage_over(kernel, other) - mating + mutation)


def _birth_terms(kernel: ConstantFitness, k: Floats, j: Floats, is_interior: Booleans) -> Floats:
    """Return what copying and mate choice add to a step, less their log R in the interior."""
    step = np.zeros(is_interior.shape)
    if not (kernel.stages.copying or kernel.stages.mating):
        return step
    for born, own, other, sign in ((0, k, j, 1), (1, j, k, -1)):
        weight, alpha = _log_parent_weight(kernel, born, own, other), kernel.alpha[:, [born]]
        term = log_share(alpha, own, -weight)
        step += sign * (
            term
            if is_interior.all()
            else np.where(is_interior, term, log_share(own, alpha, weight))
        )
    if (mating := kernel.stages.mating) and not kernel.parents.set_aside:
        # The two births draw from populations that differ in the individual who is replaced.
        ratio, excess = mating.values[:, :1] / mating.values[:, 1:], mating.excess(0, 1)[:, None]
        step += is_interior * log_quotient(ratio * (k + 1) + j, ratio * k + j + 1, excess)
    return step


def _death_terms(kernel: ConstantFitness, k: Floats, j: Floats, is_interior: Booleans) -> Floats:
    """Return what selection at death adds to a step, less its log R in the interior.

    The whole is log(S1/S2) + log(ν_(k+1)/ν_k), where ν_k = k/S1 + (n − k)/S2.
    """
    if not (death := kernel.stages.death):
        return np.zeros(is_interior.shape)
    ratio, excess = death.values[:, :1] / death.values[:, 1:], death.excess(0, 1)[:, None]
    before, after = k + ratio * (j + 1), k + 1 + ratio * j
    rise = excess * np.where(is_interior, -1, k + ratio * j)
    return log_quotient(np.where(is_interior, 1, ratio) * after, before, rise)


def _log_parent_weight(kernel: ConstantFitness, born: int, own: Floats, other: Floats) -> Floats:
    """Return log(copy·mate) for a birth of one allele, with the factors of `StagedKernel`.

    Apart from the one who is replaced, `own` individuals carry this allele, and `other` do not.
    """
    copying, mating, _ = kernel.stages
    weight = np.zeros((len(kernel.alpha), 1))
    if copying:
        weight -= np.log1p(copying.excess(1 - born, born) / 2)[:, None]
    if mating:
        other = other + 1 - kernel.parents.set_aside
        weight = weight - log_share(other, own, mating.log_ratio(1 - born, born)[:, None])
    return weight


def _selection_gain(kernel: ConstantFitness, k: Floats, j: Floats) -> Floats:
    """Return g such that selection multiplies π_(k+1)/π_k by 1 + g, for S = (1+ε, 1), ε ≥ 0.

    The kernel's copy·mate is 1 + `up` for a birth of allele 1, and 1/(1 + `down`) for one of
    allele 2. Death contributes (1+ε)·ν_(k+1)/ν_k, where ν_k = k/(1+ε) + n − k.
    """
    copying, mating, death = (s.excess(0, 1)[:, None] if s else None for s in kernel.stages)
    gains = []
    ups, downs = [], []
    if copying is not None:
        ups.append(copying / (2 + copying))
        downs.append(copying / 2)
    if mating is not None:
        # The one who is replaced carries the other allele, and may be drawn too.
        replaced = 1 - kernel.parents.set_aside
        rivals = j + replaced
        ups.append(mating * rivals / ((1 + mating) * k + rivals))
        downs.append(mating * ((k + replaced) / kernel.parents.choices(kernel.n)))
    if ups:
        up, down = _compound(ups), _compound(downs)
        gains.append(up * k / (kernel.alpha[:, :1] + k))
        gains.append(down * j / (kernel.alpha[:, 1:] * (1 + down) + j))
    if death is not None:
        rest = (1 + death) * j + k
        gains.append(death * rest / (rest + (1 + death)))
    return _compound(gains)


def _compound(gains: list[Floats]) -> Floats:
    """Return Π(1 + g) − 1, without adding the 1."""
    total, *others = gains
    for gain in others:
        total = total + gain * (1 + total)
    return total


def _over_steps(step: Callable[[Floats, Floats], Floats], rows: int, n: int) -> Floats:
    """Evaluate `step(k, j)` for k = 0, 1, …, n − 1, in chunks that fit the processor's cache."""
    steps = np.empty((rows, n))
    for part in chunks(n):
        k = np.arange(part.start, part.stop, dtype=np.float64)
        steps[:, part] = step(k, n - 1 - k)
    return steps

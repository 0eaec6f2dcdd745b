"""Two alleles: the law from the ratios π_(k+1)/π_k of detailed balance.

Throughout, k counts allele 1 before the step and j = n − 1 − k counts allele 2 after it. The
log-ratio is a neutral step plus a step of the tilt, and both are written so that nothing cancels.
"""

from collections.abc import Callable

import numpy as np

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.block import Contrast, LawBlock
from moran_pipeline.laws.tilt import find_tilt
from moran_pipeline.markov.log_weights import Normalised, log_quotient, normalise, running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme

# Once it has freed a block this large, glibc keeps up to twice as much for reuse. Until then it
# hands each temporary back to the system, and page faults take half of a sweep's time.
np.empty(2**24, dtype=np.uint8)


def birth_death_laws(models: ModelBlock) -> LawBlock:
    """Return the stationary laws of two-allele models, under any scheme."""
    steps, neutral = _neutral_laws(models)
    if models.is_neutral.all():
        law, tilt = neutral, np.zeros_like(neutral.probability)
    else:
        tilt_steps = _tilt_steps(models)
        steps += tilt_steps
        law = normalise(running_sum(steps))
        tilt = find_tilt(
            law, neutral, lambda rows: running_sum(tilt_steps[rows]).relative_to(neutral.mode[rows])
        )
    contrast = Contrast(neutral.probability, tilt, neutral.mode, is_monotone=True)
    return LawBlock(models, "birth_death", law.log_probability, law.probability, contrast, steps)


def log_ratios(models: ModelBlock) -> Floats:
    """Return log(π_(k+1)/π_k) for k = 0, 1, …, n − 1."""
    return _neutral_steps(models.n, models.alpha) + _tilt_steps(models)


def _neutral_laws(models: ModelBlock) -> tuple[Floats, Normalised]:
    """Return the neutral steps and laws, computed once for each run of rows that share α."""
    is_new = np.r_[True, (models.alpha[1:] != models.alpha[:-1]).any(axis=1)]
    steps = _neutral_steps(models.n, models.alpha[is_new])
    laws = normalise(running_sum(steps))
    if is_new.all():
        return steps, laws
    run = is_new.cumsum() - 1
    return steps[run], Normalised(laws.log_probability[run], laws.probability[run], laws.mode[run])


def _neutral_steps(n: int, alpha: Floats) -> Floats:
    alpha_1, alpha_2 = alpha[:, :1], alpha[:, 1:]

    def step(k: Floats, j: Floats) -> Floats:
        difference = (j + 1) * (alpha_1 - 1) - (k + 1) * (alpha_2 - 1)
        # With both α small, α − 1 has lost their digits where k and j nearly cancel.
        small = np.maximum(alpha_1, alpha_2) < 0.5
        if small.any():
            difference = np.where(
                small, k - j + ((j + 1) * alpha_1 - (k + 1) * alpha_2), difference
            )
        return log_quotient((j + 1) * (k + alpha_1), (k + 1) * (j + alpha_2), difference)

    return _over_steps(step, len(alpha), n)


def _tilt_steps(models: ModelBlock) -> Floats:
    """Return T_(k+1) − T_k, worked out with the fitter allele first and then turned back."""
    if not models.scheme.stages:
        return np.zeros((len(models), models.n))
    turned = models.excess(0, 1) < 0
    epsilon = np.maximum(models.excess(0, 1), models.excess(1, 0))[:, None]
    alpha = np.where(turned[:, None], models.alpha[:, ::-1], models.alpha)
    steps = _over_steps(
        lambda k, j: np.log1p(_gain(models.scheme, epsilon, alpha, k, j)), len(models), models.n
    )
    if turned.any():
        steps[turned] = -steps[turned, ::-1]
    return steps


def _gain(scheme: Scheme, epsilon: Floats, alpha: Floats, k: Floats, j: Floats) -> Floats:
    """Return g ≥ 0 such that selection multiplies π_(k+1)/π_k by 1 + g, for S = (1+ε, 1), ε ≥ 0.

    The kernel's copy·mate is 1 + `up` for a birth of allele 1, and 1/(1 + `down`) for one of
    allele 2. Death contributes (1+ε)·ν_(k+1)/ν_k, where ν_k = k/(1+ε) + n − k.
    """
    gains = []
    if scheme.at_copying or scheme.at_mating:
        ups, downs = [], []
        if scheme.at_copying:
            ups.append(epsilon / (2 + epsilon))
            downs.append(epsilon / 2)
        if scheme.at_mating:
            ups.append(epsilon * j / ((1 + epsilon) * k + j))
            downs.append(epsilon * (k / (k + j)))
        up, down = _compound(ups), _compound(downs)
        gains.append(up * k / (alpha[:, :1] + k))
        gains.append(down * j / (alpha[:, 1:] * (1 + down) + j))
    if scheme.at_death:
        rest = (1 + epsilon) * j + k
        gains.append(epsilon * rest / (rest + (1 + epsilon)))
    return _compound(gains)


def _compound(gains: list[Floats]) -> Floats:
    """Return Π(1 + g) − 1, without adding the 1."""
    total, *others = gains
    for gain in others:
        total = total + gain * (1 + total)
    return total


def _over_steps(step: Callable[[Floats, Floats], Floats], rows: int, n: int) -> Floats:
    steps = np.empty((rows, n))
    for part in chunks(n):
        k = np.arange(part.start, part.stop, dtype=np.float64)
        steps[:, part] = step(k, n - 1 - k)
    return steps

"""Two alleles: the law from the ratios π_(k+1)/π_k of detailed balance.

Throughout, k counts allele 1 before the step and j = n − 1 − k counts allele 2 after it. The
log-ratio is a neutral step plus a step of the tilt, and both are written so that nothing cancels.
"""

from collections.abc import Callable

import numpy as np

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.block import Baseline, Cost, LawBlock, Method, Workload
from moran_pipeline.laws.tilt import find_tilt
from moran_pipeline.markov.log_weights import Normalised, log_quotient, normalise, running_sum
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Kernel


class BirthDeath(Method):
    """The closed form for two alleles, under any scheme."""

    name = "birth_death"

    def refusal(self, workload: Workload) -> str | None:
        return None if workload.alleles == 2 else f"two alleles, not {workload.alleles}"

    def cost(self, workload: Workload) -> Cost:
        return Cost(2e-6 + 2e-7 * workload.states, 72.0 * workload.states)

    def solve(self, models: ModelBlock) -> LawBlock:
        steps, neutral = _neutral_laws(models)
        if models.is_neutral.all():
            law, tilt = neutral, np.zeros_like(neutral.probability)
        else:
            tilt_steps = _tilt_steps(models)
            steps += tilt_steps
            law = normalise(running_sum(steps))
            tilt = find_tilt(
                law,
                neutral,
                lambda rows: running_sum(tilt_steps[rows]).relative_to(neutral.mode[rows]),
            )
        baseline = Baseline(neutral.probability, tilt, neutral.mode, is_monotone=True)
        return LawBlock(models, self, law.log_probability, law.probability, baseline, steps)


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
    if not any(models.stages):
        return np.zeros((len(models), models.n))
    turned, kernel = models.kernel.fitter_first(0, 1)
    steps = _over_steps(lambda k, j: np.log1p(_gain(kernel, k, j)), len(models), models.n)
    if turned.any():
        steps[turned] = -steps[turned, ::-1]
    return steps


def _gain(kernel: Kernel, k: Floats, j: Floats) -> Floats:
    """Return g such that selection multiplies π_(k+1)/π_k by 1 + g, for S = (1+ε, 1) at each stage.

    The kernel's copy·mate is 1 + `up` for a birth of allele 1, and 1/(1 + `down`) for one of
    allele 2. Death contributes (1+ε)·ν_(k+1)/ν_k, where ν_k = k/(1+ε) + n − k.
    """
    copying, mating, death = (s.excess(0, 1)[:, None] if s else None for s in kernel.stages)
    gains, ups, downs = [], [], []
    if copying is not None:
        ups.append(copying / (2 + copying))
        downs.append(copying / 2)
    if mating is not None:
        ups.append(mating * j / ((1 + mating) * k + j))
        downs.append(mating * (k / (k + j)))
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
    steps = np.empty((rows, n))
    for part in chunks(n):
        k = np.arange(part.start, part.stop, dtype=np.float64)
        steps[:, part] = step(k, n - 1 - k)
    return steps

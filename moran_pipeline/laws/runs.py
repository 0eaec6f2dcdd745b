"""Several simulated populations of one model, advanced side by side."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

import numba
import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.laws.simulation import mutation_chances
from moran_pipeline.markov.progress import report_share
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.game_fitness import GameFitness
from moran_pipeline.model.rules.fast_updates import Rule, Run, advance
from moran_pipeline.model.staged_kernel import AnyFitness

# Python sees Ctrl-C, and reports progress, only between calls of compiled code.
_STEPS_FOR_A_CALL = 2**22


class Runs:
    """Populations of a block's one model, each with its own start and random numbers.

    They advance side by side, and the number of threads changes no result.

    Attributes
    ----------
    time, steps
        The updates that each has made, and the steps of work that all have taken.
    """

    def __init__(self, model: ModelBlock, starts: Integers, seed: np.random.SeedSequence) -> None:
        self.time = 0
        self.steps = 0
        self._n = model.n
        self._rule = rule_of(model)
        nothing = np.zeros((0, 0))
        self._runs = [
            Run(_apart(counts), _apart(np.array([0])), _random_state(own), nothing, nothing)
            for counts, own in zip(starts, seed.spawn(len(starts)), strict=True)
        ]

    @property
    def counts(self) -> Integers:
        """The present counts, with a row for each population."""
        return np.array([run.counts for run in self._runs])

    @property
    def census(self) -> Integers:
        """The present counts and then their norm, with a row for each population.

        The norm is the whole part of √Σk². It is n if an allele is fixed, and least if all counts
        are equal.
        """
        counts = self.counts
        norms = np.linalg.norm(counts, axis=1).astype(int)
        return np.column_stack([counts, norms])

    def keep(self, chosen: Booleans) -> None:
        """Go on with only some of the populations."""
        self._runs = list(compress(self._runs, chosen))

    def advance(self, updates: int) -> None:
        """Make some updates in each population."""
        self._advance(self._runs, updates, self._n)

    def observe(self, updates: int, interval: int) -> tuple[Floats, Floats]:
        """Make some updates with a census after each `interval`, and return what those found.

        That is the histogram of each column i of `census` at [population, i, k], as shares of all
        censuses, and E[K_i·K_j] at [population, i, j].
        """
        count, alleles = self.counts.shape
        occupancy = np.zeros((count, alleles + 1, self._n + 1))
        products = np.zeros((count, alleles, alleles))
        runs = [
            run._replace(occupancy=occupancy[index], products=products[index])
            for index, run in enumerate(self._runs)
        ]
        self._advance(runs, updates, interval)
        censuses = occupancy[0, 0].sum()
        return occupancy / censuses, products / censuses

    def _advance(self, runs: list[Run], updates: int, interval: int) -> None:
        def advance_one(run: Run) -> int:
            return advance(self._rule, run, self.time, interval, _STEPS_FOR_A_CALL)

        self.time += updates
        with ThreadPoolExecutor(_threads()) as pool:
            while behind := [run for run in runs if run.time[0] < self.time]:
                self.steps += sum(pool.map(advance_one, behind))
                left = np.mean([self.time - run.time for run in runs])
                report_share(float(1 - left / updates))


def _threads() -> int:
    """Return the cores that this process may use. Snakemake tells a job by OMP_NUM_THREADS."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    return (int(given) if given.isdecimal() else 0) or numba.config.NUMBA_NUM_THREADS


def _random_state(seed: np.random.SeedSequence) -> Integers:
    return _apart(np.random.SFC64(seed).state["state"]["state"])


def _apart(values: Integers) -> Integers:
    """Return a copy with room around it, so that no two threads write to one line of cache."""
    return np.pad(values, 16)[16:-16]


def rule_of(model: ModelBlock) -> Rule:
    """Return a block's one model in the terms of the compiled code."""
    terms = [_fitness_terms(fitness, model) for fitness in model.stages]
    base, effect, is_exponential, least = map(np.array, zip(*terms, strict=True))
    step = np.where(is_exponential[:, None, None], np.exp(effect), effect)
    playing = np.flatnonzero(effect.any(axis=(1, 2)))
    cumulative = mutation_chances(model).cumsum(axis=1)
    chance = cumulative.max()
    return Rule(base, effect, is_exponential, step, least, playing, chance, cumulative / chance)


def _fitness_terms(
    fitness: AnyFitness | None, model: ModelBlock
) -> tuple[Floats, Floats, bool, float]:
    """Return one stage's `base`, `effect`, `is_exponential` and `least`."""
    alleles = model.alleles
    if not isinstance(fitness, GameFitness):
        values = fitness.relative[0] if fitness else np.ones(alleles)
        return values, np.zeros((alleles, alleles)), False, values.min()
    (strength,) = fitness.strength
    (payoff,) = fitness.payoffs.matrix("the simulation")
    best = payoff.max() if strength > 0 else payoff.min()
    loss = strength * (payoff - best)
    is_exponential = fitness.strength_name == "beta"
    if is_exponential:
        top, least = 0, np.exp(loss.min())
    else:
        loss /= 1 + strength * best
        top, least = 1, 1 + loss.min()
    # An individual plays all but itself.
    effect = loss.T / (model.n - 1)
    return top - effect.diagonal(), effect, is_exponential, least

"""Several simulated populations of one model, advanced in parallel.

A *census* records a population's counts at one time. Estimates are averages over regular censuses.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

import numba
import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.markov.progress import report_share
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.rules.population import Population

# Python sees Ctrl-C, and reports progress, only between calls of compiled code.
_STEPS_FOR_A_CALL = 2**22


class Populations:
    """Populations of one model, each with its own start and its own random numbers.

    The number of threads changes no result.

    Attributes
    ----------
    time
        The number of updates that each population has made.
    steps
        The work done for all of them. Its unit is the work of one update that is not skipped.
    """

    def __init__(self, model: ModelBlock, starts: Integers, seed: np.random.SeedSequence) -> None:
        self.time = 0
        self.steps = 0
        self._n = model.n
        self._update = model.rule.fast_updates(model)
        nothing = np.zeros((0, 0))
        self._populations = [
            Population(
                _padded_copy(counts),
                _padded_copy(np.array([0])),
                _random_state(own),
                nothing,
                nothing,
            )
            for counts, own in zip(starts, seed.spawn(len(starts)), strict=True)
        ]

    @property
    def counts(self) -> Integers:
        """The present counts, with a row for each population."""
        return np.array([population.counts for population in self._populations])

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
        self._populations = list(compress(self._populations, chosen))

    def advance(self, updates: int) -> None:
        """Make some updates in each population."""
        self._advance(self._populations, updates, self._n)

    def observe(self, updates: int, interval: int) -> tuple[Floats, Floats]:
        """Make some updates, with a census after each `interval`, and return two averages.

        The first is the histogram of each column i of `census`, as shares, at [population, i, k].
        The second is E[K_i·K_j], at [population, i, j].
        """
        count, alleles = self.counts.shape
        occupancy = np.zeros((count, alleles + 1, self._n + 1))
        products = np.zeros((count, alleles, alleles))
        populations = [
            population._replace(occupancy=occupancy[index], products=products[index])
            for index, population in enumerate(self._populations)
        ]
        self._advance(populations, updates, interval)
        censuses = occupancy[0, 0].sum()
        return occupancy / censuses, products / censuses

    def _advance(self, populations: list[Population], updates: int, interval: int) -> None:
        def advance_one(population: Population) -> int:
            return self._update(population, self.time, interval, _STEPS_FOR_A_CALL)

        self.time += updates
        with ThreadPoolExecutor(_threads()) as pool:
            while behind := [
                population for population in populations if population.time[0] < self.time
            ]:
                self.steps += sum(pool.map(advance_one, behind))
                left = np.mean([self.time - population.time for population in populations])
                report_share(float(1 - left / updates))


def _threads() -> int:
    """Return the cores that this process may use. Snakemake tells a job by OMP_NUM_THREADS."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    return (int(given) if given.isdecimal() else 0) or numba.config.NUMBA_NUM_THREADS


def _random_state(seed: np.random.SeedSequence) -> Integers:
    return _padded_copy(np.random.SFC64(seed).state["state"]["state"])


def _padded_copy(values: Integers) -> Integers:
    """Return a copy with unused memory around it, so that no two threads share a cache line."""
    return np.pad(values, 16)[16:-16]

"""Several simulated populations of one model, advanced side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

import numba
import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.laws.fast_updates import Rule, Run, advance
from moran_pipeline.laws.simulation import mutation_chances
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.game_fitness import GameFitness
from moran_pipeline.model.staged_kernel import AnyFitness

# Python sees Ctrl-C, and reports progress, only between calls of compiled code.
_STEPS_FOR_A_CALL = 2**22


class Runs:
    """Populations of a block's one model, each with its own start and random numbers.

    With an `interval`, each takes a census after that many updates. The threads change no result.
    """

    def __init__(
        self,
        model: ModelBlock,
        starts: Integers,
        seed: np.random.SeedSequence,
        interval: int | None = None,
    ) -> None:
        counted = model.alleles if interval else 0
        self.occupancy = np.zeros((len(starts), counted, model.n + 1))
        self.products = np.zeros((len(starts), counted, model.alleles))
        self.steps = 0
        self._rule = rule_of(model)
        self._interval = interval or model.n
        self._runs = [
            Run(_apart(counts), _apart(np.array([0])), _apart(_random_state(own)), *censuses)
            for counts, own, *censuses in zip(
                starts, seed.spawn(len(starts)), self.occupancy, self.products, strict=True
            )
        ]

    @property
    def counts(self) -> Integers:
        """The present counts, with a row for each population."""
        return np.array([run.counts for run in self._runs])

    def keep(self, chosen: Booleans) -> None:
        """Go on with only some of the populations."""
        self._runs = list(compress(self._runs, chosen))

    def advance_to(self, stop: int, report: Callable[[float], None]) -> None:
        """Bring all populations to a time, and `report` their mean time on the way."""

        def advance_one(run: Run) -> int:
            return advance(self._rule, run, stop, self._interval, _STEPS_FOR_A_CALL)

        with ThreadPoolExecutor(_threads()) as pool:
            while behind := [run for run in self._runs if run.time[0] < stop]:
                self.steps += sum(pool.map(advance_one, behind))
                report(float(np.mean([run.time for run in self._runs])))


def _threads() -> int:
    """Return the cores that this process may use. Snakemake tells a job by OMP_NUM_THREADS."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    return (int(given) if given.isdecimal() else 0) or numba.config.NUMBA_NUM_THREADS


def _random_state(seed: np.random.SeedSequence) -> Integers:
    return np.asarray(np.random.SFC64(seed).state["state"]["state"])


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
    strength, payoff = fitness.strength[0], fitness.payoff[0]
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

"""A seeded run of a model, update by update."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import InputError
from moran_pipeline.laws.simulation import MAX_SEED, MAX_UPDATES, Recording, simulate_run
from moran_pipeline.model.model import Model, allele_index, require_model
from moran_pipeline.model.numbers import is_sequence, quoted, read_argument, read_integer

_DEFAULT_RECORDS = 10_000
_MOST_RECORDED_COUNTS = 2 * 10**8


class Trajectory:
    """A run, as `simulate` returns it. Its arrays are read-only.

    `times` are 0, thin, 2·thin, … up to `updates`, and `states` has a row of counts for each.
    """

    def __init__(self, model: Model, updates: int, seed: int, thin: int, run: Recording) -> None:
        self.model, self.updates, self.seed, self.thin = model, updates, seed, thin
        self.times: Integers = np.arange(0, updates + 1, thin)
        self.states: Integers = run.states
        self.times.flags.writeable = self.states.flags.writeable = False
        self._occupancy = run.occupancy

    def marginal(self, allele: int = 1) -> Floats:
        """Return the share of updates that left 0, 1, …, n copies of an allele.

        Every update counts, whatever `thin` is.
        """
        return np.asarray(self._occupancy[allele_index(allele, self.model.alleles)] / self.updates)

    def __repr__(self) -> str:
        return (
            f"<Trajectory of {self.model}: {self.updates:,} updates from seed {self.seed}, "
            f"{len(self.times):,} states kept>"
        )


def simulate(
    model: Model,
    updates: int | float,
    seed: int,
    *,
    start: Iterable[int] | None = None,
    thin: int | float | None = None,
) -> Trajectory:
    """Run the update rule: choose who is replaced, their mate, who is copied, and any mutation.

    `start` has a count for each allele; by default they are as equal as can be. The state is kept
    after every `thin` updates, by default so that at most 10,001 are kept. The run itself depends
    on the seed and not on `thin`, and a longer run begins with the shorter one.

    >>> run = simulate(Model("II", 100, alpha=2, epsilon=0.1), updates=1000, seed=1, thin=500)
    >>> run.times.tolist(), run.states[0].tolist()
    ([0, 500, 1000], [50, 50])
    """
    model = require_model(model)
    updates = read_argument("updates", read_integer, updates, 1, MAX_UPDATES)
    seed = read_argument("seed", read_integer, seed, 0, MAX_SEED)
    thin = math.ceil(updates / _DEFAULT_RECORDS) if thin is None else thin
    thin = read_argument("thin", read_integer, thin, 1, MAX_UPDATES)
    if thin < (least := math.ceil(updates * model.alleles / _MOST_RECORDED_COUNTS)):
        raise InputError(
            f"thin: {updates // thin + 1:,} states are past the limit of 2·10^8 counts in all; "
            f"give at least {least:,}"
        )
    counts = None if start is None else _read_start(start, model)
    run = simulate_run(model.block, updates, seed, thin, counts)
    return Trajectory(model, updates, seed, thin, run)


def _read_start(start: Any, model: Model) -> Integers:
    needed = f"start: {model.alleles} counts that sum to n={model.n} are needed"
    if not is_sequence(start):
        raise InputError(f"{needed}, not {quoted(start)}")
    counts = [read_argument("start", read_integer, count, 0, model.n) for count in start]
    if len(counts) != model.alleles or sum(counts) != model.n:
        raise InputError(f"{needed}, not {len(counts)} that sum to {sum(counts)}")
    return np.array(counts)

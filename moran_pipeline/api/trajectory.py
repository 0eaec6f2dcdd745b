"""A seeded run of a model, update by update."""

import math

import numpy as np

from moran_pipeline.api.start import WrittenStart, read_start
from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import InputError
from moran_pipeline.laws.simulation.trajectory import MAX_SEED, MAX_UPDATES, Recording, simulate_run
from moran_pipeline.numerals import read_argument, read_integer
from moran_pipeline.single_model import Model, allele_index, require_model

_DEFAULT_RECORDS = 10_000
_MOST_RECORDED_COUNTS = 2 * 10**8


class Trajectory:
    """One simulated run, as `simulate` returns it. Its arrays are read-only.

    Attributes
    ----------
    model, updates, seed, thin
        The arguments of `simulate`.
    times : ndarray
        0, thin, 2·thin, … up to `updates`.
    states : ndarray of shape (times, m)
        The counts at those times.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("II", 100, alpha=2, epsilon=0.1)
    >>> run = mp.simulate(model, updates=1000, seed=1, thin=500)
    >>> run.times.tolist(), run.states[0].tolist()
    ([0, 500, 1000], [50, 50])
    """

    def __init__(self, model: Model, updates: int, seed: int, thin: int, run: Recording) -> None:
        self.model = model
        self.updates = updates
        self.seed = seed
        self.thin = thin
        self.times: Integers = np.arange(0, updates + 1, thin)
        self.states: Integers = run.states
        self.times.flags.writeable = False
        self.states.flags.writeable = False
        self._occupancy = run.occupancy

    def marginal(self, allele: int | str = 1) -> Floats:
        """Return how long an allele spent at each count, whatever `thin` is.

        Parameters
        ----------
        allele : int or str, default 1
            The allele's number, from 1, or its name.

        Returns
        -------
        ndarray of shape (n + 1,)
            The share of all updates that left 0, 1, …, n copies.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> model = mp.Model("II", 100, alpha=2, epsilon=0.1)
        >>> run = mp.simulate(model, updates=1000, seed=1, thin=500)
        >>> round(float(run.marginal().sum()), 12)
        1.0
        """
        index = allele_index(allele, self.model.alleles, self.model.block.names)
        return np.asarray(self._occupancy[index] / self.updates)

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
    start: WrittenStart = None,
    thin: int | float | None = None,
) -> Trajectory:
    """Run the update rule: choose who is replaced, their mate, who is copied, and any mutation.

    Parameters
    ----------
    model : Model
        Any model.
    updates : int
        How many individuals are replaced, one after another.
    seed : int
        With the model and `start`, this decides the run. A longer run begins with the shorter one.
    start : sequence of int or Law, optional
        A count for each allele, by default as equal as can be. Or a law, from which the seed
        draws them.
    thin : int, optional
        The state is kept after every `thin` updates, by default so that at most 10,001 are kept.

    Returns
    -------
    Trajectory
        The states that were kept, and the time spent at each count.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("II", 100, alpha=2, epsilon=0.1)
    >>> mp.simulate(model, updates=10**6, seed=1, start=[0, 100], thin=1000).states.shape
    (1001, 2)
    """
    model = require_model(model)
    updates = read_argument("updates", read_integer, updates, 1, MAX_UPDATES)
    seed = read_argument("seed", read_integer, seed, 0, MAX_SEED)
    if thin is None:
        thin = math.ceil(updates / _DEFAULT_RECORDS)
    thin = read_argument("thin", read_integer, thin, 1, MAX_UPDATES)
    least = math.ceil(updates * model.alleles / _MOST_RECORDED_COUNTS)
    if thin < least:
        raise InputError(
            f"thin: {updates // thin + 1:,} states are past the limit of 2·10^8 counts in all; "
            f"give at least {least:,}"
        )
    counts = read_start(start, model).draw(seed)
    run = simulate_run(model.block, updates, seed, thin, counts)
    return Trajectory(model, updates, seed, thin, run)

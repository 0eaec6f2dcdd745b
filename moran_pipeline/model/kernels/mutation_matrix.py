"""The kernel of an update in which mutation depends on the allele that was copied.

With M_ci the chance that a copy of allele c ends as allele i, and p the chance of copying the mate,

    Q(k, k + e_i − e_j) = P(j dies) · Σ_r P(the mate is r) · [p·M_ri + (1−p)·M_ji].

Under the classical rule the mate is the only parent, and p is 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, final

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.model.kernels.game import kernel_for_any_parent
from moran_pipeline.model.kernels.kernel import Kernel, Move, Structure
from moran_pipeline.model.kernels.parents import Parents
from moran_pipeline.model.kernels.staged import AnyFitness, Stages
from moran_pipeline.model.selection.fitness import Fitness


@final
@dataclass(frozen=True, eq=False)
class MatrixKernel(Kernel):
    """The kernel of some models. `chances` is M, of shape (models, m, m)."""

    n: int
    chances: Floats
    stages: Stages[AnyFitness]
    parents: Parents

    @property
    def shape(self) -> tuple[int, ...]:
        return self.chances.shape[:2]

    @cached_property
    def structure(self) -> Integers:
        """If M_ji = 0, a lone i can be lost from among allele j, but cannot arise there."""
        structure = super().structure
        is_neutral = ~np.any(self.stages.select(len(self.chances)), axis=0)
        structure[is_neutral] |= (Structure.NO_SELECTION | Structure.NEUTRAL_LAW).value
        has_zero = (self.chances == 0).any(axis=(1, 2))
        structure[has_zero] |= (Structure.ONE_WAY | Structure.IRREVERSIBLE).value
        *at_birth, at_death = self.stages.are_strong
        structure[(has_zero & any(at_birth)) | at_death] |= Structure.TOO_STRONG.value
        return structure

    @property
    def mutation(self) -> Floats:
        return np.where(np.eye(self.shape[1], dtype=bool), 0, self.chances)

    def allele_classes(self) -> None:
        return None

    def without_mutation(self) -> Kernel:
        return kernel_for_any_parent(self.n, np.zeros(self.shape), self.stages, self.parents)

    def take(self, rows: Integers, alleles: Integers) -> Self:
        """Return the kernel of some rows. Each keeps only its own row of `alleles`."""
        chances = self.chances[rows[:, None, None], alleles[:, :, None], alleles[:, None]]
        return replace(self, chances=chances, stages=self.stages.take(rows, alleles))

    def moves(self, states: Integers | Floats, dying: int | None = None) -> Iterator[Move]:
        """Yield the moves. No step subtracts, so no digits are lost."""
        for dead, outcomes in self._outcomes(states, dying):
            for born in range(self.shape[1]):
                if born != dead:
                    yield Move(born, dead, outcomes[:, born])

    def stays(self, states: Integers) -> Floats:
        """Return the chance that an update changes nothing, as a sum of positive terms."""
        kept = [outcomes[:, dead] for dead, outcomes in self._outcomes(states, None)]
        return np.asarray(np.sum(kept, axis=0))

    def _outcomes(
        self, states: Integers | Floats, dying: int | None
    ) -> Iterator[tuple[int, Floats]]:
        """Yield each allele j, with the chance that it gives way to i at [model, i, state]."""
        counts = np.asarray(states.T, dtype=self.chances.dtype)  # Doubles, or exact numbers.
        copying, mating, death = self.stages.at(counts)
        mortality = counts * death.mortality(counts) if death else counts[None]
        dies = mortality / mortality.sum(axis=1, keepdims=True)
        for dead in range(len(counts)) if dying is None else [dying]:
            others = self.parents.candidates(counts, dead)
            mates = others * mating.among(others) if mating else others[None]
            meets = mates * (dies[:, dead] / mates.sum(axis=1))[:, None]
            copied = _copied(meets, copying, dead) if self.parents.set_aside else meets
            yield dead, self.chances.swapaxes(1, 2) @ copied


def _copied(meets: Floats, copying: Fitness | None, dead: int) -> Floats:
    """Return the chance that each allele is copied, given that it is the mate of `dead`."""
    if copying:
        fitness, own = copying.paired(slice(None), [dead])
        shares = meets / (fitness + own)
        copied = shares * fitness
        copied[:, dead] += (shares * own).sum(axis=1)
    else:
        copied = meets / 2
        copied[:, dead] += copied.sum(axis=1)
    return copied

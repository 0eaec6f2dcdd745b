"""Mutation in the form given, and the chances that follow from it.

An offspring that has copied allele c mutates to i ≠ c with the chance u_i·R_ci. Without a matrix,
R is 1. Without `u`, `alpha` or `alpha_total`, u is 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.model.parameters import FORMS, MAX_ALPHA, MIN_ALPHA


def stepwise(alleles: int) -> Floats:
    """Return the matrix with 1 between neighbouring alleles, and 0 elsewhere."""
    return np.eye(alleles, k=1) + np.eye(alleles, k=-1)


@dataclass(frozen=True, eq=False)
class Mutation:
    """The mutation of a block of models, whose arrays have the `shape` (models, m).

    `given` are the block's parameters. `matrix` is R, at [model, c, i], with 0 on its diagonal.
    The update rule gives the `alpha_factor`, which is the c in α_i = c·u_i/(1−Σu).
    """

    alpha_factor: int
    shape: tuple[int, int]
    given: Mapping[str, Floats]
    matrix: Floats | None

    @property
    def form(self) -> str | None:
        """The name of the form that gives u, if any does."""
        return next((name for name in FORMS["mutation"] if name in self.given), None)

    @cached_property
    def stated_alpha(self) -> Floats:
        """α as it was given or follows from u, before any matrix. It is NaN unless Σu < 1."""
        alleles = self.shape[1]
        if self.form == "alpha":
            return self.given["alpha"]
        if self.form == "alpha_total":
            return (self.given["alpha_total"] / alleles).repeat(alleles, axis=1)
        unmutated = 1 - self.stated_u.sum(axis=1, keepdims=True)
        return self._scaled(self.stated_u, unmutated)

    @cached_property
    def stated_u(self) -> Floats:
        """u as it was given or follows from α, before any matrix."""
        if self.form is None:
            return np.full(self.shape, np.nan)
        if self.form == "u":
            return self.given["u"]
        return self._u_over_alpha(self.stated_alpha) * self.stated_alpha

    @property
    def factors(self) -> Floats:
        """R, whether or not it was given."""
        ones = np.broadcast_to(1 - np.eye(self.shape[1]), (*self.shape, self.shape[1]))
        return ones if self.matrix is None else self.matrix

    @cached_property
    def has_matrix(self) -> Booleans:
        """Whether each model has a matrix that changes it. A matrix of ones does not."""
        if self.matrix is None:
            return np.zeros(self.shape[0], dtype=bool)
        is_ones = ((self.matrix == 1) | self._diagonal).all(axis=(1, 2))
        return np.asarray(~is_ones | _is_nan(self.stated_alpha))

    @cached_property
    def chances(self) -> Floats:
        """The chance that a copy of allele c ends as allele i, at [model, c, i]."""
        chances = self._u_or_one[:, None, :] * self.factors
        chances[:, self._diagonal] = self._no_mutation(self.factors)
        return chances

    def to_simulate(self, row: int) -> Floats:
        """Return one model's chances of a mutation, from each allele to each.

        Without a matrix, an allele may also mutate to itself.
        """
        if self.has_matrix[row]:
            return np.where(self._diagonal, 0, self.chances[row])
        return np.tile(self.u[row], (self.shape[1], 1))

    @cached_property
    def alpha(self) -> Floats:
        """The α that gives these chances without a matrix. It is NaN if no α does."""
        if self.matrix is None:
            return self.stated_alpha
        columns = self._from_one_parent
        alpha = self._scaled(self._u_or_one * columns[:, 0], self._no_mutation(columns))
        # The closed forms are accurate within the limits of α.
        with np.errstate(invalid="ignore"):
            agree = self.parents_agree & ((alpha >= MIN_ALPHA) & (alpha <= MAX_ALPHA)).all(axis=1)
        alpha = np.where(agree[:, None], alpha, np.nan)
        return np.where(self.has_matrix[:, None], alpha, self.stated_alpha)

    @cached_property
    def u(self) -> Floats:
        """The u of the same mutation without a matrix, which is NaN where `alpha` is."""
        if self.matrix is None:
            return self.stated_u
        u = self._u_over_alpha(self.alpha) * self.alpha
        return np.where(self.has_matrix[:, None], u, self.stated_u)

    @cached_property
    def depends_on_parent(self) -> Booleans:
        """Whether no α describes a model's mutation."""
        return _is_nan(self.alpha)

    @property
    def parents_agree(self) -> Booleans:
        """Whether each column of R is constant beside the diagonal."""
        is_alike = (self.factors == self._from_one_parent) | self._diagonal
        return np.asarray(is_alike.all(axis=(1, 2)))

    @property
    def _from_one_parent(self) -> Floats:
        """One entry of each column of R. Where all parents agree, any but the diagonal will do."""
        return np.column_stack([self.factors[:, 1, 0], self.factors[:, 0, 1:]])[:, None, :]

    @property
    def _diagonal(self) -> Booleans:
        return np.eye(self.shape[1], dtype=bool)

    @property
    def _u_or_one(self) -> Floats:
        return self.stated_u if self.form else np.ones(self.shape, dtype=int)

    def _u_over_alpha(self, alpha: Floats) -> Floats:
        """Return u_i/α_i = 1/(c + Σα), of shape (models, 1)."""
        total: Floats = alpha.sum(axis=1, keepdims=True)
        return 1 / (self.alpha_factor + total)

    def _scaled(self, u: Floats, unmutated: Floats) -> Floats:
        """Return α, given 1 − Σu."""
        with np.errstate(invalid="ignore"):
            is_valid = unmutated > 0
        alpha = self.alpha_factor * u / np.where(is_valid, unmutated, 1)
        return np.where(is_valid, alpha, np.nan)

    def _no_mutation(self, matrix: Floats) -> Floats:
        """Return the chance of no mutation, 1 − Σ_i u_i·R_ci.

        If α was given, 1 − Σu is computed from it, which keeps its digits however small it is.
        """
        u = self._u_or_one[:, None, :]
        if self.form in (None, "u"):
            return np.asarray(1 - (u * matrix).sum(axis=2))
        unmutated = self.alpha_factor * self._u_over_alpha(self.stated_alpha)
        return np.asarray(unmutated + (u * (1 - matrix)).sum(axis=2))


def _is_nan(values: Floats) -> Booleans:
    """Return whether each row is NaN. Unlike `np.isnan`, this takes fractions too."""
    return np.asarray(values[:, 0] != values[:, 0])

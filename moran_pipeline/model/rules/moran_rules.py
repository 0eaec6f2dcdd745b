"""The paper's update rule and the classical one, which differ in the offspring's parents."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from moran_pipeline.model.kernels.game import kernel_for_any_parent
from moran_pipeline.model.kernels.kernel import Kernel
from moran_pipeline.model.kernels.mutation_matrix import MatrixKernel
from moran_pipeline.model.kernels.parents import ONE_PARENT, TWO_PARENTS, Parents
from moran_pipeline.model.rules.update_rule import UpdateRule
from moran_pipeline.model.schemes import Scheme

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock


class _MoranRule(UpdateRule):
    """One individual is replaced by an offspring of some `parents`."""

    parents: Parents

    def alpha_factor(self, n: int) -> int:
        return self.parents.alpha_factor(n)

    def kernel(self, models: "ModelBlock") -> Kernel:
        if models.mutation.depends_on_parent.any():
            return MatrixKernel(models.n, models.mutation.chances, models.stages, self.parents)
        return kernel_for_any_parent(models.n, models.alpha, models.stages, self.parents)

    def fast_updates(self, model: "ModelBlock") -> Callable[..., int]:
        # Imported here, since numba takes most of a second.
        from moran_pipeline.model.rules.fast_updates import advance, game_to_weigh, terms_of

        return partial(advance, terms_of(model, self.parents), game_to_weigh(model))


class MatingRule(_MoranRule):
    """One individual takes a mate, and their offspring copies either and replaces the first."""

    name = ""
    alpha_formula = "2(n−1)u/(1−Σu)"
    parents = TWO_PARENTS

    def neutral_scheme(self, scheme: Scheme) -> Scheme:
        return Scheme.NEUTRAL

    def plain_updates(self, model: "ModelBlock") -> Callable[..., None]:
        from moran_pipeline.model.rules.plain_updates import advance_by_mating, terms_of

        return partial(advance_by_mating, *terms_of(model))


class ClassicalRule(_MoranRule):
    """A parent is drawn from all n by its fitness, and its offspring replaces any of the n."""

    name = "classical"
    alpha_formula = "n·u/(1−Σu)"
    parents = ONE_PARENT

    def stages(self, scheme: Scheme) -> tuple[Scheme, ...]:
        """The parent is drawn by its fitness, as a mate is."""
        return (Scheme.II,)

    def plain_updates(self, model: "ModelBlock") -> Callable[..., None]:
        from moran_pipeline.model.rules.plain_updates import advance_classically, terms_of

        return partial(advance_classically, *terms_of(model))

"""The paper's update rule, in which an individual mates and is replaced by the offspring."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from moran_pipeline.model.kernels.game import kernel_for_any_parent
from moran_pipeline.model.kernels.kernel import Kernel
from moran_pipeline.model.kernels.mutation_matrix import MatrixKernel
from moran_pipeline.model.rules.update_rule import UpdateRule
from moran_pipeline.model.schemes import Scheme

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock


class MatingRule(UpdateRule):
    """One individual takes a mate, and their offspring copies either and replaces the first."""

    name = ""
    alpha_formula = "2(n−1)u/(1−Σu)"

    def alpha_factor(self, n: int) -> int:
        return 2 * (n - 1)

    def kernel(self, models: "ModelBlock") -> Kernel:
        if models.mutation.depends_on_parent.any():
            return MatrixKernel(models.n, models.mutation.chances, models.stages)
        return kernel_for_any_parent(models.n, models.alpha, models.stages)

    def neutral_scheme(self, scheme: Scheme) -> Scheme:
        return Scheme.NEUTRAL

    def plain_updates(self, model: "ModelBlock") -> Callable[..., None]:
        # Imported here, since numba takes most of a second.
        from moran_pipeline.model.rules.game_weights import game_of, weights_of
        from moran_pipeline.model.rules.plain_updates import advance

        return partial(advance, weights_of(model), game_of(model), model.mutation.to_simulate(0))

    def fast_updates(self, model: "ModelBlock") -> Callable[..., int]:
        from moran_pipeline.model.rules.fast_updates import advance, game_to_weigh, terms_of

        return partial(advance, terms_of(model), game_to_weigh(model))

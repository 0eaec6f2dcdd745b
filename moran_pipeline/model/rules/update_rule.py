"""What every update rule says of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from moran_pipeline.errors import InputError
from moran_pipeline.model.kernels.kernel import Kernel
from moran_pipeline.model.schemes import Scheme

if TYPE_CHECKING:
    from moran_pipeline.model.block import ModelBlock


class UpdateRule(ABC):
    """How one individual comes to be replaced. `block.RULES` gives each scheme's rule.

    A rule that has no simulation of its own refuses to be simulated.

    Attributes
    ----------
    name
        What sets it apart in a point's id. The paper's rule has none.
    alpha_formula
        How messages write α in terms of u.
    """

    name: str
    alpha_formula: str

    @abstractmethod
    def alpha_factor(self, n: int) -> int:
        """Return the c in α_i = c·u_i/(1 − Σu)."""

    @abstractmethod
    def kernel(self, models: "ModelBlock") -> Kernel:
        """Return the probabilities of one update."""

    def stages(self, scheme: Scheme) -> tuple[Scheme, ...]:
        """Return the stages of the kernel at which fitness acts under one of its schemes."""
        return scheme.stages

    def neutral_scheme(self, scheme: Scheme) -> Scheme:
        """Return the scheme of this rule under which a model without selection is solved."""
        return scheme

    def plain_updates(self, model: "ModelBlock") -> Callable[..., None]:
        """Return a function that updates a block's one model as the rule is told in words.

        It takes the arguments of `plain_updates.advance_by_mating` from `draws` on.
        """
        raise self._not_simulated(model)

    def fast_updates(self, model: "ModelBlock") -> Callable[..., int]:
        """Return a function that updates a population of a block's one model, for estimates.

        It takes the arguments of `fast_updates.advance` from `population` on.
        """
        raise self._not_simulated(model)

    def _not_simulated(self, model: "ModelBlock") -> InputError:
        return InputError(f"scheme {model.scheme} needs a simulation of its own, and has none")

"""Who may pass an allele on to the offspring that replaces an individual."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats


class Parents(NamedTuple):
    """One parent is drawn, and `set_aside` others are not: the individual who is replaced, or none.

    An individual who is set aside is the second parent, and so cannot be drawn as the first.
    """

    set_aside: int

    def choices(self, n: int) -> int:
        """Return the number of individuals who can be drawn."""
        return n - self.set_aside

    def alpha_factor(self, n: int) -> int:
        """Return the c in α_i = c·u_i/(1 − Σu), which gives every rule the same neutral law."""
        return (1 + self.set_aside) * self.choices(n)

    def candidates(self, counts: Floats, dead: int) -> Floats:
        """Return the counts of those who can be drawn, if one of allele `dead` is replaced."""
        candidates = counts.copy()
        candidates[dead] = np.maximum(counts[dead] - self.set_aside, 0)
        return candidates


# The paper's rule, and the classical one.
TWO_PARENTS = Parents(set_aside=1)
ONE_PARENT = Parents(set_aside=0)

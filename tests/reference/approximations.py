"""The first-order law by differentiating the exact one, and Wright's density by quadrature."""

from functools import cache
from itertools import pairwise

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

from tests.reference.chain import Chain
from tests.reference.laws import stationary
from tests.reference.reals import real

wide = mpmath.mp.clone()
wide.dps = 45


def first_order_law(chain):
    """Return π0 + ε·dπ/dε, with ε = S1/S2 − 1 and the derivative from a step of 1e-60."""
    step, epsilon = real(10) ** -60, chain.fitness[0] / chain.fitness[1] - 1
    scheme = "+".join(chain.stages) or "neutral"
    nudged = stationary(Chain(scheme, chain.n, u=chain.u, epsilon=step, number=real))
    neutral = stationary(chain.neutral())
    return {k: p + epsilon * (nudged[k] - p) / step for k, p in neutral.items()}


class Wright:
    """The density x^(α1−1)·(1−x)^(α2−1)·e^(σx) of a chain in 150-digit numbers."""

    def __init__(self, chain):
        self.a, self.b = map(wide.mpf, chain.alpha)
        ratio = chain.fitness[0] / chain.fitness[1]
        self.sigma = len(chain.stages) * chain.n * wide.log(ratio)

    def by_series(self):
        """Return the mass and the two mean frequencies from 1F1, which needs a modest σ."""
        a, b = self.a, self.b
        mass, first, second = (
            wide.beta(p, q) * wide.hyp1f1(p, p + q, self.sigma)
            for p, q in ((a, b), (a + 1, b), (a, b + 1))
        )
        return mass, first / mass, second / mass

    def by_quadrature(self):
        """Return the same from Gauss–Legendre panels in logit x, which suit every model."""
        centre = self.centre()
        floor = self._log_integrand(centre)[0] - 150
        offsets = [*(wide.ldexp(1, p) for p in range(-24, 0)), *range(1, 64)]
        offsets += [wide.ldexp(1, p) for p in range(6, 76)]
        edges = sorted([centre, *(centre + sign * o for o in offsets for sign in (-1, 1))])
        mass = first = second = 0
        for low, high in pairwise(edges):
            if max(self._log_integrand(t)[0] for t in (low, high)) > floor:
                for node, weight in _nodes():
                    exponent, x, y = self._log_integrand((low + high + node * (high - low)) / 2)
                    term = weight * (high - low) / 2 * wide.exp(exponent)
                    mass, first, second = mass + term, first + term * x, second + term * y
        return mass, first / mass, second / mass

    def centre(self):
        """Return a logit in the bulk of the density, by bisection."""
        low, high = wide.mpf(-60), wide.mpf(60)
        for _ in range(60):
            middle = (low + high) / 2
            _, x, y = self._log_integrand(middle)
            rising = (self.a + 1) / x - (self.b + 1) / y + self.sigma > 0
            low, high = (middle, high) if rising else (low, middle)
        return low

    def unnormalised(self, x):
        x = wide.mpf(x)
        return x ** (self.a - 1) * (1 - x) ** (self.b - 1) * wide.exp(self.sigma * x)

    def _log_integrand(self, t):
        small = wide.exp(-abs(t)) if abs(t) < 200 else 0
        log_sum, near, far = wide.log1p(small), 1 / (1 + small), small / (1 + small)
        x, y = (near, far) if t > 0 else (far, near)
        exponent = self.a * (min(t, 0) - log_sum) + self.b * (min(-t, 0) - log_sum)
        return exponent + self.sigma * x, x, y


@cache
def _nodes():
    return GaussLegendre(wide).calc_nodes(4, wide.prec)

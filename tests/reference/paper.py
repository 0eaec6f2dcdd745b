"""The paper's weights and first-order terms, letter for letter, from a `Chain`'s parameters."""

from math import comb, factorial, prod


def rising(a, r):
    return prod((a + q for q in range(r)), start=a**0)


def harmonic(a, r):
    return sum(1 / (a + q) for q in range(r))


def terminating_2f1(a, b, c, z):
    """Sum the series, for an integer a ≤ 0."""
    term = total = z**0
    for r in range(-a):
        term *= (a + r) * (b + r) * z / ((c + r) * (r + 1))
        total += term
    return total


def nu(chain, counts):
    return sum(count / fitness for count, fitness in zip(counts, chain.fitness, strict=True))


def linear_factors(chain):
    """Return A1, B1, C2 and D2 under II, or a₊, b₊, a₋ and b₋ under combined."""
    n, (u1, u2), (s1, s2) = chain.n, chain.u, chain.fitness
    half, eta, delta = (1 - u1 - u2) / 2, (1 - u1 - u2) / (s1 + s2), s1 - s2
    a_plus = (n - 1) * u1 * s2
    if chain.stages == ["II"]:
        return a_plus, u1 * delta + half * s1, (n - 1) * s2 * (u2 + half), half * s2 - u2 * delta
    a_minus = (n - 1) * s2 * (u2 + eta * s2)
    return a_plus, u1 * delta + eta * s1**2, a_minus, eta * s2**2 - u2 * delta


def product_weights(chain):
    """Under II or combined."""
    n, (s1, s2), (a_plus, b_plus, a_minus, b_minus) = chain.n, chain.fitness, linear_factors(chain)
    return [
        (nu(chain, (k, n - k)) * (s1 / s2) ** k if "III" in chain.stages else 1)
        * comb(n, k)
        * prod((a_plus + b_plus * r) / (a_minus - b_minus * r) for r in range(k))
        for k in range(n + 1)
    ]


def effective_parameters(chain):
    """Return θ, β1 and β2 under neutral, I, II, III or combined."""
    (s1, s2), (alpha1, alpha2) = chain.fitness, chain.alpha
    if chain.stages == ["I"]:
        return s1 / s2, alpha1 * (s1 + s2) / (2 * s1), alpha2 * (s1 + s2) / (2 * s2)
    tilt = s1 / s2 if "III" in chain.stages else 1
    if "II" not in chain.stages:
        return tilt, alpha1, alpha2
    a_plus, b_plus, _, b_minus = linear_factors(chain)
    return tilt * b_plus / b_minus, a_plus / b_plus, (chain.n - 1) * chain.u[1] * s1 / b_minus


def beta_weights(chain):
    n, (theta, beta1, beta2) = chain.n, effective_parameters(chain)
    return [
        (nu(chain, (k, n - k)) if "III" in chain.stages else 1)
        * (chain.fitness[1] ** n if chain.stages == ["III"] else 1)
        * (comb(n, k) * theta**k * rising(beta1, k) * rising(beta2, n - k))
        for k in range(n + 1)
    ]


def relative_beta_weights(chain):
    """The same over (β2)_n and S2^n, each from the one before, which is quick for a large n."""
    n, (theta, beta1, beta2) = chain.n, effective_parameters(chain)
    weights = [chain.number(1)]
    for k in range(n):
        ratio = theta * (beta1 + k) * (n - k) / ((beta2 + (n - 1 - k)) * (k + 1))
        weights.append(weights[-1] * ratio)
    if "III" not in chain.stages:
        return weights
    return [weight * nu(chain, (k, n - k)) for k, weight in enumerate(weights)]


def multiallelic_weight(chain, counts):
    """Under neutral or III."""
    core = prod(rising(a, k) / factorial(k) for a, k in zip(chain.alpha, counts, strict=True))
    if not chain.stages:
        return factorial(chain.n) * core
    return nu(chain, counts) * core * prod(s**k for s, k in zip(chain.fitness, counts, strict=True))


def h(chain, k):
    """Return the sum of h_I, h_II and h_III over the stages, with k copies of allele 1."""
    n, (alpha1, alpha2, *_) = chain.n, chain.alpha
    first, second = alpha1 * harmonic(alpha1, k), alpha2 * harmonic(alpha2, n - k)
    by_stage = {
        "I": k - first / 2 + second / 2,
        "II": (1 + (alpha1 + alpha2) / (n - 1)) * k
        - (1 + alpha1 / (n - 1)) * first
        + (1 + alpha2 / (n - 1)) * second,
        "III": (1 - chain.number(1) / n) * k,
    }
    return sum(by_stage[stage] for stage in chain.stages)

"""The Moran chain, built from the update rule in words and from no formula for its kernel."""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache, cached_property
from operator import mul

STAGES = {"neutral": [], "combined": ["I", "II", "III"], "classical": ["II"]}


MECHANISMS = {"I": "reproduction", "II": "mate_choice", "III": "death"}


class Chain:
    """Takes `Model.parameters`, each at its exact value. Alleles are indexed from 0."""

    def __init__(
        self,
        scheme,
        n,
        *,
        alpha=None,
        u=None,
        alpha_total=None,
        alleles=2,
        advantage=None,
        payoff=None,
        players=2,
        mutation_matrix=None,
        allele_names=None,
        number=Fraction,
        **selection,
    ):
        self.n, self.number, self.players = n, number, players
        self.is_classical = scheme == "classical"
        self.alpha_factor = n if self.is_classical else 2 * (n - 1)
        if alpha_total is not None:
            alpha = [number(alpha_total) / alleles] * alleles
        if u is None and alpha is None:
            u = [1] * (alleles if mutation_matrix == "stepwise" else len(mutation_matrix))
        if u is None:
            alpha = [number(value) for value in alpha]
            u = [value / (self.alpha_factor + sum(alpha)) for value in alpha]
        self.u = [number(value) for value in u]
        self.alleles = range(len(u))
        if mutation_matrix == "stepwise":
            mutation_matrix = [[int(abs(a - c) == 1) for a in self.alleles] for c in self.alleles]
        self.mutation_matrix = mutation_matrix
        if "n_epsilon" in selection:
            selection["epsilon"] = number(selection["n_epsilon"]) / n
        advantage = advantage or [int(allele == 0) for allele in self.alleles]
        self.advantage = list(map(number, advantage))
        self.payoff = payoff and [list(map(number, row)) for row in payoff]
        self.selection = selection
        self.stages = STAGES.get(scheme, scheme.split("+"))
        self._fitness_at = cache(self._fitness_at)

    @property
    def fitness(self):
        """The constant fitness that all stages share, if there is one."""
        return [] if self.payoff else self._scaled("", self.advantage)

    def _fitness_at(self, stage, counts):
        advantage = (
            [self._mean_payoff(a, counts) for a in self.alleles] if counts else self.advantage
        )
        fitness = self._scaled(f"_{MECHANISMS[stage]}", advantage) or self._scaled("", advantage)
        return (stage in self.stages and fitness) or [self.number(1)] * len(self.u)

    def _mean_payoff(self, allele, counts):
        """An individual plays once with each set of co-players that the others can make."""
        others = [max(counts[a] - (a == allele), 0) for a in self.alleles]
        ways = [math.prod(map(math.comb, others, each)) for each in self._co_players]
        return sum(map(mul, self.payoff[allele], ways)) / math.comb(self.n - 1, self.players - 1)

    @cached_property
    def _co_players(self):
        """The set of co-players in each column of the payoffs."""
        return list(_shares(self.players - 1, len(self.u)))[::-1]

    def mean_payoff(self, counts):
        """What the population gets on average at a state."""
        if self.payoff:
            return sum(k * self._mean_payoff(a, counts) for a, k in enumerate(counts)) / self.n
        return sum(map(mul, self.advantage, counts)) / self.n

    def _scaled(self, suffix, advantage):
        if f"epsilon{suffix}" in self.selection:
            return [1 + self.number(self.selection[f"epsilon{suffix}"]) * a for a in advantage]
        if f"beta{suffix}" in self.selection:
            # Not a fraction, so a chain of fractions fails here.
            exponents = [self.number(self.selection[f"beta{suffix}"]) * a for a in advantage]
            return [math.exp(x) if self.number is float else x.context.exp(x) for x in exponents]
        return list(map(self.number, self.selection.get(f"fitness{suffix}", ())))

    @property
    def alpha(self):
        return [self.alpha_factor * rate / (1 - sum(self.u)) for rate in self.u]

    @property
    def states(self):
        """All vectors of counts, in lexicographic order."""
        return list(_shares(self.n, len(self.u)))

    def neutral(self):
        """Return the chain with the same mutation and no selection."""
        if self.is_classical:
            keys = {"u": self.u, "mutation_matrix": self.mutation_matrix, "number": self.number}
            return Chain("classical", self.n, **keys, epsilon=0)
        return Chain(
            "neutral",
            self.n,
            u=self.u,
            mutation_matrix=self.mutation_matrix,
            fitness=self.fitness,
            number=self.number,
        )

    def without_mutation_among(self, alleles, number):
        """Return the chain of some alleles alone, in another arithmetic."""

        def of_those(values):
            return [values[a] for a in alleles]

        def column_of(some):
            by_allele = dict(zip(alleles, some, strict=True))
            return self._co_players.index(tuple(by_allele.get(a, 0) for a in self.alleles))

        columns = list(map(column_of, _shares(self.players - 1, len(alleles))))[::-1]
        selection = {
            name: of_those(value) if name.startswith("fitness") else value
            for name, value in self.selection.items()
        }
        return Chain(
            "classical" if self.is_classical else "+".join(self.stages) or "neutral",
            self.n,
            u=[0] * len(alleles),
            advantage=of_those(self.advantage),
            payoff=self.payoff and [[row[c] for c in columns] for row in of_those(self.payoff)],
            players=self.players,
            number=lambda value: number(self.number(value)),
            **selection,
        )

    def who_dies(self, counts):
        """Anyone alike; under III, in inverse proportion to fitness."""
        return _chances(
            {a: counts[a] / self._bias("III", a, counts) for a in self.alleles if counts[a]}
        )

    def who_mates(self, counts, dead):
        """Any of the others alike; under II, in proportion to fitness."""
        others = {a: counts[a] - (a == dead) for a in self.alleles}
        return _chances(
            {a: count * self._bias("II", a, counts) for a, count in others.items() if count}
        )

    def who_is_copied(self, dead, mate, counts=None):
        """Either parent alike; under I, in proportion to fitness."""
        return _chances({parent: self._bias("I", parent, counts) for parent in (dead, mate)})

    def what_it_becomes(self, copied):
        """The offspring mutates to allele a with chance u_a, and otherwise stays as copied."""
        if self.mutation_matrix:
            factors = map(self.number, self.mutation_matrix[copied])
            chances = {a: self.u[a] * factor for a, factor in enumerate(factors) if a != copied}
            return [*chances.items(), (copied, 1 - sum(chances.values()))]
        return [(a, self.u[a] + (1 - sum(self.u) if a == copied else 0)) for a in self.alleles]

    def step(self, counts):
        """Return {next state: probability} for one update, staying put included."""
        if self.is_classical:
            return self._classical_step(counts)
        outcomes = defaultdict(int)
        for dead, p_dead in self.who_dies(counts):
            for mate, p_mate in self.who_mates(counts, dead):
                for copied, p_copied in self.who_is_copied(dead, mate, counts):
                    for born, p_born in self.what_it_becomes(copied):
                        after = list(counts)
                        after[dead] -= 1
                        after[born] += 1
                        outcomes[tuple(after)] += p_dead * p_mate * p_copied * p_born
        return dict(outcomes)

    def _classical_step(self, counts):
        """A parent is drawn from all by its fitness, and its offspring replaces anyone."""
        present = [a for a in self.alleles if counts[a]]
        outcomes = defaultdict(int)
        for parent, p in _chances({a: counts[a] * self._bias("II", a, counts) for a in present}):
            for born, p_born in self.what_it_becomes(parent):
                for dead in present:
                    after = tuple(k + (a == born) - (a == dead) for a, k in enumerate(counts))
                    outcomes[after] += p * p_born * counts[dead] / self.n
        return dict(outcomes)

    def matrix(self):
        """Return {state: {next state: probability}}."""
        return {state: self.step(state) for state in self.states}

    def _bias(self, stage, allele, counts):
        return self._fitness_at(stage, self.payoff and tuple(counts))[allele]


def _chances(weights):
    total = sum(weights.values())
    return [(choice, weight / total) for choice, weight in weights.items()]


def _shares(n, alleles):
    if alleles == 1:
        yield (n,)
        return
    for first in range(n + 1):
        for rest in _shares(n - first, alleles - 1):
            yield (first, *rest)

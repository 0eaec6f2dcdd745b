"""Advice for users who write a parameter under the name that other tools give it."""

_MUTATION = "mutation is `u`, the chance that an offspring becomes any one given allele"
_BACK_MUTATION = "for two directions, write `u_1` for mutation to allele 1 and `u_2` to allele 2"
_SELECTION = "selection is `epsilon`, which gives allele 1 the fitness 1 + epsilon"
_THETA = (
    "the θ of mutation to one allele is `alpha`, and that of all mutation is `alpha_total`; "
    "a sweep can also say what theta means, as in `formulas: {u: theta / (2 * n)}`"
)
OTHER_NAMES = {
    **dict.fromkeys(("mu", "μ"), _MUTATION),
    **dict.fromkeys(("v", "nu", "ν"), _BACK_MUTATION),
    **dict.fromkeys(("theta", "θ"), _THETA),
    **dict.fromkeys(("s", "selection"), _SELECTION),
    **dict.fromkeys(("gamma", "γ", "ns"), "selection times n is `n_epsilon`"),
    "h": "individuals are haploid, and dominance is a game, as in `payoff: [[1, h], [h, 0]]`",
    **dict.fromkeys(("ne", "z"), "the population size is `n`, and that of a group is `players`"),
}
OTHER_KEYS = {
    **dict.fromkeys(("game", "matrix", "payoff_matrix"), "a game's matrix is `payoff`"),
    **dict.fromkeys(("strategies", "names"), "the alleles' names are `allele_names`"),
}

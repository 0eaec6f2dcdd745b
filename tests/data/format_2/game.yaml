outdir: stored
payoff: [[0, -1, W], [W, 0, -1], [-1, 2, 0]]
mutation_matrix: [[0, 1, 3], [1, 0, 1], [2, 1, 0]]
allele_names: [rock, paper, scissors]
formulas: {u: theta / (2 * n)}
grid: {scheme: II, n: 4, beta: 0.5, theta: 0.5, W: [1, 3]}

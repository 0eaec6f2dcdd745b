name: game
alleles: 3
payoff:
- [0.0, -1.0, W]
- [W, 0.0, -1.0]
- [-1.0, 2.0, 0.0]
mutation_matrix:
- [0.0, 1.0, 3.0]
- [1.0, 0.0, 1.0]
- [2.0, 1.0, 0.0]
allele_names: [rock, paper, scissors]
formulas: {u: theta / (2 * n)}
measures: [moments, divergence]
keep_points: true
grid:
  scheme: [II]
  n: [4]
  beta: [0.5]
  theta: [0.5]
  W: [1.0, 3.0]
figures: {}

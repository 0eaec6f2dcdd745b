name: matrix
alleles: 3
mutation_matrix:
- [0.0, 1.0, kappa]
- [1.0, 0.0, 1.0]
- [2.0, 1.0, 0.0]
measures: [moments, divergence, entropy_production]
keep_points: true
grid:
  scheme: [II]
  n: [4]
  u: [0.05]
  fitness:
  - [1.0, 2.0, 3.0]
  kappa: [0.0, 3.0]
figures: {}

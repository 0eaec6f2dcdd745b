outdir: stored
mutation_matrix: [[0, 1, kappa], [1, 0, 1], [2, 1, 0]]
measures: entropy_production
grid: {scheme: II, n: 4, u: 0.05, fitness: [1, 2, 3], kappa: [0, 3]}

outdir: stored
measures: [approximations, dynamics]
grid:
  scheme: [I, III]
  n: 3
  alpha: [[0.5, 2, 1]]
  fitness: [1.5, 1, 0.7]

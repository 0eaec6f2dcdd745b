grid:
  scheme: I
  n: 10
  alpha: 2
  fitness: [1e7, 1]

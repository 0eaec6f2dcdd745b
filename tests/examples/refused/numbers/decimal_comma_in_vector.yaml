grid:
  scheme: I
  n: 10
  alpha: 2
  fitness: [1,05, 1]

grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: 0.1
  fitness: [1.1, 1]

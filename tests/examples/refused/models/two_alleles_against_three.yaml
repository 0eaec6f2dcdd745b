grid:
  scheme: I
  n: 10
  alpha: [[1, 1, 1]]
  fitness: [1.1, 1]

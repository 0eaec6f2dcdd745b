grid:
  scheme: I
  n: 1e3
  alpha: 2
  epsilon: 0.1

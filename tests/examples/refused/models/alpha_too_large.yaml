grid:
  scheme: I
  n: 10
  alpha: 1e13
  epsilon: 0.1

grid:
  scheme: I
  n: 1000.0
  alpha: 2
  epsilon: 0.1

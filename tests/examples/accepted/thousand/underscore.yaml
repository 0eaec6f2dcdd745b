grid:
  scheme: I
  n: 1_000
  alpha: 2
  epsilon: 0.1

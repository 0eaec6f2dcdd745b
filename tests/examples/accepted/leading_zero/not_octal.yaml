grid:
  scheme: I
  n: 010
  alpha: 2
  epsilon: 0.1

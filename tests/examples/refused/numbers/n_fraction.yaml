grid:
  scheme: I
  n: 10.5
  alpha: 2
  epsilon: 0.1

grid:
  scheme: I
  n: true
  alpha: 2
  epsilon: 0.1

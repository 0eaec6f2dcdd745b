grid:
  scheme: I
  n: &n [*n]
  alpha: 2
  epsilon: 0.1

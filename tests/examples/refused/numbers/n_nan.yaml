grid:
  scheme: I
  n: .nan
  alpha: 2
  epsilon: 0.1

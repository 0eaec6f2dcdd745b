grid:
  scheme: I
  n: .inf
  alpha: 2
  epsilon: 0.1

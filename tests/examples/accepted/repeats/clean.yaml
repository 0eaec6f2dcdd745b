grid:
  scheme: I
  n: 10
  alpha: [1, 2, 3]
  epsilon: 0

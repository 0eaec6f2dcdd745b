grid:
  scheme: I
  n: 10
  alpha: [1,5, 2,5]
  epsilon: 0.1

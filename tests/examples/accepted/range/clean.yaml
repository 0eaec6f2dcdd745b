grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: [0, 0.1, 0.2, 0.3, 0.4, 0.5]

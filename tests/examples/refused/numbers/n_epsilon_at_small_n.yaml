grid:
  scheme: I
  n: [10, 100]
  alpha: 2
  n_epsilon: -50

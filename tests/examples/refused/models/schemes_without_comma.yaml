grid:
  scheme: [I II]
  n: 10
  alpha: 2
  epsilon: 0.1

grid:
  scheme: [III+I, I + II + III]
  n: 10
  alpha: 2
  epsilon: 0.1

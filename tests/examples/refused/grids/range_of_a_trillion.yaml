grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: {start: 0, stop: 1, step: 1e-12}

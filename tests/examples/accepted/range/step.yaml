grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: {start: 0, stop: 0.5, step: 0.1}

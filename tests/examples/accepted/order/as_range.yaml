grid:
  scheme: I
  n: {start: 200, stop: 50, step: -150}
  alpha: 2
  epsilon: 0.1

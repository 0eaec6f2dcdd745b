grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: [0.5, {start: 0, stop: 0.4, step: 0.1}]

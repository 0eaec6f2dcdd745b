grid:
  scheme: I
  n: 10
  alpha: 2
  epsilon: {start: 1e-3, stop: 1e-2, num: 3, scale: Log}

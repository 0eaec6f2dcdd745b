grid:
  scheme: I
  n: 10
  alpha: {start: 1, stop: 2, num: 1e6}
  epsilon: {start: 0, stop: 1, num: 1e6}

grid:
  scheme: I
  n: {start: 2, stop: 4, num: 9, scale: log}
  alpha: 2
  epsilon: 0.1

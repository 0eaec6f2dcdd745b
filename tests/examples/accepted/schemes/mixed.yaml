grid:
  scheme: [i, 2, Death, "Scheme I"]
  n: 10
  alpha: 2
  epsilon: 0.1

grid:
  scheme: [reproduction, mate_choice, DEATH]
  n: 10
  alpha: 2
  epsilon: 0.1

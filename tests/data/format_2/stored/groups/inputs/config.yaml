name: groups
alleles: 2
payoff: groups.py:goods
measures: [moments, divergence, groups.py]
keep_points: true
grid:
  scheme: [III]
  n: [5]
  players: [3, 4]
  u: [0.0625]
  beta: [0.5]
  cut: [1.0, 3.0]
figures: {}

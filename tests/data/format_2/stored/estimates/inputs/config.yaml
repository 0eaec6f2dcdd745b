name: estimates
alleles: 10
advantage: [1.0, 0.8888888888888888, 0.7777777777777778, 0.6666666666666666, 0.5555555555555556,
  0.4444444444444444, 0.3333333333333333, 0.2222222222222222, 0.1111111111111111,
  0.0]
simulation: {updates: 300000, seed: 5, replicates: 4}
measures: [moments, divergence]
joint: false
keep_points: true
grid:
  scheme: [I]
  n: [20]
  alpha: [1.0]
  epsilon: [1.0e-09]
figures: {}

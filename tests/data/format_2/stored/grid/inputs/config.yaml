name: grid
advantage: linear
measures: [moments, divergence]
reference: [II]
keep_points: true
grid:
  scheme: [I, III]
  n: [4]
  alleles: [2, 3]
  alpha: [0.5]
  epsilon: [0.5]
figures: {}

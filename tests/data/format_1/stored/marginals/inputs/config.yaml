name: marginals
advantage: first
measures: [moments, divergence, own.py]
reference: [III]
joint: false
keep_points: true
grid:
  scheme: [I, III]
  n: [5]
  alleles: [2, 4]
  alpha_total: [2.0]
  epsilon: [0.5]
figures: {}

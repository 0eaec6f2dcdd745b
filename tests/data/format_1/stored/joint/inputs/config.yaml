name: joint
alleles: 3
measures: [moments, divergence, own.py]
reference: [II, III]
keep_points: true
grid:
  scheme: [I, III]
  n: [5]
  alpha: [1.0]
  fitness:
  - [1.5, 1.0, 0.7]
figures: {}

outdir: stored
joint: false
measures: [own.py]
reference: III
grid:
  scheme: [I, III]
  n: 5
  alleles: [2, 4]
  alpha_total: 2
  epsilon: 0.5

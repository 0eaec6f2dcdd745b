outdir: stored
measures: [own.py]
reference: [II, III]
grid:
  scheme: [I, III]
  n: 5
  alpha: 1
  fitness: [[1.5, 1, 0.7]]

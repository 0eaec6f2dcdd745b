# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How long does a population take to cross a fitness valley?
# The manual discusses the results in docs/studies/fitness_valley.md.
allele_names: [lower peak, valley, higher peak]
mutation_matrix: stepwise
law: false
measures: [crossing.py, substitution_rate]
grid:
  scheme: III
  n: 30
  u: {start: 1.0e-12, stop: 0.01, num: 21, scale: log}
  fitness: [[1, 0.6, 1.1]]
figures:
  valley_crossing:
    kind: line
    measure: [crossing_time, substitution_time]
    x: u
    hue: measure
    yscale: log
    labels: {crossing_time: Exact, substitution_time: One substitution at a time}
    ylabel: Time to cross the valley (updates)
    title: Scheme III, n = 30, S = (1, 0.6, 1.1)

# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Do the counts of three alleles move in circles?
# The manual discusses the results in docs/studies/three_alleles.md.
# The fitnesses are 1 + ε, 1 and 1 − ε/2.
advantage: [1, 0, -0.5]
measures: [entropy_production, reversible]
grid:
  scheme: [I, II, III]
  n: 60
  alpha: 2
  epsilon: {start: 0.001, stop: 1, num: 19, scale: log}
figures:
  three_alleles:
    kind: simplex
    col: scheme
    at: {epsilon: 0.1}
  three_alleles_entropy:
    kind: line
    measure: entropy_production
    x: epsilon
    hue: scheme
    yscale: log
    # Scheme III's entropy production is exactly zero, which a log scale cannot show.
    at: {scheme: [I, II]}

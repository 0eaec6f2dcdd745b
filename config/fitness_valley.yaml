# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# What changes if mutation cannot jump over a fitness valley?
# The manual discusses the results in docs/studies/fitness_valley.md.
allele_names: [lower peak, valley, higher peak]
# A step to or from the valley has the probability u, and a jump from peak to peak has r·u.
mutation_matrix:
  - [0, 1, r]
  - [1, 0, 1]
  - [r, 1, 0]
measures: [entropy_production, reversible, rare_mutation]
grid:
  scheme: [I, II, III]
  n: 30
  u: 0.01
  fitness: [[1, 0.6, 1.1]]
  r: [0, {start: 0.001, stop: 1, num: 13, scale: log}]
summary_figures: false
figure_defaults: {math: true, xlabel: Relative rate of a jump $r$}
figures:
  fitness_valley:
    kind: simplex
    col: r
    color_scale: log
    at: {scheme: III, r: [1, 0]}
    labels: {1: Any mutation, 0: Stepwise mutation}
    title: Scheme III (death), $n=30$, $u=0.01$, $S=(1, 0.6, 1.1)$
  fitness_valley_peak:
    kind: line
    measure: mean_frequency
    allele: lower peak
    x: r
    hue: scheme
    title: $n=30$, $u=0.01$, $S=(1, 0.6, 1.1)$
  fitness_valley_entropy:
    kind: line
    measure: entropy_production
    x: r
    hue: scheme
    title: $n=30$, $u=0.01$, $S=(1, 0.6, 1.1)$

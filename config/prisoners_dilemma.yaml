# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Can tit for tat keep defectors down?
# The manual discusses the results in docs/studies/prisoners_dilemma.md.
# Always cooperate, always defect, and tit for tat.
allele_names: [ALLC, ALLD, TFT]
# Row i has what strategy i gets in a round against each strategy.
payoff:
  - [3, 0, 3]
  - [5, 1, 1.4]
  - [2.92, 0.82, 2.92]
measures: [rare_mutation, fixation_probability]
grid:
  scheme: [I, II, III, classical]
  n: 50
  alpha: 5
  beta: {start: 0.01, stop: 10, num: 19, scale: log}
figures:
  prisoners_dilemma_simplex: {kind: simplex, col: scheme, at: {scheme: [I, II, III], beta: 10}}
  prisoners_dilemma_gradient:
    {kind: gradient, col: beta, mutation: true, at: {scheme: I, beta: [1, 10]}}
  prisoners_dilemma_invasion:
    kind: invasion
    col: scheme
    row: beta
    at: {scheme: [I, II, III], beta: [1, 10]}
    labels: {I: Scheme I, II: Scheme II, III: Scheme III}
  prisoners_dilemma_defectors:
    {kind: line, measure: mean_frequency, allele: ALLD, x: beta, hue: scheme}

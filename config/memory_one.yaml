# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Which strategy keeps up cooperation when players make mistakes?
# The manual discusses the results in docs/studies/memory_one.md.
payoff: memory_one.py:repeated_dilemma
# Sixteen strategies have too many states for a law, so take the limit of rare mutation.
law: false
measures: [rare_mutation, memory_one.py]
grid:
  scheme: I
  n: 100
  u: 1.0e-6
  beta: 1
  b: {start: 1, stop: 5, step: 0.1}
  error: [0.001, 0.01, 0.1]
figures:
  memory_one: {kind: line, measure: cooperation, x: b, hue: error, width: 120}
  memory_one_invasion:
    kind: invasion
    col: b
    at: {b: [1.5, 4], error: 0.01, allele: [ALLD, Grim, TFT, WSLS, ALLC]}

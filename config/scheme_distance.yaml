# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How far apart are the schemes' laws? See docs/studies/scheme_distance.md.
grid:
  scheme: [I, II, III]
  n: 100
  alpha: 2
  epsilon: [0.01, 0.1, 1]
figures:
  scheme_distance:
    kind: distribution
    hue: scheme
    col: epsilon
    # The laws differ where their mass is, among the high counts.
    xlim: [60, 100]
    at: {epsilon: [0.1, 1]}

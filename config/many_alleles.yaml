# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How common is one favoured allele among many?
# The manual discusses the results in docs/studies/many_alleles.md.
# Compute the law of each allele's own count, since the joint law has too many states.
joint: false
measures: [diversity.py]
keep_points: false
grid:
  scheme: [neutral, I, II, III]
  n: [100, 1000]
  alleles: {start: 2, stop: 64, num: 6, scale: log}
  # The alleles share this total mutation rate evenly.
  alpha_total: 2
  epsilon: 0.05
figure_defaults: {width: 150}
figures:
  many_alleles: {kind: line, measure: mean_frequency, x: alleles, hue: scheme, col: n}
  many_alleles_present: {kind: line, measure: alleles_present, x: alleles, hue: scheme, col: n}

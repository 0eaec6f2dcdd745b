# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# What if each of many alleles has a fitness of its own?
# The manual discusses the results in docs/studies/many_alleles.md.
joint: false
# Points that are too large to solve are estimated from this many simulated updates.
simulation: {updates: 4e8}
# Fitness falls evenly from 1 + ε for the first allele to 1 for the last.
advantage: linear
measures: [loads.py]
keep_points: false
grid:
  scheme: [I, II, III]
  n: 50
  alleles: {start: 2, stop: 64, num: 6, scale: log}
  alpha_total: 2
  epsilon: 1
figure_defaults: {width: 150}
figures:
  many_fitnesses: {kind: line, measure: genetic_load, x: alleles, hue: scheme}
  many_fitnesses_law: {kind: distribution, hue: scheme, at: {alleles: 32}, ylim: [0, 0.04]}

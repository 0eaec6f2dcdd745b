# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How great must a shared risk be before people pay to avert it?
# The manual discusses the results in docs/studies/collective_risk.md.
# Each player has 1, and a cooperator gives 0.1 of it. Unless three in the group give, all lose
# what they have with the probability `risk`. In a formula, C is the number of cooperators.
payoff:
  C: (1 if C >= 3 else 1 - risk) - 0.1
  D: 1 if C >= 3 else 1 - risk
measures: [mean_payoff]
grid:
  scheme: [I, II, III]
  n: 50
  players: 6
  u: 0.005
  beta: 5
  risk: {start: 0, stop: 1, step: 0.025}
figure_defaults:
  labels: {C: cooperators, D: defectors}
figures:
  collective_risk:
    {kind: line, measure: mean_frequency, allele: C, x: risk, hue: scheme, width: 120, title: ""}
  collective_risk_law:
    {kind: distribution, hue: scheme, col: risk, at: {risk: [0.35, 0.5, 1]}, title: ""}
  collective_risk_gradient:
    {kind: gradient, hue: risk, width: 85, title: "", at: {scheme: I, risk: [0.25, 0.5, 0.75]}}

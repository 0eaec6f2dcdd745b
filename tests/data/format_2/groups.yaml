outdir: stored
payoff: groups.py:goods
measures: [groups.py]
grid: {scheme: III, n: 5, players: [3, 4], u: 0.0625, beta: 0.5, cut: [1, 3]}

# Selection is so weak that the neutral law gives the exact values.
outdir: stored
joint: false
simulation: {updates: 3e5, seed: 5, replicates: 4}
alleles: 10
advantage: linear
grid: {scheme: I, n: 20, alpha: 1, epsilon: 1e-9}

outdir: stored
joint: false
simulation: {updates: 3e5, seed: 5, replicates: 4}
alleles: 10
advantage: linear
grid: {scheme: [I, III], n: 20, alpha: 1, epsilon: 0.5}

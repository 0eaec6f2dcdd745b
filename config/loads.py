"""A measure for many_fitnesses.yaml."""

import numpy as np

import moran_pipeline as mp


@mp.measure(label="Genetic load")
def genetic_load(law: mp.Marginals) -> float:
    fitness = np.array(law.model.fitness)
    counts = [law.marginal(i + 1) @ np.arange(law.model.n + 1) for i in range(law.model.alleles)]
    return 1 - fitness @ counts / (law.model.n * fitness.max())

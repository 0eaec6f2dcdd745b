"""A user's measure."""

import moran_pipeline as mp


@mp.measure(label="chance of a majority", per="allele")
def majority(law):
    alleles = range(1, law.model.alleles + 1)
    return [law.marginal(allele)[law.model.n // 2 + 1 :].sum() for allele in alleles]

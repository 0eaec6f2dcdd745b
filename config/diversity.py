"""A measure for many_alleles.yaml."""

import moran_pipeline as mp


@mp.measure(label="Mean number of alleles present")
def alleles_present(law: mp.Marginals) -> float:
    return sum(law.marginal(i + 1)[1:].sum() for i in range(law.model.alleles))

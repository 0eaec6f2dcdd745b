"""The limit of rare mutation, which needs no law."""

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.dynamics.rare_mutation import rare_mutation
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.declaration import Group
from moran_pipeline.measures.dynamics import fixation_cost
from moran_pipeline.model.block import ModelBlock

measure = Group("rare_mutation").measure


def _cost(workload: Workload) -> Cost:
    """Return the cost of each of two measures, which share one pass."""
    seconds, memory = fixation_cost(workload)
    return Cost((seconds + 1e-7 * workload.alleles**3) / 2, memory)


@measure(
    "frequency under rare mutation",
    r"x^{\mathrm{rare}}_{<i>}",
    needs="model",
    per="allele",
    cost=_cost,
)
def rare_mutation_frequency(models: ModelBlock) -> Floats:
    """The limit of `mean_frequency` as all mutation probabilities shrink to zero in proportion. The
    population then holds one allele at a time, and switches from allele j to allele i at the rate
    P(j mutates to i)·`fixation_probability`(i, j). This measure is the stationary law of that
    small chain. Without mutation, it takes all mutations as equally likely, or as a mutation matrix
    weighs them. It is NaN if mutation leads only one way, and the long run depends on the start.
    """
    return rare_mutation(models).frequency


@measure("substitution rate", r"r_{\mathrm{sub}}", needs="model", units="1/update", cost=_cost)
def substitution_rate(models: ModelBlock) -> Floats:
    """How often one allele replaces another in the chain of `rare_mutation_frequency`, at the
    point's own mutation probabilities. It describes the real population if each mutant is lost or
    fixed long before the next appears. With three or more alleles, n·u must also be far below the
    `fixation_probability` of every mutant. Otherwise it can be far too low, because it leaves out
    tunnelling, in which a mutant that never fixes gives rise to a second one that does.
    """
    return rare_mutation(models).substitution_rate

import moran_pipeline as mp


def goods(group):
    return [group[0] - 1, group[0]]


@mp.measure
def at_least(law, cut):
    return law.marginal()[cut:].sum()

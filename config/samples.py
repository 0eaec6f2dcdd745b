"""A measure for scheme_distance.yaml."""

import moran_pipeline as mp


@mp.measure(label="Total variation from Scheme III in a sample of 50")
def sample_distance(law: mp.Law) -> float:
    death = mp.stationary(law.model.replace(scheme="III"))
    return mp.compare(law.sample(50), death.sample(50))["total_variation"]

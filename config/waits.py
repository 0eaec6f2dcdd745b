"""A measure for waiting.yaml."""

import moran_pipeline as mp


@mp.measure(label="Wait for equilibrium", units="relaxation times")
def wait(law: mp.Law) -> float:
    updates = mp.mixing_time(law.model, start=[0, law.model.n], distance=0.05)
    return updates / law.summary("relaxation_time")["relaxation_time"]

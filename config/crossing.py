"""Measures for valley_crossing.yaml."""

import moran_pipeline as mp


@mp.measure(label="Time to cross the valley", units="updates", needs="model")
def crossing_time(model: mp.Model) -> float:
    return mp.passage(model, start=[model.n, 0, 0], until="k_3 > n / 2").time


@mp.measure(label="Time to cross by substitutions", units="updates", needs="model")
def substitution_time(model: mp.Model) -> float:
    """The same time in the chain of `substitution_rate`, where one allele fixes at a time."""
    chances = model.summary("fixation_probability")
    into = model.u[1] * chances["fixation_probability_2_1"]
    back = model.u[0] * chances["fixation_probability_1_2"]
    onward = model.u[2] * chances["fixation_probability_3_2"]
    return float((into + back + onward) / (into * onward))

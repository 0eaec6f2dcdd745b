"""Algorithms for finite Markov chains, given their rates. This layer knows no genetics."""

"""How a population moves: fixation, rare mutation, relaxation and laws in time."""

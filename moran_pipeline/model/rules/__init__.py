"""Update rules. Each gives its kernel, its scale of mutation and its simulations."""

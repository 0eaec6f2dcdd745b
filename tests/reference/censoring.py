"""The stationary law without subtraction, for valleys that 150 digits could not span."""


def stationary(chain):
    """Return π as a list. States are removed one by one, by the GTH algorithm."""
    matrix = chain.matrix()
    rates = _moves(matrix)
    first, *rest = matrix
    entries = {state: _remove(rates, state) for state in reversed(rest)}
    weights = {first: 1}
    for state in rest:
        weights[state] = sum(weights[x] * share for x, share in entries[state].items())
    total = sum(weights.values())
    return [weight / total for weight in weights.values()]


def substitution_rate(chain):
    """Return how often the population reaches one allele alone after it last held another alone."""
    matrix = chain.matrix()
    law = dict(zip(matrix, stationary(chain), strict=True))
    rates = _moves(matrix)
    for state in reversed(matrix):
        if max(state) < chain.n:
            _remove(rates, state)
    return sum(law[state] * sum(row.values()) for state, row in rates.items())


def _moves(matrix):
    return {x: {y: rate for y, rate in row.items() if y != x} for x, row in matrix.items()}


def _remove(rates, state):
    """Lead the moves into a state on to where it leads. Return the time in it, for each source."""
    leaving = rates.pop(state)
    total = sum(leaving.values())
    entries = {x: row.pop(state) / total for x, row in rates.items() if state in row}
    for x, share in entries.items():
        for y, rate in leaving.items():
            if y != x:
                rates[x][y] = rates[x].get(y, 0) + share * rate
    return entries

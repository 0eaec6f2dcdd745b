"""The stationary law without subtraction, for valleys that 150 digits could not span."""


def stationary(chain):
    """Return π as a list. States are removed one by one, by the GTH algorithm."""
    matrix = chain.matrix()
    rates = {x: {y: rate for y, rate in row.items() if y != x} for x, row in matrix.items()}
    first, *rest = matrix
    entries = {}
    for state in reversed(rest):
        leaving = rates.pop(state)
        total = sum(leaving.values())
        entries[state] = {x: row.pop(state) / total for x, row in rates.items() if state in row}
        for x, share in entries[state].items():
            for y, rate in leaving.items():
                if y != x:
                    rates[x][y] = rates[x].get(y, 0) + share * rate
    weights = {first: 1}
    for state in rest:
        weights[state] = sum(weights[x] * share for x, share in entries[state].items())
    total = sum(weights.values())
    return [weight / total for weight in weights.values()]

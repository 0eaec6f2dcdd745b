"""First passages, from the backward equations by plain Gaussian elimination."""


def passage(chain, start, until, unless=lambda state: False):
    """Return the chance of reaching `until`, and the mean time given that, or None.

    `start` maps states to probabilities. The chance h solves h = Q·h + r, and h times the time
    solves t = Q·t + h.
    """
    steps = {x: chain.step(x) for x in chain.states if not (until(x) or unless(x))}
    leading = {x for x in chain.states if until(x)}
    after = {x: {y for y, p in step.items() if p} for x, step in steps.items()}
    while new := [x for x in steps if x not in leading and after[x] & leading]:
        leading.update(new)
    inner = [x for x in steps if x in leading]
    rows = {}
    for x in inner:
        rows[x] = {y: -steps[x][y] for y in after[x] & leading if y in steps}
        rows[x][x] = 1 + rows[x].get(x, 0)
    into = {x: sum(p for y, p in steps[x].items() if until(y)) for x in inner}
    chances = _solve(rows, into)
    times = _solve(rows, chances)
    chance = sum(p * (1 if until(x) else chances.get(x, 0)) for x, p in start.items())
    return chance, sum(p * times.get(x, 0) for x, p in start.items()) / chance if chance else None


def _solve(rows, right):
    rows = {x: dict(row) for x, row in rows.items()}
    right = dict(right)
    order = list(rows)
    for index, pivot in enumerate(order):
        for x in order[index + 1 :]:
            if factor := rows[x].pop(pivot, 0):
                factor /= rows[pivot][pivot]
                right[x] -= factor * right[pivot]
                for y, value in rows[pivot].items():
                    if y != pivot:
                        rows[x][y] = rows[x].get(y, 0) - factor * value
    found = {}
    for x in reversed(order):
        known = sum(value * found[y] for y, value in rows[x].items() if y != x)
        found[x] = (right[x] - known) / rows[x][x]
    return found

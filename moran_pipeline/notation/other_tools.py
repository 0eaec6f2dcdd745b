"""What users of other tools write for a parameter or a range, and what to write here instead."""

import math
import re
from contextlib import suppress
from decimal import Decimal

from moran_pipeline.wording import format_value

_MUTATION = "mutation is `u`, the chance that an offspring becomes any one given allele"
_BACK_MUTATION = "for two directions, write `u_1` for mutation to allele 1 and `u_2` to allele 2"
_SELECTION = "selection is `epsilon`, which gives allele 1 the fitness 1 + epsilon"
_THETA = (
    "scaled mutation is `alpha`, with α_i = 2(n−1)u_i/(1−Σu); "
    "or say what theta means, as in `formulas: {u: theta / (2 * n)}`"
)
OTHER_NAMES = {
    **dict.fromkeys(("mu", "μ"), _MUTATION),
    **dict.fromkeys(("v", "nu", "ν"), _BACK_MUTATION),
    **dict.fromkeys(("theta", "θ"), _THETA),
    **dict.fromkeys(("s", "selection"), _SELECTION),
    **dict.fromkeys(("gamma", "γ", "ns"), "selection times n is `n_epsilon`"),
    "h": "individuals are haploid, and dominance is a game, as in `payoff: [[1, h], [h, 0]]`",
    "ne": "the population size is `n`",
}
OTHER_KEYS = {
    **dict.fromkeys(("game", "matrix", "payoff_matrix"), "a game's matrix is `payoff`"),
    **dict.fromkeys(("strategies", "names"), "the alleles' names are `allele_names`"),
}

_CALL = re.compile(r"(?:\w+\.)?(seq|a?range|(?:lin|log|geom)space|c)\(([^)]*)(\))?")
_COLONS = re.compile(r"[-+.\de]+(?:\s*(?::|\.\.)\s*[-+.\de]+)+")
_ANY_RANGE = "write a range as in {start: 2, stop: 10, step: 1}, or with `num` in place of `step`"
# What other tools call the first two arguments of a range, and our key for each name of the third.
_NAMES_OF_ENDS = (["", ""], ["from", "to"], ["start", "stop"])
_SPACINGS = {"by": "step", "step": "step", "num": "num", "length": "num", "length.out": "num"}


def advice_on_range(text: str) -> str | None:
    """Return what to write for a range of R, Python or MATLAB, if the text is one."""
    text = text.strip()
    if call := _CALL.fullmatch(text):
        function, inside, closing = call.groups()
        arguments = inside.split(",")
        is_clear = bool(closing)
    elif _COLONS.fullmatch(text):
        function = "seq"
        arguments = re.split(r":|\.\.", text)
        # A step would be in the middle for MATLAB, and at the end for Python.
        is_clear = len(arguments) == 2
    else:
        return None
    if is_clear:
        with suppress(ArithmeticError, ValueError, KeyError):
            return f"write {_translated(function, arguments)}"
    return _ANY_RANGE


def _translated(function: str, arguments: list[str]) -> str:
    """Return a call in our notation. Arguments that cannot be understood raise an error."""
    names = [argument.rpartition("=")[0].strip() for argument in arguments]
    numbers = [Decimal(argument.rpartition("=")[2]) for argument in arguments]
    if function == "c":
        return f"[{format_value(numbers)}]"
    if names[:2] not in _NAMES_OF_ENDS:
        raise ValueError(names)

    key = "num" if function.endswith("space") else "step"
    if len(numbers) == 2:
        numbers.append(Decimal(50 if key == "num" else 1))
    elif names[2]:
        key = _SPACINGS[names[2]]
    start, stop, spacing = numbers
    if key == "step":
        # Python stops short of the end, and R does not pass it.
        steps = (stop - start) / spacing
        whole_steps = math.floor(steps) if function == "seq" else math.ceil(steps) - 1
        stop = start + spacing * whole_steps
    if function == "logspace":
        start, stop = 10**start, 10**stop
    scale = ", scale: log" if function in ("logspace", "geomspace") else ""
    ends = f"start: {format_value(start)}, stop: {format_value(stop)}"
    return f"{{{ends}, {key}: {format_value(spacing)}{scale}}}"

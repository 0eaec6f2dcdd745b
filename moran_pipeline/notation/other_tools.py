"""What users of other tools write for a parameter or a range, and what to write here instead."""

import math
import re
from contextlib import suppress
from decimal import Decimal

from moran_pipeline.wording import format_value

_MUTATION = "mutation is `u`, the chance that an offspring becomes any one given allele"
_BACK_MUTATION = "for two directions, write `u_1` for mutation to allele 1 and `u_2` to allele 2"
_SELECTION = "selection is `epsilon`, which gives allele 1 the fitness 1 + epsilon"
OTHER_NAMES = {
    **dict.fromkeys(("mu", "μ"), _MUTATION),
    **dict.fromkeys(("v", "nu", "ν"), _BACK_MUTATION),
    **dict.fromkeys(("theta", "θ"), "scaled mutation is `alpha`, with α_i = 2(n−1)u_i/(1−Σu)"),
    **dict.fromkeys(("s", "selection"), _SELECTION),
    **dict.fromkeys(("gamma", "γ", "ns"), "selection times n is `n_epsilon`"),
    "h": "individuals are haploid, so there is no dominance",
    "ne": "the population size is `n`",
}

_CALL = re.compile(r"(?:\w+\.)?(seq|a?range|(?:lin|log|geom)space|c)\(([^)]*)(\))?")
_COLONS = re.compile(r"[-+.\de]+(?:\s*(?::|\.\.)\s*[-+.\de]+)+")
_ANY_RANGE = "write a range as in {start: 2, stop: 10, step: 1}, or with `num` in place of `step`"


def advice_on_range(text: str) -> str | None:
    """Return what to write for a range of R, Python or MATLAB, if the text is one."""
    if call := _CALL.fullmatch(text.strip()):
        name, arguments = call[1] if call[3] else "", call[2].split(",")
    elif _COLONS.fullmatch(text.strip()):
        arguments = re.split(r":|\.\.", text)
        # The step is in the middle for MATLAB, and at the end for Python.
        name = "seq" if len(arguments) == 2 else ""
    else:
        return None
    with suppress(ArithmeticError, ValueError, KeyError):
        return f"write {_our_form(name, arguments)}"
    return _ANY_RANGE


def _our_form(name: str, arguments: list[str]) -> str:
    keys = [argument.rpartition("=")[0].strip() for argument in arguments]
    numbers = [Decimal(argument.rpartition("=")[2]) for argument in arguments]
    if name == "c":
        return f"[{format_value(numbers)}]"
    if not name or keys[:2] not in (["", ""], ["from", "to"], ["start", "stop"]):
        raise KeyError(keys)
    is_spaced = name.endswith("space")
    start, stop, third = numbers if len(numbers) > 2 else [*numbers, 50 if is_spaced else 1]
    key = {"": "num" if is_spaced else "step", "by": "step", "step": "step"}
    key |= dict.fromkeys(("num", "length", "length.out"), "num")
    if (spacing := key["".join(keys[2:])]) == "step":
        # Python stops short of the end, and R does not pass it.
        steps = (stop - start) / third
        stop = start + third * (math.floor(steps) if name == "seq" else math.ceil(steps) - 1)
    if name == "logspace":
        start, stop = 10**start, 10**stop
    scale = ", scale: log" * (name in ("logspace", "geomspace"))
    ends = f"start: {format_value(start)}, stop: {format_value(stop)}"
    return f"{{{ends}, {spacing}: {format_value(third)}{scale}}}"

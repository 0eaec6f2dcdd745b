"""Which values of a figure's roles the key `labels` renames."""

from collections.abc import Mapping

from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.coordinates import find_key
from moran_pipeline.sweeps.axis import Axis

RENAMED_ROLES = ("hue", "dash", "col", "row")


def renamed(
    labels: Mapping[str, str] | None, roles: Mapping[str, Axis], role: str
) -> dict[int, str]:
    """Return the texts that `labels` gives to one role's values, by their indices."""
    texts = {}
    for written, text in (labels or {}).items():
        try:
            places = find_label(written, roles)
        except InputError:
            # Planning lets only an allele's name pass without a role.
            continue
        if role in places:
            texts[places[role]] = text
    return texts


def find_label(written: str, roles: Mapping[str, Axis]) -> dict[str, int]:
    """Return the roles whose value a key of `labels` renames, each with that value's index."""
    places = {}
    causes = []
    for role in RENAMED_ROLES:
        if role in roles:
            try:
                places[role] = find_key(roles[role], written)
            except InputError as error:
                causes.append(f"{error}; `{role}` has {roles[role].outline}")
    if not places:
        no_role = "this renames the values of `hue`, `dash`, `col` or `row`, and none is given"
        raise InputError("; ".join(causes) or no_role)
    # The same number may be a value of ε in the legend and of α over a panel.
    if "hue" in places:
        return {"hue": places["hue"]}
    # 1, 2 and 3 also spell schemes, but those have names of their own.
    others = {r: i for r, i in places.items() if not roles[r].stands_for("scheme", "reference")}
    return others or places

"""The spellings of a key or a column's name."""

import re
import unicodedata

from moran_pipeline.model.limits import MAX_ALLELES
from moran_pipeline.sweeps.points import FORMS

_PER_ALLELE = ("alpha", "u", "fitness")
_SYNONYMS = {"nepsilon": "n_epsilon", "colour_scale": "color_scale"}

PLAIN_AXES = tuple(form for forms in FORMS.values() for form in forms)
# In the order in which they become dimensions.
AXIS_NAMES = tuple(
    name
    for form in PLAIN_AXES
    for name in [form, *(f"{form}_{i + 1}" for i in range(MAX_ALLELES) if form in _PER_ALLELE)]
)


def canonical_key(key: str) -> str:
    """Return the name meant by `Alpha`, `α₁`, `Nε` or `keep-points`."""
    plain = unicodedata.normalize("NFKC", key).replace("\u200b", "").strip().lower()
    plain = re.sub(r"[\s*·-]+", "_", plain.replace("α", "alpha").replace("ε", "epsilon"))
    plain = re.sub(rf"^({'|'.join(_PER_ALLELE)})([0-9]+)$", r"\1_\2", plain)
    return _SYNONYMS.get(plain, plain)

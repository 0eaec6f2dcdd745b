"""Recognise a column's title as a misspelt parameter, so that it is not taken for a label."""

import re
from difflib import get_close_matches

from moran_pipeline.model.parameters import PARAMETERS, canonical_key

# Other words for the stages, each with our own. `mate_choice` counts as the one word `mate`.
_SYNONYMS = {
    **dict.fromkeys(("i", "birth", "copying"), "reproduction"),
    **dict.fromkeys(("ii", "mating", "choice"), "mate"),
    **dict.fromkeys(("iii", "survival"), "death"),
}
_WORDS = {word: word for name in PARAMETERS for word in name.split("_")} | _SYNONYMS
_BY_WORDS = {frozenset(_WORDS[word] for word in name.split("_")): name for name in PARAMETERS}
_BY_WORDS[frozenset(("payoff", "matrix"))] = "payoff"
_RUN_TOGETHER = {name.replace("_", ""): name for name in PARAMETERS}


def look_alike(title: str) -> str | None:
    """Return `epsilon_death` for `epsilon_deth` or `death_eps`, and `fitness` for `fitness_0`.

    Every word must be one of ours, so `epsilon_se` and `beta_diversity` resemble nothing.
    """
    words = re.findall(r"[^\W\d_]+", canonical_key(title))
    meant = _RUN_TOGETHER.get("".join(words)) or _BY_WORDS.get(frozenset(map(_corrected, words)))
    # These have no value for each allele, so `n_1`, `scheme_2` and `player_1` are labels.
    return None if meant in ("n", "scheme", "players") else meant


def _corrected(word: str) -> str:
    """Return the word of ours that one abbreviates or misspells, or else that word itself."""
    if word in _WORDS or len(word) < 3:
        return _WORDS.get(word, word)
    longer = [known for known in _WORDS if known.startswith(word)]
    similar = longer or get_close_matches(word, _WORDS, n=1, cutoff=0.8)
    return _WORDS[similar[0]] if similar else word

"""Everything that is wrong with a configuration, gathered so that it is reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.pipeline.config.keys import canonical_key

Place = tuple[str | int, ...]

_MOST_SHOWN = 50


class Problem(NamedTuple):
    """A cause, and the keys that lead to it, as in ("grid", "alpha", 0)."""

    place: Place
    cause: str


def canonical_place(place: Place) -> Place:
    """Return `place` whatever the spelling of its keys."""
    return tuple(canonical_key(key) if isinstance(key, str) else key for key in place)


@dataclass
class Findings:
    """Errors and notices about one source. `origins` says where each place was written."""

    source: str = ""
    origins: Mapping[Place, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def refuse(self, place: Place, cause: str) -> None:
        """Record an error at a place in the configuration."""
        self.errors.append(self._located(place, cause))

    def notice(self, place: Place, remark: str) -> None:
        """Record how something was read, where another reading was possible."""
        self.notices.append(self._located(place, remark))

    def raise_errors(self) -> None:
        """Raise one InputError that lists every error, if there is any."""
        errors = list(dict.fromkeys(self.errors))
        if len(errors) > _MOST_SHOWN:
            errors[_MOST_SHOWN:] = [f"and {len(errors) - _MOST_SHOWN:,} more"]
        if errors:
            raise InputError("\n".join(errors))

    def _located(self, place: Place, text: str) -> str:
        known = canonical_place(place)
        while known and known not in self.origins:
            known = known[:-1]
        # Without a file, the axes were arguments of a function, with no `grid` around them.
        shown = place if self.source or place[:1] != ("grid",) else place[1:]
        keys = ".".join(key for key in shown if isinstance(key, str))
        return ": ".join(filter(None, [self.origins.get(known, self.source), keys, text]))

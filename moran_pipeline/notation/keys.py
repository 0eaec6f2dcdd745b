"""Validate the keys that users write, in any spelling, and report all errors at once."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.parameters import canonical_key
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.numerals import read_list, read_number
from moran_pipeline.wording import is_sequence, quoted

# The keys and list positions that lead to an entry, as in ("grid", "alpha", 0).
Place = tuple[str | int, ...]

_MOST_SHOWN = 50
# Pydantic's paths also hold the tags of unions, and a mark for a fault in the key itself.
_NOT_A_KEY = re.compile(r"<\w+>|\[key\]")
UNKNOWN_KEY = "unknown key"
# Our words for Pydantic's types of error.
_CAUSES = {
    "value_error": "{error}",
    "missing": "this key is needed",
    "model_type": "a set of keys is needed, not {given}",
    "model_attributes_type": "a set of keys is needed, not {given}",
    "dict_type": "a set of keys is needed, not {given}",
    "bool_parsing": "true or false is needed, not {given}",
    "bool_type": "true or false is needed, not {given}",
    "too_short": "at least 1 entry is needed, and the list is empty",
    "literal_error": "{expected} is needed, not {given}",
}


class Problem(NamedTuple):
    """An error's place in the configuration, and its cause."""

    place: Place
    cause: str


def name_at(place: Place, key: str) -> str:
    """Return the standard spelling of a key under `place`. A user's own names keep their case."""
    match place:
        case ("grid" | "formulas",) | ("grid", int()):
            return axis_name(key)
        case ("payoff" | "advantage" | "mutation_matrix",):
            return key
    return canonical_key(key)


def canonical_place(place: Place) -> Place:
    """Return `place` with its keys in their standard spelling."""
    found: Place = ()
    for key in place:
        found += (name_at(found, key) if isinstance(key, str) else key,)
    return found


@dataclass
class Findings:
    """The errors and notices about a configuration. `origins` has each place's file and line."""

    source: str = ""
    origins: Mapping[Place, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def refuse(self, place: Place, cause: str) -> None:
        """Record an error at a place in the configuration."""
        self.errors.append(self._located(place, cause))

    def has_refused(self, place: Place, cause: str) -> bool:
        """Return whether an error at a place begins with this cause."""
        located = self._located(place, cause)
        return any(error.startswith(located) for error in self.errors)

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
        """Return the text with the file, the line and the keys of a place in front."""
        nearest = canonical_place(place)
        while nearest and nearest not in self.origins:
            nearest = nearest[:-1]
        origin = self.origins.get(nearest, self.source)
        # Without a file, the axes were arguments of a function, with no `grid` around them.
        if not self.source and place[:1] == ("grid",):
            place = place[1:]
        keys = ".".join(key for key in place if isinstance(key, str))
        return ": ".join(filter(None, [origin, keys, text]))


def _read_text(value: Any) -> str:
    if isinstance(value, Mapping) or is_sequence(value) or value is None:
        raise InputError(f"text is needed, not {quoted(value)}")
    return str(value)


def _read_word(value: Any) -> Any:
    return canonical_key(value) if isinstance(value, str) else value


def _read_list(value: Any) -> list[Any]:
    return [] if value is None else as_list(value)


def as_list(value: Any) -> list[Any]:
    """Return a list that may be written as its one entry."""
    return read_list(value) if is_sequence(value) else [value]


Number = Annotated[float, BeforeValidator(read_number)]
Text = Annotated[str, BeforeValidator(_read_text)]
# For `Annotated`: a choice in any letter case, and a list that may be written as its one entry.
AnyCase = BeforeValidator(_read_word)
OneOrMore = BeforeValidator(_read_list)


def tag(name: str) -> str:
    """Name a branch of a union, so that the name stays out of messages."""
    return f"<{name}>"


class Section(BaseModel):
    """A set of keys. Any spelling of a key is accepted, and an unknown one is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Advice for keys that belong elsewhere, or to another tool.
    misplaced: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def suggested_keys(cls) -> list[str]:
        """Return the keys to offer in place of an unknown one."""
        return list(cls.model_fields)

    @classmethod
    def name_of(cls, key: str, in_formulas: Collection[str]) -> str | None:
        """Return the known key that is meant, if any, given the names that formulas use."""
        name = canonical_key(key)
        return name if name in cls.model_fields else None

    @classmethod
    def advice_on(cls, key: str, in_formulas: Collection[str]) -> str:
        """Return what to do about an unknown key."""
        name = canonical_key(key)
        if name.isdecimal():
            return "if it follows a decimal comma, write a point instead"
        return cls.misplaced.get(name) or did_you_mean(name, cls.suggested_keys())

    @classmethod
    def refusal_of(cls, key: str, in_formulas: Collection[str]) -> str:
        """Return the cause for refusing an unknown key."""
        return f"{UNKNOWN_KEY}; {cls.advice_on(key, in_formulas)}"

    @model_validator(mode="before")
    @classmethod
    def _use_canonical_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping):
            return data
        in_formulas = info.context or ()
        entries: dict[str, Any] = {}
        errors: list[InitErrorDetails] = []
        for key, value in data.items():
            name = cls.name_of(str(key), in_formulas)
            if name is None:
                cause = cls.refusal_of(str(key), in_formulas)
            elif name in entries:
                cause = f"`{name}` is given twice"
            else:
                entries[name] = value
                continue
            context = {"error": InputError(cause)}
            errors.append({"type": "value_error", "loc": (key,), "input": value, "ctx": context})
        if errors:
            raise ValidationError.from_exception_data(cls.__name__, errors)
        return entries


def problems_in(error: ValidationError) -> Iterator[Problem]:
    """Put Pydantic's errors in a user's terms."""
    for details in error.errors(include_url=False):
        keys = (key for key in details["loc"] if not _NOT_A_KEY.fullmatch(str(key)))
        yield Problem(tuple(keys), _cause(details))


def _cause(details: ErrorDetails) -> str:
    template = _CAUSES.get(details["type"])
    if template is None:
        return details["msg"]
    return template.format(given=quoted(details["input"]), **details.get("ctx", {}))

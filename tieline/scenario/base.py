"""What all parts of the scenario format share."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    model_validator,
)

from tieline.scenario.limits import MAX_MAGNITUDE


class Boolean:
    """Stands in for `true` or `false` where none belongs, since pydantic would take it for 1 or 0."""

    def __init__(self, value: bool) -> None:
        self.text = str(value).lower()

    def __repr__(self) -> str:
        return self.text


def _as_text(value: Any) -> Any:
    """A name that looks like a number is still a name, spelled as the file spells it."""
    return getattr(value, "text", str(value)) if isinstance(value, int | float | np.integer | Boolean) else value


Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Positive = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]


def parts_of(annotation: Any) -> Iterator[Any]:
    """An annotation and every type inside it."""
    yield annotation
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is not Literal:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from parts_of(argument)


class _Accepts(NamedTuple):
    words: dict[str, Any]
    booleans: bool
    is_dict: bool


def folded(word: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", word).strip().lower())


Word = Annotated[Name, AfterValidator(folded)]


@cache
def _accepted_by(model: type[BaseModel]) -> dict[str, _Accepts]:
    accepted = {}
    for name, field in model.model_fields.items():
        parts = list(parts_of(field.annotation))
        words = [word for part in parts if get_origin(part) is Literal for word in get_args(part)]
        accepted[name] = _Accepts(
            words={folded(str(word)): word for word in words},
            booleans=any(part is bool or part is Any for part in parts),
            is_dict=get_origin(field.annotation) is dict,
        )
    return accepted


def _tidied(value: Any, accepts: _Accepts) -> Any:
    if isinstance(value, str):
        return accepts.words.get(folded(value), value) if accepts.words else value
    if isinstance(value, bool | np.bool_) and not accepts.booleans:
        return Boolean(bool(value))
    if isinstance(value, list | tuple):
        return [item if type(item) is float else _tidied(item, accepts) for item in value]
    if accepts.is_dict and isinstance(value, Mapping):
        return {key: _tidied(item, accepts._replace(is_dict=False)) for key, item in value.items()}
    return value


class Spec(BaseModel):
    """A part of a scenario. A validator's message says what is wrong, then the cure."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _as_people_type_it(cls, data: Any) -> Any:
        """Take fixed words in any case, and keep booleans from passing as numbers."""
        if not isinstance(data, Mapping):
            return data
        accepted = _accepted_by(cls)
        return {key: _tidied(value, accepted[key]) if key in accepted else value for key, value in data.items()}


class Choice(Spec):
    """An optimizer, bidding strategy or vehicle behaviour: a name, or `{name: ..., option: ...}`."""

    model_config = ConfigDict(extra="allow")

    name: Name
    """Its name. Any other key is one of its options."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [{"type": "string"}, handler(core_schema)]}

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

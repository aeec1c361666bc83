"""What all parts of the scenario format share."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from tieline.sims.scenario.limits import MAX_MAGNITUDE

Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Positive = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Spec(BaseModel):
    """A part of a scenario. A validator's message says what is wrong, then the cure."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Choice(Spec):
    """An optimizer, bidding strategy or vehicle behaviour: a name, or `{name: ..., option: ...}`."""

    model_config = ConfigDict(extra="allow")

    name: Name

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

"""From plain data to a checked model, with errors in plain words."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tieline.scenario.messages import explain, key_of
from tieline.scenario.source import Source

Model = TypeVar("Model", bound=BaseModel)
_MOST_FAULTS_SHOWN = 5


def validate(model: type[Model], data: Any, source: Source) -> Model:
    """The data as a model, or one InputError that leads with the first fault and lists the next few."""
    _check_outline(model, data, source)
    try:
        return model.model_validate(data)
    except RecursionError:
        raise source.error((), "the values nest too deeply", "Nest fewer aliases.") from None
    except ValidationError as error:
        found = error.errors(include_url=False)
    # A mistyped key also shows as a missing one, so it comes first and stands for both.
    mistyped = {key_of(fault)[:-1] for fault in found if fault["type"] == "extra_forbidden"}
    faults = {key_of(x): x for x in found if x["type"] != "missing" or key_of(x)[:-1] not in mistyped}
    first, *others = (source.error(key, *explain(faults[key], model)) for key in list(faults)[:_MOST_FAULTS_SHOWN])
    more = [f"Also {other.place}: {other.problem}. {other.cure}" for other in others]
    if len(faults) > _MOST_FAULTS_SHOWN:
        more.append(f"And {len(faults) - _MOST_FAULTS_SHOWN:,} more.")
    raise source.error(next(iter(faults)), first.problem, "\n".join([first.cure, *more]))


def _check_outline(model: type[BaseModel], data: Any, source: Source) -> None:
    if not isinstance(data, Mapping):
        required = ", ".join(name for name, field in model.model_fields.items() if field.is_required())
        problem = "the file is empty" if data is None else "this is not a mapping of keys to values"
        raise source.error((), problem, f"Give a YAML file with at least the keys {required}.")
    known = getattr(model.model_fields.get("format"), "default", None)
    stated = data.get("format")
    if isinstance(known, int) and isinstance(stated, int | float) and stated > known:
        problem = f"format {stated} is newer than this Tieline, which reads format {known}"
        raise source.error(("format",), problem, "Upgrade Tieline.")

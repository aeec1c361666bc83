"""The scenario format as a JSON Schema, for editors."""

from typing import Any

from tieline.scenario.spec import Scenario


def json_schema() -> dict[str, Any]:
    schema = _for_editors(Scenario.model_json_schema())
    definitions = schema["$defs"]
    for model in ("PvSeries", "WindSeries"):
        definitions[model]["required"] = ["model", *definitions[model].get("required", [])]
    # Short forms that validators accept, and that the types alone do not show.
    definitions["TimedFile"] = {"anyOf": [{"type": "string"}, definitions["TimedFile"]]}
    hours = [definitions["GenerateSpec"]["properties"][key] for key in ("arrival_h", "stay_h")]
    for field in hours + [definitions["Distribution"]["properties"][key] for key in ("mean", "sd", "min", "max")]:
        field["anyOf"].append({"type": "string", "pattern": r"^\d+:\d\d$"})
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "Tieline scenario"}


def _for_editors(node: Any) -> Any:
    """A name may look like a number, and one matching form is enough."""
    if isinstance(node, list):
        return [_for_editors(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {"anyOf" if key == "oneOf" else key: _for_editors(value) for key, value in node.items()}
    if node.get("type") == "string" and "enum" not in node and "const" not in node:
        node["type"] = ["string", "number"]
    return node

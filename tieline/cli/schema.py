"""`tieline schema`."""

import typer


def command() -> None:
    """Print the scenario format as a JSON Schema, for an editor to check and complete scenarios with."""
    import json

    from tieline.scenario.schema import json_schema

    typer.echo(json.dumps(json_schema(), indent=2))

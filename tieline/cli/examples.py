"""tieline examples"""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tieline.errors import InputError
from tieline.scenario import examples


def command(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy out.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to copy it. Default: a folder of its name.")] = None,
) -> None:
    """List the bundled examples, or copy one out to edit."""
    if name is None:
        _list()
    else:
        _copy(name, out or Path(name))


def _list() -> None:
    import yaml

    from tieline.cli.terminal import say, show_table

    for title, bundled in ("Scenario", examples.scenarios()), ("Study", examples.studies()):
        rows = [(name, yaml.safe_load(path.read_bytes()).get("description", "")) for name, path in bundled.items()]
        show_table((title, "What it is"), rows, words=2)
        say()
    say("Run a scenario with `tieline run NAME`, and a study with `tieline batch NAME`.")
    say("Copy one out to edit with `tieline examples NAME`.")


def _copy(name: str, out: Path) -> None:
    from tieline.cli.terminal import say
    from tieline.scenario.files import data_files
    from tieline.scenario.loading import load

    bundled = examples.studies() | examples.scenarios()
    if name not in bundled:
        raise InputError(f"there is no example '{name}'", f"Use one of: {', '.join(bundled)}.")
    is_scenario = name in examples.scenarios()
    files = [bundled[name], *(data_files(load(bundled[name])) if is_scenario else ())]
    for file in files:
        if (out / file.name).exists():
            raise InputError(
                "this file exists, and is left as it is", "Name another folder with --out.", out / file.name
            )
    try:
        out.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, out / file.name)
    except OSError as error:
        raise InputError(f"it cannot be written ({error.strerror})", "Name another folder with --out.", out) from None
    say(f"Copied. Edit it, then: tieline {'run' if is_scenario else 'batch'} {out / files[0].name}")

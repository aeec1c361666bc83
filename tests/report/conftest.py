import os

import pytest

import tieline
from tests import browser as browsers
from tests.report.samples import HUT, SOLAR, TOWN, UNIT, scenario


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tieline.run(scenario()).save(tmp_path_factory.mktemp("report") / "run")


@pytest.fixture(scope="session")
def result(folder):
    return tieline.load_result(folder)


@pytest.fixture(scope="session")
def comparison_folder(tmp_path_factory):
    return tieline.compare(scenario()).save(tmp_path_factory.mktemp("report") / "compare")


@pytest.fixture(scope="session")
def comparison(comparison_folder):
    return tieline.load_result(comparison_folder)


@pytest.fixture(scope="session")
def delivered():
    events = [
        {"outage": [TOWN, SOLAR], "at": "2024-05-14 02:00", "until": "2024-05-14 03:00"},
        {"outage": f"{TOWN}/utility", "at": "2024-05-14 03:00", "until": "2024-05-14 04:00"},
        {"outage": f"{HUT}/{UNIT}", "at": "2024-05-14 01:00", "until": "2024-05-14 02:00"},
    ]
    return tieline.run(scenario(events=events))


@pytest.fixture(scope="module")
def browser():
    if lack := browsers.lack():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"The page was not tested in a browser: {lack}.")
    with browsers.chromium() as started:
        yield started

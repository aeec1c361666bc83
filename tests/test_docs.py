"""The manual's examples run, its links lead somewhere, and its reference is the scenario's."""

import re
import shlex
from pathlib import Path

import pytest

import tieline
from docs import api, reference
from tieline.cli.app import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|console|\w+ file=(\S+))\n(.*?)^```", re.DOTALL | re.MULTILINE)


def pages_with(*kinds):
    pages = [page for page in PAGES if any(kind in kinds for kind, _, _ in BLOCK.findall(page.read_text("utf-8")))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def follow(page, *kinds):
    """Run a page's blocks of these kinds in order. What needs the checkout or a cluster has tests of its own."""
    names = {"__name__": __name__}
    for kind, file, code in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(code, "utf-8")
        elif kind == "python" and kind in kinds:
            exec(compile(code, page.name, "exec"), names)
        elif kind in kinds:
            for program, *arguments in filter(None, (shlex.split(line, comments=True) for line in code.splitlines())):
                if program == "tieline" and "--scheduler" not in arguments:
                    with pytest.raises(SystemExit) as ended:
                        main(arguments)
                    assert ended.value.code == 0, arguments


@pages_with("python", "sh")
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, "python", "sh")


@pytest.mark.studies
@pages_with("console")
def test_the_long_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, "console")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", x.lower()).replace(" ", "-") for x in headings], (
                f"{file}#{anchor}"
            )


def test_the_reference_is_current_and_explains_every_key():
    written = reference.page()
    assert reference.PAGE.read_text("utf-8") == written, "run python -m docs.reference"
    assert not re.findall(r".*\|  \|$", written, re.MULTILINE)


def test_the_api_page_is_current_and_has_every_public_name():
    assert api.PAGE.read_text("utf-8") == api.page(), "run python -m docs.api"
    assert sorted(name for names in api.SECTIONS.values() for name in names) == sorted(tieline.__all__)

"""The manual's examples run, its links lead somewhere, and its reference is the scenario's."""

import re
import shlex
from pathlib import Path

import pytest

import tieline
from docs import reference
from tieline.sims.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|\w+ file=(\S+))\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [x for x in PAGES if BLOCK.search(x.read_text("utf-8"))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    for kind, file, code in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(code, "utf-8")
        elif kind == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in code.splitlines() if kind == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            with pytest.raises(SystemExit) as ended:
                main(arguments)
            assert (program, ended.value.code) == ("tieline", 0), line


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


def test_every_public_name_exists_and_is_listed():
    start = (ROOT / "docs/start.md").read_text("utf-8")
    assert [name for name in tieline.__all__ if not (getattr(tieline, name) and f"`{name}`" in start)] == []

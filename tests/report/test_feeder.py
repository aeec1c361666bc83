"""A feeder on the page, in figures and in a study. The numbers are worked out in feeder_flows.py."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.browser import LAPTOP, PHONE, opened
from tests.feeder_flows import NAME, nearly_full, on_feeder, overloaded
from tests.report.test_browser import go_to, pairs
from tieline.cli.app import main
from tieline.report import schematic
from tieline.results.batch import _condensed


@pytest.fixture(scope="module")
def broken():
    return tieline.run(overloaded())


def test_the_page_follows_the_slider(browser, broken, tmp_path):
    with opened(browser, broken.save(tmp_path / "out") / "report.html") as page:
        tiles = pairs(page, "[aria-label=Answer] .tile")
        labels = "Feeder’s limits", "Lowest voltage", "Highest loading", "Feeder’s losses"
        assert [tiles[label] for label in labels] == ["Broken", "0.9000", "125.0", "125"]

        def shown():
            figures = page.locator(".feeder aside dd").all_inner_texts()
            end, cable = page.locator("[data-bus='0']"), page.locator("[data-branch='0'] .branch")
            marked = page.locator(".feeder .bus.broken").count()
            return figures, marked, end.get_attribute("fill"), cable.get_attribute("stroke")

        figures, marked, *colours = shown()  # it opens at the worst step
        assert figures[:5] == ["1,000 kW", "100 kW", "0.9000 pu", "1.0000 pu", "125.0 %"]
        assert marked == 2  # in the diagram and in the profile
        go_to(page, 0)
        figures, marked, *calmer = shown()
        assert (figures[2], figures[4], marked) == ("0.9500 pu", "62.5 %", 0)
        assert not set(colours) & set(calmer)
        assert NAME in page.locator("[aria-label=Answer]").inner_text()
        assert not page.locator("i", has_text="end").count()


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_mesh_fits_and_no_branch_runs_through_a_bus(browser, tmp_path, width):
    mesh = {"name": "case33bw", "close": [f"line {index}" for index in range(32, 37)]}
    script = """() => {
        const buses = [...document.querySelectorAll("[data-bus]")];
        const touched = (wire) => buses.filter(({ cx, cy, r }) => Array.from({ length: 201 }).some((_, at) => {
            const { x, y } = wire.getPointAtLength((at / 200) * wire.getTotalLength());
            return Math.hypot(x - cx.baseVal.value, y - cy.baseVal.value) < r.baseVal.value;
        }));
        const arcs = [...document.querySelectorAll(".branch")].filter((wire) => wire.getAttribute("d").includes("Q"));
        return arcs.map((wire) => touched(wire).length);
    }"""
    with opened(browser, tieline.run(on_feeder(mesh, 17)).save(tmp_path / "out") / "report.html", width) as page:
        assert page.evaluate(script) == [2] * 5
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("seed", range(3))
def test_no_two_of_100_buses_share_a_place(seed):
    rng = np.random.default_rng(seed)
    ends = np.array([(bus - 1 if rng.random() < 0.7 else rng.integers(bus), bus) for bus in range(1, 100)])
    places = schematic.positions(schematic.tree_of(100, ends, 0))
    assert min(np.abs(first - second).max() for first, second in combinations(places, 2)) >= 1


@pytest.mark.parametrize(
    ("figure", "words"), [("feeder", "Substation"), ("voltages", "Limit"), ("price_split", "Losses")]
)
def test_a_figure_is_saved_for_a_paper(broken, tmp_path, figure, words):
    getattr(broken.plot, figure)().save(tmp_path / "figure.svg")
    assert words in (tmp_path / "figure.svg").read_text("utf-8")


def test_the_notebook_and_the_graph(broken):
    assert "&lt;i&gt;end&lt;/i&gt; (bus 0), down to 0.9000 pu" in broken._repr_html_()
    assert broken.graph(1).nodes[0]["voltage_pu"] == approx(0.9)


def test_a_study_says_how_many_vehicles_are_hosted(tmp_path):
    """27 kW are free for two hours, and each vehicle takes 10 kWh at 10 kW: two at once, or five in all."""
    generate = {"count": 1, "arrival_h": 0, "stay_h": 2, "energy_kwh": 10}
    fleet = {"generate": generate, "defaults": {"charge_kw": 10, "charge_efficiency": 1}}
    vary = {"ev_strategy": ["uncoordinated", "smart"], "microgrids.home.fleets.cars.generate.count": [2, 5, 6]}
    study = {"scenario": nearly_full(448, fleet, repeats=True), "vary": vary}
    batch = tieline.run_batch(study, tmp_path / "out", workers=1)
    for text in batch._repr_html_(), (tmp_path / "out/report.html").read_text("utf-8"):
        assert "Charging on arrival: the feeder hosts 2 vehicles. With 5, vehicles must wait to charge." in text
        assert "Smart charging: the feeder hosts 5 vehicles. With 6, vehicles leave short." in text


def test_notes_that_differ_only_in_amounts_do_not_bury_the_answer():
    notes = [f"It saves {amount}." for amount in ("1,503.92", "-7.00", "12.50")] + ["Mind home1.", "Mind home2."]
    assert _condensed(notes) == ["In one run, as in 2 or more with other amounts: It saves 1,503.92.", *notes[3:]]


@pytest.mark.studies
def test_the_manual_quotes_the_bundled_study(tmp_path, capsys):
    with pytest.raises(SystemExit) as ended:
        main(["batch", "hosting-capacity", "--out", str(tmp_path / "out"), "--no-report"])
    assert ended.value.code == 0
    said = [line for line in capsys.readouterr().out.splitlines() if "the feeder hosts" in line]
    assert len(said) == 3
    assert "\n".join(said) in (Path(__file__).parents[2] / "docs/feeders.md").read_text("utf-8")

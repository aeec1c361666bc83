"""Figures as files for a paper."""

import sys

import pytest

from tests.report.samples import CITY, HUT, SOLAR, TOWN, UNIT

matplotlib = pytest.importorskip("matplotlib")


def words_in(figure):
    drawn = figure.to_matplotlib()
    return {text.get_text() for text in drawn.findobj(matplotlib.text.Text)}


@pytest.mark.parametrize(("suffix", "signature"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("PNG", b"\x89PNG")])
def test_each_format_is_written_the_same_every_time(result, tmp_path, suffix, signature):
    first, second = (result.plot.flows().save(tmp_path / x / f"map.{suffix}", dpi=50).read_bytes() for x in "ab")
    assert first.startswith(signature) and first == second


def test_the_map_names_every_microgrid_and_its_flow(result):
    assert {SOLAR, TOWN, HUT, CITY, "20.0", "0.080", "2024-05-14 01:00 to 02:00"} <= words_in(result.plot.flows(1))


def test_a_name_is_no_formula_even_when_the_user_draws_it(result, tmp_path):
    figure = result.plot.dispatch(HUT)
    assert UNIT in words_in(figure)
    figure.to_matplotlib().savefig(tmp_path / "own.png", dpi=30)  # UNIT is not valid mathtext
    assert "_b" in words_in(result.plot.dispatch(CITY))  # matplotlib hides such labels by default


def test_every_figure_exports_with_its_numbers_or_units(result, comparison, delivered, tmp_path):
    style = dict(matplotlib.rcParams.copy())
    for figure, expected in [
        (result.plot.sankey(), "Load  340"),
        (result.plot.trades(), "144"),
        (result.plot.gains(), "20.00"),
        (result.plot.vehicle_bills(), "Owners"),
        (result.plot.convergence(), "Round"),
        (delivered.plot.delivery(), "Plan"),
        (delivered.plot.flows(2), "Out"),
        (comparison.plot.costs(), "125.40"),
        (comparison.plot.flows(), "Cooperative"),
        (comparison.plot.hourly_cost(), "<i>€/h"),
    ]:
        drawn = figure.to_matplotlib()
        drawn.savefig(tmp_path / "figure.svg")
        assert expected in {text.get_text() for text in drawn.findobj(matplotlib.text.Text)}
    assert dict(matplotlib.rcParams.copy()) == style


def test_without_matplotlib_the_error_says_what_to_install_and_html_still_works(result, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ModuleNotFoundError, match="pip install matplotlib"):
        result.plot.flows().save(tmp_path / "map.pdf")
    assert "Flows and prices" in result.plot.flows().save(tmp_path / "map.html").read_text("utf-8")

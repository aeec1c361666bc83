"""Figures of a stretch of time, in a user's own axes, and with ticks that say what they are."""

import re

import pytest

import tieline
from tests.report.samples import CITY, HUT, UNIT, bare

pytest.importorskip("matplotlib")
from matplotlib.figure import Figure
from matplotlib.text import Text


def series_of(figure):
    return {series.name: list(series.values) for panel in figure._drawing.panels for series in panel.series}


def words_in(artist):
    return {text.get_text() for text in artist.findobj(Text)}


def test_a_window_starts_its_battery_where_the_step_before_left_it(result):
    figure = result.plot.dispatch(CITY, start="2024-05-14 02:00")
    assert figure._drawing.axis.start == "2024-05-14T02:00:00"
    assert series_of(figure)["Utility"] == pytest.approx([10, 0])
    assert series_of(figure)["_b"] == pytest.approx([100, 100, 0])


def test_a_window_sums_only_its_own_energy(result):
    nodes = result.plot.sankey(start="01:00", end="03:00")._drawing.nodes
    assert {node.name: node.energy_kwh for node in nodes}["Load"] == pytest.approx(2 * (10 + 60 + 5 + 10))


def test_a_window_moves_its_events_and_drops_those_outside(delivered):
    events = delivered.plot.delivery(start="02:30")._drawing.events  # the step from 02:00 overlaps
    assert sorted((event.first_step, event.end_step) for event in events) == [(0, 1), (1, 2)]


def test_a_window_is_on_the_local_clock():
    stated = bare(load_kw=[1, 2, 3, 4])
    stated["time"]["timezone"] = "Europe/Zurich"
    plot = tieline.run(stated).plot
    assert series_of(plot.dispatch(start="2024-05-14 03:00"))["Load"] == [4]
    assert series_of(plot.dispatch(end="2024-05-13 23:00Z"))["Load"] == [1]


@pytest.mark.parametrize(
    ("window", "cure"),
    [
        ({"start": "2025-01-01"}, "within 2024-05-14 00:00 to 2024-05-14 04:00"),
        ({"start": "02:40", "end": "02:20"}, "a start before the end"),
        ({"end": "soon"}, "Write it as '2024-05-14 00:00'"),
        ({"end": 3}, "3 is not a time"),
        ({"end": "2024-05-14 02:00Z"}, "has a zone"),
    ],
)
def test_a_wrong_window_names_the_cure(result, window, cure):
    with pytest.raises(tieline.InputError, match=cure):
        result.plot.dispatch(**window)


def test_figures_go_into_the_users_axes_and_leave_the_sheet_alone(result):
    sheet = Figure(figsize=(9, 8))
    axes = sheet.subplots(3, 2)
    assert result.plot.dispatch(HUT).to_matplotlib(ax=axes[0]) is sheet
    for figure, ax in zip(("flows", "sankey", "trades", "gains"), axes[1:].ravel(), strict=True):
        getattr(result.plot, figure)().to_matplotlib(ax=ax)
    sheet.draw_without_rendering()  # UNIT is not valid mathtext
    assert list(sheet.get_size_inches()) == [9, 8] and len(sheet.axes) == 6
    for ax, expected in zip(axes.ravel(), ["Dispatch", UNIT, CITY, "Load  340", "144", "20.00"], strict=True):
        assert expected in words_in(ax)
    with pytest.raises(tieline.InputError, match="2 axes for 1 panel"):
        result.plot.sankey().to_matplotlib(ax=axes[0])
    with pytest.raises(tieline.InputError, match="subplots"):
        result.plot.sankey().to_matplotlib(ax=sheet)


@pytest.mark.parametrize("days", [7, 365])
def test_ticks_of_days_and_months_name_the_month(days):
    drawn = tieline.run(bare(steps=days, step_minutes=1440)).plot.dispatch().to_matplotlib()
    ticks = [tick.get_text() for tick in drawn.axes[-1].get_xticklabels()]
    assert len(ticks) > 3 and all(re.search("[A-Z][a-z]{2}", tick) for tick in ticks)


def test_the_printed_map_of_a_long_street_keeps_its_kw():
    homes = {f"h{index}": {"load_kw": 11} for index in range(1, 12)}
    stated = bare(steps=1, load_kw=0, lines=[{"between": ["m0", "h1"], "capacity_kw": 200}])
    stated["microgrids"] = {"m0": {"load_kw": 0, "utility_link": {"import_kw": 200, "export_kw": 0}}, **homes}
    stated["lines"] += [{"between": [f"h{index}", f"h{index + 1}"], "capacity_kw": 200} for index in range(1, 11)]
    words = words_in(tieline.run(stated | {"optimizer": "exact"}).plot.flows().to_matplotlib(width_in=3.5))
    assert {"Flow (kW)", "110", "55.0", "11.0"} <= words

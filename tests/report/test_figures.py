"""What the figures hold. The expected numbers are worked out in samples.py."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import tieline
from tests.networks import random_network
from tests.report.samples import CITY, HUT, SOLAR, TOWN, bare, scenario
from tieline.report import layout
from tieline.report.figures.convergence import market_chart
from tieline.report.profiles import usual_range
from tieline.report.text import number, script_json
from tieline.report.timeline import Timeline


@pytest.fixture(scope="module")
def crowd():
    """30 microgrids with lossy loops and storage, without the units that would make it slow."""
    stated = random_network(3, 30, 240, vehicles=0, mode="connected")
    for microgrid in stated["microgrids"].values():
        microgrid["generators"] = {"g": {"max_kw": 400, "cost_per_kwh": 0.25}}
    return tieline.run_central(stated, gap=0.05)


def test_the_sankey_by_hand(result):
    nodes = {(x.column, x.name): x.energy_kwh for x in result.plot.sankey()._drawing.nodes}
    ends = {key: kwh for key, kwh in nodes.items() if key[0] in (0, 3)}
    assert ends == pytest.approx({
        (0, "Renewables"): 160, (0, "Generators"): 12, (0, "Batteries"): 10, (0, "Unserved"): 8, (0, "Bought"): 194,
        (3, "Load"): 340, (3, "Vehicles"): 10, (3, "Batteries"): 10, (3, "Losses"): 24,
    })  # fmt: skip
    assert [nodes[1, SOLAR], nodes[2, SOLAR], nodes[2, TOWN]] == pytest.approx([160, 40, 240])


def test_every_node_of_the_sankey_balances_and_has_room(result, crowd):
    for drawing in result.plot.sankey()._drawing, crowd.plot.sankey()._drawing:
        net_kwh = Counter()
        for link in drawing.links:
            net_kwh.update({link.source: -link.energy_kwh, link.target: link.energy_kwh})
        inner = [net_kwh[index] for index, node in enumerate(drawing.nodes) if node.column in (1, 2)]
        assert inner == pytest.approx([0] * len(inner), abs=0.01)
        for above, below in zip(drawing.nodes, drawing.nodes[1:], strict=False):
            assert above.top > -1e-9 and above.top + above.height < 1 + 1e-9
            assert above.column != below.column or above.top + above.height < below.top


def test_a_negative_load_is_a_source():
    stated = bare(2, lines=[{"between": ["m0", "m1"], "capacity_kw": 50}])
    stated["microgrids"]["m0"] = {"load_kw": -4}
    nodes = tieline.run_central(stated).plot.sankey()._drawing.nodes
    assert {x.name: x.energy_kwh for x in nodes if x.column == 0} == pytest.approx({"Negative load": 16, "Bought": 24})


def test_a_large_matrix_is_grouped_and_loses_nothing(crowd):
    matrix = crowd.plot.trades()._drawing
    assert len(matrix.columns) <= 14 and any(name.endswith("others") for name in matrix.columns)
    assert matrix.cells[-1][-1].words == f"{crowd.trades.energy_kwh.sum():,.0f}"


def test_each_microgrid_s_stack_meets_its_load(crowd):
    plots = crowd.plot
    for name in crowd.microgrids.microgrid:
        *stack, load = plots.dispatch(name)._drawing.panels[0].series
        assert sum(series.values for series in stack) == pytest.approx(load.values, abs=1e-4)


def test_commitment_is_drawn_as_spans(result):
    (unit,) = result.plot.dispatch(HUT)._drawing.panels[1].series
    assert list(unit.x) == [0, 4]


def test_hourly_cost_and_load_shape(comparison):
    connected = comparison.plot.hourly_cost()._drawing.panels[0].series[-1]
    assert connected.values == pytest.approx([12 + 23 + 2, 4.4 + 23 + 3, 4 + 23 + 2, 6 + 23])
    shapes = {x.name: list(x.values) for x in comparison.plot.load_shape()._drawing.panels[0].series}
    assert shapes["Charging on arrival"] == pytest.approx([95, 85, 85, 85])
    assert shapes["Smart charging"] == pytest.approx([85, 95, 85, 85])


def test_histories_show_each_search_against_its_own_end(result):
    histories = pd.DataFrame({"microgrid": list("aaabb"), "iteration": [0, 1, 2, 0, 1], "cost": [9.0, 7, 6, -1, -3]})
    searched = tieline.Result(result.summary, {**result.tables, "histories": histories}, result.scenario)
    series = searched.plot.histories()._drawing.panels[0].series
    assert {x.name: list(x.values) for x in series} == {"a": [3, 1, 0], "b": [2, 0]}


def test_a_far_first_round_or_a_missing_bound_does_not_flatten_the_rest():
    rounds = pd.DataFrame({
        "phase": ["price"] * 4 + ["award"], "cost": [1e6, 104, 102, 100, 101], "bound": [-np.inf, 96, 98, 99, 99],
    })  # fmt: skip
    low, high = market_chart(rounds, "EUR").panels[0].limits
    assert 95 < low < 96 and 104 < high < 105


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: x.plot.dispatch("Zurich"), CITY),
        (lambda x: x.plot.flows(4), "0 to 3"),
        (lambda x: x.graph(-1), "0 to 3"),
        (lambda x: x.plot.convergence(9), "no market 9"),
        (lambda x: x.plot.delivery(), "no events"),
        (lambda x: x.plot.flows().save("map.gif"), ".svg"),
    ],
)
def test_a_wrong_request_names_the_cure(result, call, words):
    with pytest.raises(tieline.InputError, match=words):
        call(result)


def test_the_graph_in_one_step_and_over_the_horizon(result):
    step, whole = result.graph(1), result.graph()
    assert set(step) == {SOLAR, TOWN, HUT, CITY, "utility"}
    assert step.edges[SOLAR, TOWN] == pytest.approx({
        "kind": "line", "sent_kw": 20, "received_kw": 16, "capacity_kw": 50, "sent_kwh": 20, "received_kwh": 16,
        "congested": False,
    })  # fmt: skip
    assert step.edges[TOWN, SOLAR]["sent_kw"] == 0 and step.nodes[SOLAR]["price"] == pytest.approx(0.08)
    assert whole.edges[SOLAR, TOWN]["sent_kwh"] == pytest.approx(120) and whole.edges[SOLAR, TOWN]["congested"]
    assert whole.edges["utility", TOWN]["sent_kw"] == pytest.approx(144 / 4)


def test_parallel_lines_are_summed_in_the_graph_and_drawn_apart():
    lines = [{"between": [TOWN, SOLAR], "capacity_kw": 10}, {"between": [SOLAR, TOWN], "capacity_kw": 15}]
    result = tieline.run_central(scenario(lines=lines))
    assert result.graph(2).edges[SOLAR, TOWN]["sent_kw"] == pytest.approx(25)
    places = result.plot.flows()._drawing.places
    assert sorted(places.lanes * np.sign(places.ends[:, 1] - places.ends[:, 0])) == [-0.5, 0.5]


def test_a_long_horizon_is_averaged_without_losing_energy():
    load_kw = np.arange(3001) % 7
    result = tieline.run_central(bare(steps=3001, step_minutes=15, load_kw=load_kw.tolist()))
    timeline = Timeline.fitting(result)
    assert timeline.stride == 2 and "30 min" in result.plot.flows().caption
    assert timeline.mean(load_kw) @ np.diff(timeline.edges) == pytest.approx(load_kw.sum())
    assert result.plot.flows(3)._drawing.views[0].load_kw[3] == [3]


def test_the_axis_keeps_one_clock_when_the_clocks_change():
    time = {"start": "2024-10-27 01:00", "timezone": "Europe/Berlin", "step_minutes": 60, "steps": 4}
    result = tieline.run_central(bare(time=time))
    timeline = Timeline.of(result)
    assert (timeline.start, timeline.label) == ("2024-10-27T01:00:00", "Time (UTC+02:00 throughout)")
    assert [words[11:16] for words in timeline.in_words(result)] == ["01:00", "02:00", "02:00", "03:00"]


@pytest.mark.parametrize(
    "ends",
    [
        [],
        [(0, 1)],
        [(0, leaf) for leaf in range(1, 40)],
        [(node, node + 1) for node in range(39)],
        [(a, b) for a in range(40) for b in range(a)],
    ],
    ids=["none", "one", "star", "chain", "complete"],
)
@pytest.mark.parametrize("placed", [0, 1, 3, 40])
def test_a_layout_is_stable_and_keeps_microgrids_apart(ends, placed):
    given, ends = np.full((40, 2), np.nan), np.array(ends, dtype=int).reshape(-1, 2)
    given[:placed] = np.arange(placed)[:, None] // 2  # in pairs on the same spot
    points = layout.positions(given, ends)
    assert np.array_equal(points, layout.positions(given, ends))
    distances = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(40, 1)]
    assert distances.min() > 0.2 * layout.spacing(points)


def test_given_positions_are_kept():
    given = np.array([[0.0, 0], [10, 0], [np.nan, np.nan], [0, 10]])
    ends = np.array([[0, 1], [1, 2], [0, 3]])
    assert np.array_equal(layout.positions(given, ends)[[0, 1, 3]], given[[0, 1, 3]])


def test_scarcity_prices_stay_off_the_colour_scale():
    assert usual_range(np.array([0.1, 0.12, 0.15, 0.2, 0.3, -0.05, 10])) == (-0.05, 0.3)


def test_numbers_in_words_and_as_data():
    assert [number(x) for x in (1234.5678, 12.345, -0.012345, -1e-9, np.nan)] == ["1,235", "12.3", "−0.0123", "0", "–"]
    assert script_json({"</script>": np.array([1 / 3, 2, np.inf])}) == r'{"\u003c/script>":[0.333333,2,null]}'

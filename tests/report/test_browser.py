"""The pages in real Chromium. The expected numbers are worked out in samples.py."""

import re
from itertools import combinations

import pytest

import tieline
from tests.browser import LAPTOP, PHONE, opened
from tests.report.samples import CITY, HUT, SOLAR, TITLE, TOWN, UNIT, bare


@pytest.fixture(scope="module")
def page(browser, folder):
    # The reader's own time zone must not move the axes.
    with opened(browser, folder / "report.html", timezone_id="Asia/Kolkata") as drawn:
        yield drawn


def pairs(scope, selector):
    script = "rows => rows.map(row => ['dt', 'b, dd:not(:has(b))'].map(x => row.querySelector(x).textContent))"
    return dict(scope.locator(selector).evaluate_all(script))


def cells(scope, selector):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    return scope.locator(f"{selector} tr").evaluate_all(script)


def traces(plot):
    return dict(plot.evaluate("plot => plot.data.map(trace => [trace.name, trace.y])"))


def go_to(page, step):
    page.get_by_role("slider").fill(str(step))


def test_the_answer_equals_the_tables(page):
    assert pairs(page, "[aria-label=Answer] .tile") == {
        "Total cost": "125.40",
        "Proven gap": "0.00",
        "Energy traded": "96.0",
        "Unserved energy": "8.00",
        "Emissions": "6.00",
        "Vehicles served": "1",
        "Audit": "Passed",
    }


def test_trouble_is_told_with_where_and_when(page):
    told = page.locator(".remarks li").all_inner_texts()
    assert f"8.0 kWh of load unserved in {HUT}: 2024-05-14 00:00 to 04:00." in told
    assert any(SOLAR in words and "is congested at" in words and "02:00 to 04:00" in words for words in told)


def test_the_slider_changes_the_flows(page):
    arrow, seen = page.locator("[data-line]"), []
    for step in range(3):
        go_to(page, step)
        seen.append((arrow.get_attribute("d"), arrow.get_attribute("class"), pairs(page, "aside dl div")))
    assert [figures["Sent over lines"] for *_, figures in seen] == ["0 kW", "20.0 kW", "50.0 kW"]
    assert [figures["From the utility"] for *_, figures in seen] == ["70.0 kW", "74.0 kW", "30.0 kW"]
    assert [state for _, state, _ in seen] == ["flow", "flow", "flow full"]
    assert seen[0][0] == "" and seen[1][0] != seen[2][0]
    assert seen[1][2][f"{SOLAR} → {TOWN}"] == "20.0 kW"
    assert page.locator("output").inner_text() == "2024-05-14 02:00 to 03:00"


def test_the_arrow_points_at_the_buyer(page, result):
    go_to(page, 2)
    tip = complex(*map(float, page.locator("[data-line]").get_attribute("d").split("L")[3].split(",")))
    centres = page.locator("[data-node]").evaluate_all("all => all.map(x => [x.cx.baseVal.value, x.cy.baseVal.value])")
    distances = [abs(complex(*centre) - tip) for centre in centres]
    assert result.microgrids.microgrid[distances.index(min(distances))] == TOWN


def test_prices_on_the_map_equal_the_table(page, result):
    go_to(page, 1)
    stored = result.prices[result.prices.step == 1].set_index("microgrid").price[result.microgrids.microgrid]
    assert [float(x) for x in page.locator(".map .price").all_text_contents()] == pytest.approx(list(stored), abs=5e-4)
    assert len(set(page.locator("[data-node]").evaluate_all("all => all.map(x => x.getAttribute('fill'))"))) == 3


def test_play_advances_until_paused(page):
    go_to(page, 0)
    page.get_by_role("button", name="Play").click()
    page.wait_for_function("document.querySelector('input[type=range]').value > 0")
    page.get_by_role("button", name="Pause").click()
    assert page.get_by_role("button", name="Play").is_visible()


def test_the_selector_changes_the_microgrid(page):
    plots = page.locator(".plotly-choice:has([aria-label=Microgrid]) .js-plotly-plot")
    page.get_by_role("combobox", name="Microgrid").select_option(label=TOWN)
    assert traces(plots.first) == {
        "Other microgrids": [0, 16, 40, 40, 40],
        "Utility": [60, 44, 20, 20, 20],
        "Load": [60] * 5,
    }
    assert plots.count() == 2
    assert plots.last.locator(".xtick text").first.text_content().startswith("00:00")
    page.get_by_role("combobox", name="Microgrid").select_option(label=CITY)
    assert traces(plots.nth(1)) == {"_b": [0, 0, 100, 100, 0]}
    assert traces(plots.last) == {"As scheduled": [0, 10, 0, 0, 0], "Charging on arrival": [10, 0, 0, 0, 0]}


def test_the_pointer_tells_of_the_step_under_it(page):
    page.get_by_role("combobox", name="Microgrid").select_option(label=CITY)
    plot = page.locator(".plotly-choice:has([aria-label=Microgrid]) .nsewdrag").first
    plot.hover(position={"x": 0.47 * plot.bounding_box()["width"], "y": 20}, force=True)  # late in the second hour
    told = page.locator(".tip div").all_inner_texts()
    assert told == ["2024-05-14 01:00 to 02:00", "Load: 10 kW", "Utility: 30 kW", "+cars: −10 kW", "_b: −10 kW"]


def test_panels_zoom_together(page):
    plots = page.locator("[aria-label=Dispatch] > .card").last.locator(".js-plotly-plot")
    hour = ["2024-05-14 01:00", "2024-05-14 02:00"]
    plots.first.evaluate("(plot, range) => Plotly.relayout(plot, {'xaxis.range': range})", hour)
    assert plots.last.evaluate("plot => plot.layout.xaxis.range") == hour
    plots.first.hover()
    assert page.locator(".tip div").first.inner_text() == "2024-05-14 01:00 to 02:00"
    plots.first.dblclick()
    page.wait_for_function("plot => plot.layout.xaxis.range[1].includes('04:00')", arg=plots.last.element_handle())


def test_trades_and_bills_equal_the_tables(page):
    assert cells(page, ".matrix")[1:] == [
        [SOLAR, "96", "", "96"],
        ["Utility", "144", "50", "194"],
        ["Total", "240", "50", "290"],
    ]
    bills = {row[0]: row[2:] for row in cells(page, "[aria-label=Gains] .row .bars")}
    assert bills[SOLAR] == ["0.00", "−1.60", "1.60"]
    assert bills["congestion rent"] == ["0.00", "−20.00", "20.00"]
    assert bills[f"{CITY}/+cars"] == ["1.00", "1.00", "0.00"]


def test_names_stay_text(page, result):
    assert page.locator("h1").inner_text() == TITLE and page.title().startswith(TITLE)
    assert sorted(page.locator(".map .name").all_text_contents()) == sorted([SOLAR, TOWN, HUT, CITY])
    page.locator("[data-node]").nth(list(result.microgrids.microgrid).index(HUT)).click()
    assert page.locator(".tip div").first.text_content() == HUT
    assert UNIT in page.locator(".ytick text").all_text_contents()
    assert "<i>€/kWh" in page.locator(".ytitle").all_text_contents()
    assert page.locator("img, b:text('R&D'), .tile i").count() == 0


@pytest.mark.parametrize("width", [PHONE, LAPTOP])
def test_nothing_overflows_or_overlaps(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.wait_for_function(
        """() => [...document.querySelectorAll('.map, .sankey svg')]
                 .every(x => Math.abs(x.viewBox.baseVal.width - x.clientWidth) < 2)
                 && document.documentElement.scrollWidth <= innerWidth"""
    )
    for labels in ".map .name, .map .kw", ".sankey text":
        boxes = page.locator(labels).evaluate_all("all => all.map(x => x.getBoundingClientRect().toJSON())")
        assert len(boxes) >= 4 and all(box["left"] >= 0 and box["right"] <= width for box in boxes)
        for a, b in combinations(boxes, 2):
            across, down = min(a["right"], b["right"]) - max(a["left"], b["left"]), min(a["bottom"], b["bottom"])
            assert min(across, down - max(a["top"], b["top"])) < 1


def test_a_comparison(browser, comparison_folder, comparison):
    with opened(browser, comparison_folder / "report.html") as page:
        shown = [cell.split("\n")[0] for row in cells(page, ".matrix")[1:] for cell in row[1:]]
        assert shown == [f"{cost:,.2f}" for cost in comparison.table.total_cost]
        assert shown[-3:] == ["126.40", "125.40", "125.40"]  # on arrival, the car's 10 kWh cost 0.1 more each
        links = page.locator(".matrix a").evaluate_all("all => all.map(x => x.getAttribute('href'))")
        assert len(links) == 9 and all((comparison_folder / link).is_file() for link in links)
        go_to(page, 1)
        page.locator(".network-choice select").select_option(label="Charging on arrival")
        figures = [pairs(view, "dl div") for view in page.locator(".view").all()]
        assert [x["Sent over lines"] for x in figures] == ["0 kW", "20.0 kW", "20.0 kW"]
        assert [x["From the utility"] for x in figures] == ["0 kW", "0 kW", "64.0 kW"]


def test_events_show_on_the_map_and_the_time_axes(browser, delivered, tmp_path):
    with opened(browser, delivered.save(tmp_path / "out") / "report.html") as page:
        marks = []
        for step in range(4):
            go_to(page, step)
            marks.append([page.locator(x).count() for x in (".map .badge", ".map > g > .wire.out", ".utility.out")])
        assert marks == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
        assert page.locator(".happening li").all_inner_texts() == [f"Utility link of {TOWN} out"]
        bought = page.locator("[aria-label=Delivery] .js-plotly-plot").first
        assert traces(bought) == {"Delivered": [70, 74, 70, 0, 0], "Plan": [70, 74, 30, 20, 20]}
        shaded = bought.evaluate("plot => plot.layout.shapes.map(x => x.x0.slice(11, 16) + '-' + x.x1.slice(11, 16))")
        assert sorted(shaded) == ["01:00-02:00", "02:00-03:00", "03:00-04:00"]
        tiles = pairs(page, "[aria-label=Delivery] .tile")
        assert (tiles["Planned cost"], tiles["First shedding"]) == ("125.40", "0.00")


def test_many_microgrids_without_lines_at_a_negative_price(browser, tmp_path):
    result = tieline.run_central(bare(100, steps=1, utility={"buy_price": -0.1, "sell_price": -1}))
    with opened(browser, result.save(tmp_path / "out") / "report.html", PHONE) as page:
        assert pairs(page, ".tile")["Total cost"] == "−100.00"
        assert page.locator("[data-node]").count() == 100
        assert not re.search(r"NaN|undefined|Infinity|\bnan\b", page.locator("main").inner_html())
        for _ in range(2):
            page.get_by_role("button", name="Zoom in").click()
        assert set(page.locator(".map .price").all_text_contents()) == {"−0.100"}


def test_a_figure_works_inside_a_notebook(browser, result, tmp_path):
    notebook = tmp_path / "notebook.html"
    notebook.write_text(f"<meta charset=utf-8><body data-ready>{result.plot.flows(1)._repr_html_()}", "utf-8")
    with opened(browser, notebook) as page:
        frame = page.frame_locator("iframe")
        assert frame.locator("output").inner_text() == "2024-05-14 01:00 to 02:00"

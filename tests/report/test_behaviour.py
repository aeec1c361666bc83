"""What pages and the terminal say of agents that act for themselves."""

import json
import re

import pytest

import tieline
from tests.small import scenario, unit
from tieline.cli.app import main

SELLER = "<b>seller</b>"


def overpriced(share):
    """At a markup of 2.5 the buyer's 480 kWh come from the utility at 0.3, and not from the seller at 0.1."""
    seller = {"load_kw": 0, "generators": {"gas": unit(20, 0.1)}, "bidding": {"name": "markup", "share": share}}
    microgrids = {SELLER: seller, "buyer": {"load_kw": 10, "utility_link": {"export_kw": 0}}}
    lines = [{"between": [SELLER, "buyer"], "capacity_kw": 50}]
    return scenario(microgrids, steps=4, step_minutes=720, lines=lines, utility={"buy_price": 0.3}, market="spot")


def words_of(page):
    return " ".join(re.sub(r"<[^>]+>", " ", page).split())


def test_the_page_says_what_the_market_loses(tmp_path):
    tieline.run(overpriced(2.5)).save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Above the bound 96.00" in words_of(page)
    assert "With perfect foresight 48.00" in words_of(page)
    assert "Markups and profits" in page
    assert SELLER not in page
    assert tieline.load_result(tmp_path / "out").strategies.markup.tolist() == [2.5, 2.5]


def test_a_batch_says_who_raises_prices_and_what_that_costs(tmp_path, capsys):
    (tmp_path / "s.yaml").write_text(json.dumps(overpriced(0)))
    study = {"scenario": "s.yaml", "vary": {f"microgrids.{SELLER}.bidding.share": [1, 2.5]}}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    with pytest.raises(SystemExit):
        main(["batch", str(tmp_path / "study.yaml"), "--out", str(tmp_path / "out"), "--workers", "1"])
    said = " ".join(capsys.readouterr().out.split())
    assert f"end at 1.00 for {SELLER}. Together, everyone's cost is 0.0 % above" in said
    assert f"end at 2.50 for {SELLER}. Together, everyone's cost is 200.0 % above" in said
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Who raises prices" in page
    assert SELLER not in page


@pytest.mark.studies
def test_the_seller_behind_the_congested_line_raises_prices_as_the_manual_says():
    result = tieline.run("valley")
    assert result.late_markups["works"] > 0.7
    assert max(result.late_markups["hydro"], result.late_markups["biogas"]) < 0.3
    assert 1.7 * 0.12 < result.load_price < 2.5 * 0.12  # a truthful `works` sets its cost of 0.12

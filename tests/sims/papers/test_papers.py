import pytest

import tieline
from tieline import InputError, paper
from tieline.cli.app import main


def test_aldosari_sets_every_search_beside_the_optimum(tmp_path):
    with pytest.raises(SystemExit) as exit:
        main(["paper", "aldosari", "--quick", "--out", str(tmp_path)])
    assert exit.value.code == 0
    values = tieline.load_result(tmp_path).cases.pivot(
        index=["case", "storage"], columns="optimizer", values="objective"
    )
    assert values.shape == (6, 5) and values.ge(values["exact"] * (1 - 1e-5), axis=0).all(axis=None)
    assert "findings mean nothing" in (tmp_path / "report.html").read_text()


def test_javidsharifi_spreads_its_scenarios_over_sigma_points(tmp_path):
    study = paper("javidsharifi", quick=True)
    assert study.cases.scenario.unique().tolist() == ["I", "II", "III"]
    assert (study.cases.least_cost_sd > 0.05 * study.cases.least_cost).all()
    assert "Test functions" in (study.save(tmp_path) / "report.html").read_text()


def test_an_unknown_paper_lists_the_known_ones():
    with pytest.raises(InputError, match="rochd-2025, aldosari-2024, javidsharifi-2022"):
        paper("rochdale")

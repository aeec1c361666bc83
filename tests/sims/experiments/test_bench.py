from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import yaml

import tieline
from tests.sims.single_microgrid.small import cars, site
from tieline import InputError, bench
from tieline.agents.registry import REGISTRY
from tieline.cli.app import main
from tieline.sims.experiments.ranks import holm, rank_test


def test_the_bench_is_stored_and_drawn_again(tmp_path, capsys):
    found = bench(
        "lv-benchmark", optimizers=["bpso", {"name": "ga", "population": 40}], seeds=5, population=20, iterations=100
    )
    assert found.optimum == pytest.approx(269.76, abs=1e-4)
    assert found.runs.evaluations.tolist() == [2000] * 10
    assert found.runs.gap.tolist() == pytest.approx((found.runs.objective / 269.76 - 1).tolist(), abs=1e-6)
    assert found.ranking.optimizer.tolist() == ["ga population=40", "bpso"]
    last = found.convergence.groupby("optimizer").median_gap.last()
    assert last[found.ranking.optimizer].tolist() == pytest.approx(found.ranking.median_gap.tolist())
    found.save(tmp_path, report=False)
    pd.testing.assert_frame_equal(tieline.load_result(tmp_path).runs, found.runs)
    with pytest.raises(SystemExit):
        main(["report", str(tmp_path)])
    assert "Convergence" in (tmp_path / "report.html").read_text()


def test_the_command_searches_the_vehicles_too(tmp_path, capsys):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(site([0.3, 0.1, 0.2, 0.5], fleets=cars())))
    with pytest.raises(SystemExit) as exit:
        main(
            [
                "bench",
                str(tmp_path / "s.yaml"),
                "--iterations",
                "2",
                "--seeds",
                "2",
                "--out",
                str(tmp_path / "o"),
                "--no-report",
            ]
        )
    assert exit.value.code == 0 and "optimum 4.5000" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "o" / "runs.csv").evaluations.tolist() == [140] * 16


def test_an_algorithm_that_overspends_is_found_out(monkeypatch):
    @dataclass(frozen=True)
    class Greedy(tieline.Optimizer):
        def minimize(self, problem, rng, start=None):
            genomes = rng.uniform(problem.lower, problem.upper, (300, len(problem.lower)))
            costs = problem.evaluate(genomes)
            return tieline.Search(genomes[costs.argmin()], [costs.min()], evaluations=1)

    monkeypatch.setitem(REGISTRY[tieline.Optimizer], "greedy", Greedy)
    found = bench("lv-benchmark", optimizers="greedy,ga", seeds=1, population=10, iterations=10)
    assert found.notes == ["greedy used 300 evaluations of the 100 allowed, so its figures are not like for like."]


def test_rank_test_on_samples_that_do_not_overlap():
    ranks, against, overall = rank_test([np.array([4.0, 5, 6]), np.array([1.0, 2, 3]), np.array([7.0, 8, 9])])
    # Two of the 20 ways to split six runs are this extreme, doubled by Holm. H is 7.2, with two degrees of freedom.
    assert ranks.tolist() == [5, 2, 8]
    assert against.tolist() == pytest.approx([0.2, np.nan, 0.2], nan_ok=True)
    assert overall == pytest.approx(np.exp(-3.6))
    assert rank_test([np.zeros(3), np.zeros(3)])[2] == 1
    assert holm(np.array([0.04, 0.01, 0.03])).tolist() == pytest.approx([0.06, 0.03, 0.06])


@pytest.mark.parametrize(
    ("options", "words"),
    [({"optimizers": "ga,exact"}, "yardstick"), ({"optimizers": "ga,GA"}, "twice"), ({"seeds": 0}, "--seeds")],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        bench("lv-benchmark", **options)

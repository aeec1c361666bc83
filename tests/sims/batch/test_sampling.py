import numpy as np
import pytest
from scipy.special import ndtr

import tieline
from tieline.report.batch.statistics import Design
from tieline.sims.batch.sampling import latin_hypercube, monte_carlo, square_root, unscented
from tieline.sims.batch.uncertainty import Uncertainty

COVARIANCE = np.array([[4.0, -1.2], [-1.2, 1.0]])


@pytest.mark.parametrize("size", [1, 2, 5, 96])
@pytest.mark.parametrize("centre_weight", [None, 0, 0.7])
def test_unscented_points_have_exactly_the_mean_and_covariance(size, centre_weight):
    rng = np.random.default_rng(size)
    mean, loadings = rng.normal(size=size), rng.normal(size=(size, max(size - 1, 1)))  # a singular covariance
    points = unscented(mean, loadings @ loadings.T, centre_weight)
    offsets = points.values - mean
    assert points.values.shape == (size + 2, size)
    assert points.weights.sum() == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(points.weights @ points.values, mean, atol=1e-12)
    np.testing.assert_allclose(offsets.T * points.weights @ offsets, loadings @ loadings.T, atol=1e-7)


def test_unscented_points_follow_equation_26():
    # W0 = 1/4 gives W1 = 1/4, so the first axis has ∓1/√(2 W1) and the second −1/√(6 W1) twice and 2/√(6 W1).
    first, second = np.sqrt(2), np.sqrt(2 / 3)
    expected = [[0, 0], [-first, -second], [first, -second], [0, 2 * second]]
    np.testing.assert_allclose(unscented(np.zeros(2), np.eye(2), 0.25).values, expected, atol=1e-15)


def test_unscented_mean_of_a_product_is_exact():
    points = unscented(np.array([3.0, 5.0]), COVARIANCE)
    assert points.moments(points.values.prod(axis=1))[0] == pytest.approx(3 * 5 - 1.2)


@pytest.mark.parametrize("draw", [monte_carlo, latin_hypercube])
def test_samples_have_the_covariance(draw):
    values = draw(np.array([3.0, 5.0]), COVARIANCE, 20_000, np.random.default_rng(0)).values
    np.testing.assert_allclose(values.mean(axis=0), [3, 5], atol=0.05)
    np.testing.assert_allclose(np.cov(values.T), COVARIANCE, rtol=0.05)


def test_a_latin_hypercube_fills_every_stratum():
    values = latin_hypercube(np.zeros(3), np.eye(3), 50, np.random.default_rng(0)).values
    assert (np.arange(50) == np.sort(np.floor(ndtr(values) * 50), axis=0).T).all()


def test_contradictory_correlations_are_refused():
    for correlations in [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], [[1, 1, 0], [1, 1, 0.5], [0, 0.5, 1]]:
        with pytest.raises(ValueError, match="contradict"):
            square_root(np.array(correlations))


def test_covariance_joins_inputs_and_hours():
    stated = Uncertainty(
        sd={"price": 0.2, "load": 0.1}, correlations=[["price", "load", 0.5]], block_h=2, autocorrelation=0.9
    )
    np.testing.assert_allclose(stated.covariance(2)[0], [0.01, 0.01 * 0.81, 0.01, 0.01 * 0.81])


def test_a_sample_scales_each_series_by_its_narrowest_name():
    plants = {"roofs": {"available_kw": 10}, "wt": {"available_kw": 20}, "hydro": {"available_kw": 30}}
    scenario = tieline.load({
        "time": {"start": "2024-05-14 00:00", "step_minutes": 60, "steps": 4},
        "utility": {"buy_price": {"time_of_use": {"00:00": 0.2}}, "sell_price": 0.1},
        "microgrids": {"a.1": {"load_kw": 100, "renewables": plants}, "b": {"load_kw": [1, 2]}},
        "actual": {"a.1/roofs": 8},
    })  # fmt: skip
    sd = {"b/load_kw": 0.1, "load": 0.1, "price": 0.1, "pv": 0.1, "wind": 0.1, "a.1/hydro": 0}
    point = np.array([2, 3, 1.1, 0.9, 2, 0.5, 0.5, -0.2, 1.5, 1])
    sampled = Uncertainty(sd=sd, block_h=2).applied(scenario, point)
    assert sampled.microgrids["b"].load_kw == [2, 2, 6, 6]
    assert sampled.microgrids["a.1"].load_kw == pytest.approx([110, 110, 90, 90])
    assert (sampled.utility.buy_price, sampled.utility.sell_price) == ([0.4, 0.4, 0.1, 0.1], [0.2, 0.2, 0.05, 0.05])
    available_kw = [plant.available_kw for plant in sampled.microgrids["a.1"].renewables.values()]
    assert available_kw == [[5, 5, 0, 0], [30, 30, 20, 20], 30]
    assert sampled.actual == {"a.1/roofs": [4, 4, 0, 0]}
    with pytest.raises(ValueError, match=r"whether a\.1/hydro is PV or wind"):
        Uncertainty(sd={"pv": 0.1}).input_of(scenario)


def test_an_interval_is_students():
    # t(0.975, 4) = 2.776445, and the standard deviation of 1 to 5 is √2.5.
    found = Design(seeds=6, samples=1).describe(np.array([1, 2, np.nan, 3, 4, 5]))
    assert (found["runs"], found["mean"], found["p50"], found["p05"]) == pytest.approx((5, 3, 3, 1.2))
    assert found["ci_high"] - 3 == pytest.approx(2.776445 * np.sqrt(2.5 / 5))


def test_samples_of_one_seed_do_not_narrow_the_interval():
    # The seeds' means are 1, 2 and 3, and t(0.975, 2) = 4.302653.
    found = Design(seeds=3, samples=2).describe(np.array([0.5, 1.5, 1.5, 2.5, 2.5, 3.5]))
    assert found["ci_high"] - found["mean"] == pytest.approx(4.302653 / np.sqrt(3))


def test_unscented_measures_need_every_point():
    design = Design(1, 3, np.array([0.5, 0.25, 0.25]))
    found = design.describe(np.array([1.0, 0, 4]))
    assert (found["mean"], found["sd"]) == (1.5, 1.5)
    assert np.isnan([found["ci_low"], found["p50"], design.describe(np.array([1, np.nan, 4]))["mean"]]).all()

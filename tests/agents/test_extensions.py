from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import parked, power, run, stay, unit

LINES = [{"between": ["north", "south"], "capacity_kw": 50}]


def market(bidding):
    north = {"load_kw": 0, "generators": {"gas": unit(50, 0.1)}, "bidding": bidding}
    return {"north": north, "south": {"load_kw": 10, "generators": {"oil": unit(50, 0.2)}}}


def test_a_markup_moves_prices_and_the_total_stays_the_true_cost():
    result = run(market({"name": "markup", "share": 0.5}), lines=LINES)
    assert (result.total_cost, result.prices.price[1], result.settlement.gain[0]) == approx((1, 0.15, 0.5))
    greedy = run(market({"name": "markup", "share": 2}), lines=LINES)
    assert (greedy.total_cost, greedy.lower_bound, greedy.traded_kwh) == approx((2, 1, 0))


def test_a_bid_for_more_than_a_unit_can_give_fails_the_audit():
    @tieline.register("boast")
    class Boast(tieline.BiddingStrategy):
        def bid(self, truthful):
            return replace(truthful, units=tuple(replace(x, segment_kw=2 * x.segment_kw) for x in truthful.units))

    with pytest.raises(tieline.AuditError, match=r"north/gas.*output limits"):
        run({"north": market("boast")["north"] | {"load_kw": 70}}, steps=2)


def test_a_bid_cannot_be_changed_in_place():
    @tieline.register("meddle")
    class Meddle(tieline.BiddingStrategy):
        def bid(self, truthful):
            truthful.units[0].price[:] = 0

    with pytest.raises(ValueError, match="read-only"):
        run(market("meddle"), lines=LINES)


def test_a_behaviour_is_followed_within_the_limits_even_where_it_is_dear():
    @tieline.register("fill-up")
    class FillUp(tieline.VehicleBehaviour):
        def charging_kw(self, stay):
            return 99 * (stay.hour >= 1)

    result = run(parked(stay(soc_target=0.4), behaviour="fill-up"), steps=4, utility={"buy_price": 0.3})
    assert power(result, "cars") == approx([0, -10, -10, 0])
    assert (result.total_cost, result.lower_bound) == approx((6, 0))


def test_a_custom_optimizer_plans_microgrids_and_vehicles():
    genes = set()

    @tieline.register("guess")
    @dataclass(frozen=True)
    class Guess(tieline.Optimizer):
        def minimize(self, problem, rng, start=None):
            genes.add(len(problem.lower))
            population = rng.uniform(problem.lower, problem.upper, (50, len(problem.lower)))
            costs = problem.evaluate(population)
            return tieline.Search(population[np.argmin(costs)], [costs.min()], len(costs))

    home = parked(stay())["home"] | {"load_kw": 5, "generators": {"gas": unit(50, 0.1, start_cost=1)}}
    result = run({"home": home}, steps=4, utility={"buy_price": 0.3}, optimizer="guess", ev_optimizer="guess")
    assert result.total_cost == approx(1 + 3)
    assert genes == {4, 5}  # two windows; four set-points and an end


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"optimizer": "gaa"}, "no optimizer 'gaa'.*ga, pso"),
        ({"optimizer": {"name": "ga", "size": 3}}, "optimizer.size.*population"),
        ({"optimizer": {"name": "pso", "population": -1}}, "population is -1"),
        ({"ev_optimizer": {"name": "ga", "population": 10**9}}, "10,000"),
    ],
)
def test_a_wrong_choice_is_explained(keys, words):
    with pytest.raises(tieline.InputError, match=words):
        run({"home": {"load_kw": 0}}, **keys)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(ValueError, match="built-in"):
        tieline.register("ga")(type("Mine", (tieline.Optimizer,), {}))

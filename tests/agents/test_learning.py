"""Strategies that learn: what they are told, and the built-in one."""

import threading

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.small import run, scenario, unit
from tieline.agents.roth_erev import RothErev

MARKETS = "auction", "spot"
DAYS = pd.date_range("2024-05-14", periods=3)
MARKUPS = [0, 0.5, 1, 1.5, 2.5]


@tieline.register("recorder")
class Recorder(tieline.BiddingStrategy):
    """Asks half as much again after each window."""

    def __init__(self):
        self.told, self.markup = [], 0

    def bid(self, truthful):
        self.told.append(truthful)
        return truthful.marked_up(self.markup)

    def observe(self, feedback):
        self.told.append(feedback)
        self.markup += 0.5


def sellers(count, bidding, days, steps_a_day=1, **keys):
    """Each can serve the buyer's 10 kW at 0.1. The buyer's other option costs 0.3."""
    seller = {"load_kw": 0, "generators": {"gas": unit(20, 0.1)}, "bidding": bidding}
    microgrids = {f"seller{number}": seller for number in range(count)}
    lines = [{"between": [name, "buyer"], "capacity_kw": 50} for name in microgrids]
    microgrids["buyer"] = {"load_kw": 10, "utility_link": {"export_kw": 0}}
    time = {"steps": days * steps_a_day, "step_minutes": 1440 / steps_a_day}
    return scenario(microgrids, **time, lines=lines, utility={"buy_price": 0.3}, **keys)


def recorded(stated):
    model = tieline.Model(stated)
    model.run_model()
    result = model.result()
    return model.microgrids["seller0"].strategy.told, result


@pytest.mark.parametrize("market", MARKETS)
def test_a_strategy_gets_each_day_once_and_then_how_it_went(market):
    told, result = recorded(sellers(1, "recorder", 3, 4, market=market))
    assert [type(x) for x in told] == [tieline.MicrogridBid, tieline.Feedback] * 3
    assert [x.times[0] for x in told] == DAYS.repeat(2).tolist()
    for markup, feedback in zip((0, 0.5, 1), told[1::2], strict=True):
        assert feedback.price == approx([0.1 * (1 + markup)] * 4)
        assert feedback.sold_kwh == approx([60] * 4)
        assert feedback.bill == approx(-240 * 0.1 * markup)
    assert result.strategies.to_dict("list") == {
        "time": DAYS.tolist(), "microgrid": ["seller0"] * 3, "markup": [0, 0.5, 1], "bill": approx([0, -12, -24]),
    }  # fmt: skip


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("days", [2, 3])
@pytest.mark.parametrize("rolling", [None, {"look_ahead_h": 48, "every_h": 24}])
def test_the_last_days_are_windows_too_though_an_earlier_plan_reaches_the_end(market, days, rolling):
    stated = sellers(1, "recorder", days, 4, market=market, rolling=rolling)
    store = {"capacity_kwh": 1, "charge_kw": 1, "discharge_kw": 1, "soc_initial": 0}
    stated["microgrids"]["buyer"]["batteries"] = {"store": store}
    told, _ = recorded(stated)
    assert [x.times[0] for x in told] == DAYS[:days].repeat(2).tolist()
    assert [len(x.times) for x in told[1::2]] == [4] * days


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("rolling", [None, {"look_ahead_h": 36, "every_h": 24}])
def test_no_future_and_no_other_pass_reaches_a_strategy(market, rolling):
    def told_with(late_kw, outage_at):
        actual = {"seller0/load_kw": [1] * 8 + [late_kw] * 4, "buyer/load_kw": [11] * 8 + [late_kw] * 4}
        events = [
            {"outage": "seller0/gas", "at": at, "until": f"{at[:10]} 18:00"} for at in ("2024-05-14 12:00", outage_at)
        ]
        return recorded(sellers(1, "recorder", 3, 4, market=market, actual=actual, events=events, rolling=rolling))

    (told, result), (other, _) = told_with(2, "2024-05-16 06:00"), told_with(7, "2024-05-16 12:00")
    assert [type(x) for x in told] == [tieline.MicrogridBid, tieline.Feedback] * 3
    assert [x.times[0] for x in told] == DAYS.repeat(2).tolist()
    assert np.concatenate([x.times for x in told[1::2]]).tolist() == result.step_costs.time.to_numpy().tolist()
    assert sum(x.bill for x in told[1::2]) == approx(result.bills.set_index("microgrid").bill["seller0"])
    assert repr(told[:4]) == repr(other[:4])
    assert told[4].demand.load_kw.tolist() == [2, 0, 0, 0]  # the present step as measured, and then the forecast
    assert told[4].units[0].available.all()


def test_a_strategy_that_cannot_be_copied_deeply_still_runs():
    @tieline.register("locked")
    class Locked(tieline.BiddingStrategy):
        def __init__(self):
            self.lock = threading.Lock()

        def bid(self, truthful):
            return truthful.marked_up(1)

    result = tieline.run(sellers(1, "locked", 1, 4, actual={"buyer/load_kw": 12}))
    assert result.plan_prices.price.tolist() == approx([0.2] * 8)


def test_feedback_is_in_the_scenarios_units():
    stated = sellers(1, "recorder", 2)
    stated["microgrids"]["buyer"]["load_kw"] = 1e-3
    feedback = recorded(stated)[0][-1]
    assert (feedback.price[0], feedback.sold_kwh[0], feedback.bill) == approx((0.15, 0.024, -0.024 * 0.05))


def test_the_modified_rule_by_hand():
    learner = RothErev([0, 1, 2], recency=0.1, experimentation=0.2, strength=1)
    learner.reinforce(10)  # the first markup; each began with 10
    assert learner.chances == approx(np.array([9 + 8, 9 + 1, 9 + 1]) / 37)
    learner.reinforce(0)
    assert learner.chances == approx(np.array([15.3, 10, 10]) / 35.3)


@pytest.mark.parametrize("market", ["spot", pytest.param("auction", marks=pytest.mark.studies)])
def test_a_monopolist_learns_the_highest_markup_that_sells_and_rivals_ask_less(market):
    def last_days(count, seed):
        stated = sellers(count, {"name": "roth_erev", "markups": MARKUPS}, 300, market=market)
        model = tieline.Model(stated, seed=seed)
        markups = []
        while model.running:
            model.step()
            markups.append(model.microgrids["seller0"].strategy.markup)
        return pd.Series(markups[-50:]).mode()[0], np.mean(model.datacollector.model_vars["mean_price"][-50:])

    alone = [last_days(1, seed) for seed in range(10)]
    assert sum(markup == 1.5 for markup, _ in alone) >= 8
    assert last_days(3, 0)[1] < min(price for _, price in alone) - 0.03


@pytest.mark.parametrize("market", MARKETS)
def test_a_free_source_asks_a_share_of_the_tariff(market):
    def with_bidding(**bidding):
        farm = {"load_kw": 0, "renewables": {"pv": {"available_kw": 20}}, "bidding": {"name": "markup", **bidding}}
        lines = [{"between": ["farm", "home"], "capacity_kw": 50}]
        microgrids = {"farm": farm, "home": {"load_kw": 10, "utility_link": {"export_kw": 0}}}
        return run(microgrids, lines=lines, utility={"buy_price": 0.3}, market=market)

    assert with_bidding(share=0.5, of="tariff").bills.bill.tolist() == approx([-1.5, 1.5])
    assert any("A markup on a cost of zero does nothing" in note for note in with_bidding(share=0.5).notes)


@pytest.mark.parametrize(
    ("bidding", "message"),
    [
        ({"name": "roth_erev", "markups": []}, "Give a list of shares"),
        ({"name": "roth_erev", "markups": ["high"]}, "Give -1 to 1000"),
        ({"name": "roth_erev", "recency": 2}, "out of range"),
        ({"name": "markup", "of": "price"}, "Give cost or tariff"),
        ({"name": "markup", "of": "tariff"}, "no buying price"),
    ],
)
def test_wrong_options_name_their_place(bidding, message):
    with pytest.raises(tieline.InputError, match=f"bidding.*{message}"):
        run({"farm": {"load_kw": 1, "generators": {"gas": unit(5, 0.1)}, "bidding": bidding}})

import tieline
from tests.feeder_flows import overloaded
from tieline.results.entries import ResultEntries

CAR = {"arrival": "00:00", "departure": "02:00", "energy_kwh": 5, "charge_kw": 7}
SITE = {
    "time": {"start": "2024-05-14 00:00", "step_minutes": 60, "steps": 2},
    "utility": {"buy_price": 0.2},
    "microgrids": {"site": {"load_kw": 1, "utility_link": {}, "fleets": {"cars": {"sessions": [CAR]}}}},
}


def test_the_declared_entries_are_those_that_results_have():
    delivered = tieline.run(SITE | {"actual": {"site/load_kw": 2}})
    learner = SITE["microgrids"]["site"] | {"bidding": "roth_erev"}
    learning = tieline.run(SITE | {"market": "spot", "microgrids": {"site": learner}})
    results = tieline.run(SITE, prove=0.001), delivered, learning, tieline.run_central(SITE), tieline.optimize(SITE)
    results += tieline.run(overloaded()), tieline.run(overloaded() | {"actual": {"home/load_kw": 2}})
    found = {name for result in results for name in (*result.summary, *result.tables)}
    assert found == set(ResultEntries.__annotations__)

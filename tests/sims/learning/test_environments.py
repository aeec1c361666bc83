"""The PettingZoo and Gymnasium environments."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

import tieline
from benchmarks.years import street
from tests.oddities import with_agents_of_their_own
from tests.seeds import seeds
from tests.small import power, scenario, stay

BATTERY = {"capacity_kwh": 10, "charge_kw": 4, "discharge_kw": 8, "soc_initial": 0.5, "soc_final": 0}
ERRORS = {"forecast_errors": {"loads": {"sd": 0.1}}}


def home(steps=4, **keys):
    microgrid = {"load_kw": 10, "utility_link": {}, "batteries": {"store": BATTERY}}
    microgrid["fleets"] = {"cars": {"sessions": [stay(charge_kw=5, discharge_kw=5)]}}
    microgrids = {"home": microgrid, "shop": {"load_kw": 1, "utility_link": {}}}
    return scenario(microgrids, steps=steps, utility={"buy_price": 0.2}, **keys)


def played(env, policy, **reset):
    """The rewards in each step, and the observations before it."""
    observations, rewards = [env.reset(**reset)[0]], []
    while env.agents:
        seen, reward, *_ = env.step({agent: policy(agent) for agent in env.agents})
        observations.append(seen)
        rewards.append(reward)
    return rewards, observations


def idle(env):
    return lambda agent: np.zeros(env.action_space(agent).shape)


def test_an_action_holds_though_losses_and_fees_make_it_dear():
    store = {"capacity_kwh": 10, "charge_kw": 4, "discharge_kw": 4, "soc_initial": 0}
    microgrids = {"home": {"load_kw": 0, "batteries": {"store": store}}, "hub": {"load_kw": 0, "utility_link": {}}}
    line = {"between": ["home", "hub"], "capacity_kw": 10, "loss": 0.2, "fee_per_kwh": 0.1}
    env = tieline.env(scenario(microgrids, steps=2, lines=[line], utility={"buy_price": 0.3, "sell_price": 0}))
    env.reset()
    assert env.step([-1])[1] == approx(-5 * (0.3 + 0.1))  # 5 kWh are sent for the 4 that arrive
    assert env.step([1])[1] == approx(-4 * 0.1)  # it pays the fee to give them away


@pytest.mark.filterwarnings("error", "ignore:.*render modes")
def test_both_pass_their_libraries_checks():
    stated = street(3, 3, cars=True) | ERRORS
    parallel_api_test(tieline.parallel_env(stated, days=1), num_cycles=30)
    parallel_seed_test(lambda: tieline.parallel_env(stated, days=1), num_cycles=5)
    check_env(tieline.env(stated, days=1))


def test_an_action_is_a_share_of_the_largest_power_cut_to_what_can_be_done():
    env = tieline.parallel_env(home())
    assert env.action_names == {"home": ["store", "cars"]}
    actions = iter([[-0.5, 0], [0.5, 0.2], [np.inf, 1], [-7, 1]])
    rewards, _ = played(env, lambda agent: next(actions))
    result = env.unwrapped.result()
    assert power(result, "store") == approx([-2, 4, 3, -4])
    assert result.fleets.power_kw.tolist() == approx([0, 0, -5, -5])  # any discharge would put its target out of reach
    assert [x["home"] for x in rewards] == approx(-0.2 * np.array([12, 6, 12, 19]))
    assert (result.audit, result.perfect_foresight_cost) == ("passed", approx(0.2 * (44 + 10 - 5)))
    assert result.gap == approx(4 / 53)


def test_a_battery_gets_back_to_its_final_soc():
    stated = home()
    stated["microgrids"]["home"]["batteries"] = {"store": BATTERY | {"soc_final": 0.6}}
    env = tieline.env(stated)
    env.reset()
    while not env.step([1, 0])[2]:
        pass
    assert power(env.unwrapped.result(), "store") == approx([5, 0, -2, -4])


def test_observations_are_named():
    env = tieline.parallel_env(home(actual={"home/load_kw": [7, 8, 9, 6]}))
    _, observations = played(env, lambda agent: [-1, -1])
    seen = dict(zip(env.observation_names["home"], observations[1]["home"], strict=True))
    expected = {"hour": 1, "weekday": 1, "hours_left": 3, "load_kw": 10, "load_kw_in_1h": 10, "buy_price": 0.2}
    expected |= {"last_load_kw": 7, "last_price": 0.2, "was_linked": 1, "store/soc": 0.9}
    expected |= {"cars/plugged_in": 1, "cars/needed_kwh": 5, "cars/hours_to_departure": 3}
    assert {name: seen[name] for name in expected} == approx(expected)


def test_no_observation_or_reward_knows_the_future():
    def play(late_kw, early_h):
        keys = {"actual": {"home/load_kw": [9, 9, late_kw, late_kw], "utility/buy_price": [0.3, 0.3, late_kw / 50, 0]}}
        keys["events"] = [{"outage": "home/store", "at": f"0{late_kw % 2 + 2}:00"}]
        env = tieline.parallel_env(home(**keys, vehicle_surprises={"all": {"early_h": early_h}}))
        return played(env, idle(env))

    (rewards, observations), (other_rewards, others) = play(20, 1.5), play(5, 0.5)
    assert rewards[:2] == other_rewards[:2]
    assert [x["home"].tolist() for x in observations[:3]] == [x["home"].tolist() for x in others[:3]]


def test_a_seed_draws_new_vehicles_and_errors_and_repeats():
    stated = street(1, 2, cars=True) | ERRORS
    stated["microgrids"]["home01"]["fleets"]["car"]["generate"]["seed"] = 5
    env = tieline.parallel_env(stated)

    def drawn(**reset):
        played(env, idle(env), **reset)
        return env.result().load_kwh, env.result().stays.arrival.tolist()

    first, following, other = drawn(seed=1), drawn(), drawn(seed=2)
    assert all(x != y != z != x for x, y, z in zip(first, following, other, strict=True))
    assert (drawn(seed=1), drawn()) == (first, following)


def test_an_episode_picks_its_days():
    stated = street(1, 5, cars=True)
    env = tieline.parallel_env(stated, days=2)
    rewards, _ = played(env, idle(env), options={"first_day": 3})
    result = env.result()
    assert (len(rewards), str(result.prices.time[0])) == (48, "2023-01-04 00:00:00")
    assert result.load_kwh == approx(sum(stated["microgrids"]["home01"]["load_kw"][72:]))
    weekdays = {env.reset(seed=seed, options={"first_day": [0, 2], "days": 1})[0]["home01"][1] for seed in range(9)}
    assert weekdays == {6, 1}  # a Sunday and a Tuesday
    with pytest.raises(tieline.InputError, match="from 0 to 3"):
        env.reset(options={"first_day": 4})


def test_a_wrong_action_gets_a_clear_error_and_the_episode_goes_on():
    env = tieline.parallel_env(home(steps=1))
    with pytest.raises(tieline.InputError, match="reset"):
        env.step({"home": [0, 0]})
    env.reset()
    wrong = {"home/cars is NaN": {"home": [0, np.nan]}, "Give 2 number": {"home": [0]}, "each of home": {"shop": [0]}}
    for message, actions in wrong.items():
        with pytest.raises(tieline.InputError, match=message):
            env.step(actions)
    with pytest.raises(tieline.InputError, match="has not ended"):
        env.result()
    assert env.step({"home": [0, 0]})[2] == {"home": True}
    with pytest.raises(tieline.InputError, match="anything to control"):
        tieline.env(scenario({"shop": {"load_kw": 1}}))


def test_what_an_episode_leaves_out_is_noted():
    stated = home(settlement="mid_market", ev_strategy="uncoordinated")
    stated["microgrids"]["home"]["battery_rule"] = "self_consumption"
    env = tieline.parallel_env(stated)
    played(env, idle(env))
    notes = " ".join(env.result().notes)
    assert all(words in notes for words in ("`mid_market`", "`battery_rule`", "charge on arrival: home/cars"))


@pytest.mark.parametrize("seed", seeds(0, 10, 150))
def test_any_actions_give_an_audited_result_whose_bills_are_the_rewards(seed):
    stated, rng = with_agents_of_their_own(seed, "spot"), np.random.default_rng(seed)
    next(iter(stated["microgrids"].values()))["batteries"].setdefault("store", BATTERY)
    env = tieline.parallel_env(stated)
    rewards, _ = played(env, lambda agent: rng.choice([-1, 1, 0, rng.normal()], env.action_space(agent).shape))
    result = env.result()
    bills = result.bills.set_index("microgrid").bill
    for agent in env.possible_agents:
        assert sum(reward[agent] for reward in rewards) == approx(-bills[agent], abs=1e-4)
    assert result.lower_bound <= result.perfect_foresight_cost + 1e-6 <= result.total_cost + 2e-6

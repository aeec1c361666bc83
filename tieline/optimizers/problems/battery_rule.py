"""Batteries that follow a rule step by step, without looking ahead."""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.stays import Slots
from tieline.grid.system import Microgrid, System
from tieline.market.bids import SetPoints
from tieline.market.orders import storage_order
from tieline.optimizers.kernels import kernel
from tieline.optimizers.problems.planning import stores_of

INSISTENCE = 0.3  # of the value of lost load: above any ordinary price, and twice over still below a spill


class _Terms(NamedTuple):
    buy_price: Floats
    sell_price: Floats
    import_kw: Floats
    export_kw: Floats
    least_kwh: Floats  # batteries × steps
    most_kwh: Floats
    wear_price: Floats
    kept_share: Floats
    stored_price: Floats
    trades: bool
    buy_below_price: float
    sell_above_price: float
    step_h: float


class RuleRun(NamedTuple):
    """Batteries × steps, or with a first axis of members."""

    set_kw: Floats
    wish_kw: Floats  # before the limits of energy
    energy_kwh: Floats  # after each step
    stored_price: Floats  # after each step


class RuledBatteries:
    """One microgrid's batteries under its rule. It sees the loads, the renewables and the fleets, and no generator."""

    def __init__(self, system: System, microgrid: Microgrid) -> None:
        rule = microgrid.battery_rule
        assert rule is not None
        self._stores = stores_of([storage_order(system, battery) for battery in microgrid.batteries])
        self._net_kw = microgrid.load_kw - sum(renewable.available_kw for renewable in microgrid.renewables)
        self._net_kw += sum(load.usual_kw for load in microgrid.flexible_loads)
        import_kw, export_kw = system.utility_limits_kw(microgrid)
        self._terms = _Terms(
            buy_price=np.array(system.buy_price(microgrid), dtype=float),
            sell_price=np.array(system.sell_price(microgrid), dtype=float),
            import_kw=np.array(import_kw, dtype=float),
            export_kw=np.array(export_kw, dtype=float),
            least_kwh=np.array(rule.least_kwh, dtype=float),
            most_kwh=np.array(rule.most_kwh, dtype=float),
            wear_price=np.array([battery.wear_cost_per_kwh for battery in microgrid.batteries], dtype=float),
            kept_share=np.array([x.kept_share(system.clock.step_h) for x in microgrid.batteries], dtype=float),
            stored_price=np.array(rule.stored_price, dtype=float),
            trades=rule.trades,
            buy_below_price=float(rule.buy_below_price),
            sell_above_price=float(rule.sell_above_price),
            step_h=float(system.clock.step_h),
        )

    def set_kw(self, fleets_kw: Floats) -> Floats:
        """Members × batteries × steps, for the fleets' power in members × steps."""
        return self._run(fleets_kw, np.empty((0, 0))).set_kw

    def run(self, fleets_kw: Floats, done_kw: Floats | None = None) -> RuleRun:
        """`done_kw` is what the batteries did in the first steps, in place of the rule."""
        members = self._run(fleets_kw[None], np.empty((0, 0)) if done_kw is None else np.array(done_kw, dtype=float))
        return RuleRun._make(array[0] for array in members)

    def _run(self, fleets_kw: Floats, done_kw: Floats) -> RuleRun:
        run = RuleRun._make(np.empty((len(RuleRun._fields), len(fleets_kw), *self._terms.least_kwh.shape)))
        _follow(self._net_kw - fleets_kw, self._stores, self._terms, done_kw, run)
        return run


def set_points_of(system: System, microgrid: Microgrid) -> list[SetPoints]:
    """The rule's schedule as an order. No price moves it, but it yields in two ways.

    While it refills, for the horizon's end or for a leak, it may serve load instead. And a discharge that the bus might
    not take may be cut, after which the charging that it made room for may be too.
    """
    rule = microgrid.battery_rule
    assert rule is not None
    on_arrival = [fleet for fleet in microgrid.fleets if fleet.strategy == "uncoordinated"]
    on_arrival_kw = sum((fleet.by_step(fleet.flat_out_kw()) for fleet in on_arrival), np.zeros(system.clock.steps))
    run = RuledBatteries(system, microgrid).run(rule.planned_fleets_kw + on_arrival_kw)

    discharge_kw = np.maximum(run.set_kw, 0).sum(axis=0)
    sure_share = np.clip((_sure_demand_kw(microgrid) - on_arrival_kw) / np.maximum(discharge_kw, 1e-12), 0, 1)
    insistence_price = max(INSISTENCE * system.scarcity.lost_load, 2 * system.scarcity.dearest_price)
    points = []
    for index, battery in enumerate(microgrid.batteries):
        set_kw, wish_kw, energy_kwh = run.set_kw[index], run.wish_kw[index], run.energy_kwh[index]
        is_bound = rule.least_kwh[index] > battery.soc_min * battery.capacity_kwh
        is_bound |= battery.self_discharge_per_h * battery.soc_min > 0
        refills = is_bound & (set_kw < wish_kw - 1e-9) & (energy_kwh < rule.least_kwh[index] + 1e-9)
        may_be_cut = (set_kw > 0) & (sure_share < 1 - 1e-9)
        may_charge_less = (set_kw < 0) & np.logical_or.accumulate(may_be_cut)
        least_kw = np.where(may_be_cut, sure_share * set_kw, set_kw)
        most_kw = np.where(may_charge_less, 0, set_kw)
        most_kw = np.where(refills, np.maximum(wish_kw, 0), most_kw)
        price = np.where((may_be_cut | may_charge_less) & ~refills, insistence_price, 0)
        points.append(SetPoints(set_kw, least_kw, most_kw, price))
    return points


def _sure_demand_kw(microgrid: Microgrid) -> Floats:
    """What its load and link take, less what its sources may be unable to hold back."""
    forced_kw = sum(renewable.available_kw for renewable in microgrid.renewables if renewable.must_take)
    held_kw = sum(unit.max_kw if np.isfinite(unit.ramp_down_kw_per_h) else unit.min_kw for unit in microgrid.generators)
    return microgrid.load_kw + microgrid.export_kw - forced_kw - held_kw


@kernel
def _follow(net_kw: Floats, stores: Slots, terms: _Terms, done_kw: Floats, run: RuleRun) -> None:
    members, count, steps = run.set_kw.shape
    for member in range(members):
        for store in range(count):
            energy_kwh, price = stores.initial_kwh[store], terms.stored_price[store]
            up_h = stores.charge_efficiency[store] * terms.step_h
            down_h = terms.step_h / stores.discharge_efficiency[store]
            for step in range(steps):
                energy_kwh *= terms.kept_share[store]
                deficit_kw, slot = net_kw[member, step], store * steps + step
                charge_kw, discharge_kw = stores.charge_kw[slot], stores.discharge_kw[slot]
                worth = price / stores.discharge_efficiency[store] + terms.wear_price[store]
                wish_kw = _trading_kw(terms, step, deficit_kw, worth) if terms.trades else deficit_kw
                wish_kw = min(max(wish_kw, -charge_kw), discharge_kw)

                after_kwh = energy_kwh - wish_kw * (down_h if wish_kw > 0 else up_h)
                gain_kwh = min(max(after_kwh, terms.least_kwh[store, step]), terms.most_kwh[store, step]) - energy_kwh
                power_kw = min(max(-gain_kwh / (up_h if gain_kwh > 0 else down_h), -charge_kw), discharge_kw)
                if step < done_kw.shape[1]:
                    power_kw = done_kw[store, step]

                gain_kwh = -power_kw * (down_h if power_kw > 0 else up_h)
                if gain_kwh > 1e-12:
                    bought_kwh = max(min(deficit_kw, 0.0) - power_kw, 0.0) * terms.step_h
                    price = (price * energy_kwh + bought_kwh * terms.buy_price[step]) / (energy_kwh + gain_kwh)
                energy_kwh = max(energy_kwh + gain_kwh, stores.floor_kwh[store])
                net_kw[member, step] = deficit_kw - power_kw
                run.set_kw[member, store, step] = power_kw
                run.wish_kw[member, store, step] = wish_kw
                run.energy_kwh[member, store, step] = energy_kwh
                run.stored_price[member, store, step] = price


@kernel
def _trading_kw(terms: _Terms, step: int, deficit_kw: float, worth: float) -> float:
    """`worth` is what a kWh from the store has cost."""
    if terms.buy_price[step] < terms.buy_below_price:
        return deficit_kw - terms.import_kw[step]
    if terms.sell_price[step] > max(terms.sell_above_price, worth):
        return deficit_kw + terms.export_kw[step]
    if deficit_kw < 0 or terms.buy_price[step] - worth > 1e-9 * abs(worth):  # a tie must not hang on rounding
        return deficit_kw
    return max(deficit_kw - terms.import_kw[step], 0.0)

"""What a reader must be told about a schedule, because its figures alone would mislead."""

from collections.abc import Iterator

import numpy as np

from tieline.grid.audit_feeder import sections_of
from tieline.grid.connection import FEEDER
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.sections import DEAD, MAIN
from tieline.grid.system import UTILITY, Microgrid, System
from tieline.market.rules import BUILT_IN_RULES
from tieline.market.shapley import MOST_EXACT
from tieline.optimizers.problems.battery_rule import RuledBatteries
from tieline.results.result import Result
from tieline.scenario.approximations import listed

TRACE_KW = 1e-5


def amount(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 0.1 else f"{value:.2g}"


def on_the_system(system: System) -> Iterator[str]:
    """Known before any run."""
    scarcity = system.scarcity
    if scarcity.dearest_price > scarcity.ev_shortfall:
        yield (
            f"Energy costs or earns up to {scarcity.dearest_price:g} per kWh, but value_of_lost_load is "
            f"{scarcity.lost_load:g}, so load or charging may be shed only because that pays. "
            "Raise value_of_lost_load if that is not meant."
        )
    fleets = [fleet for m in system.microgrids for fleet in m.fleets]
    on_arrival_kwh, planned_kwh = (
        sum(fleet.under(strategy).needed_kwh.sum() for fleet in fleets) for strategy in ("uncoordinated", "smart")
    )
    if abs(on_arrival_kwh - planned_kwh) > 1e-6 * (on_arrival_kwh + planned_kwh):
        yield (
            f"The horizon cuts some stays. Inside it the vehicles need {amount(on_arrival_kwh)} kWh if they charge on "
            f"arrival, and {amount(planned_kwh)} kWh if they plan, a difference of "
            f"{amount(abs(on_arrival_kwh - planned_kwh))} kWh that is part of any saving between the two. "
            "For a typical day, set `time.repeats`."
        )


def on_the_schedule(system: System, schedule: Schedule) -> Iterator[str]:
    if system.feeder:
        yield from _on_the_feeder(system, schedule)
    runs = [(m, schedule.microgrids[m.name]) for m in system.stated_microgrids]
    idle = [
        (f"{m.name}/{name}", is_too_large) for m, dispatch in runs for name, is_too_large in _idle_units(m, dispatch)
    ]
    too_large = [name for name, is_too_large in idle if is_too_large]
    too_dear = [name for name, is_too_large in idle if not is_too_large]
    dumping_is_dear = system.scarcity.spill >= system.scarcity.lost_load
    if too_large and dumping_is_dear:
        yield (
            f"Load is shed while a unit stands still whose least output is more than is needed: {listed(too_large)}. "
            "If the rest can be dumped, set `spill_cost_per_kwh`."
        )
    if too_dear:
        yield (
            f"Load is shed while a unit stands still: {listed(too_dear)}. Either its least times bind, or running it "
            "costs more than value_of_lost_load."
        )
    if dumping_is_dear and any((dispatch.spill_kw > TRACE_KW).any() for _, dispatch in runs):
        yield "Surplus is dumped at the cost of lost load or more. If it costs less, set `spill_cost_per_kwh`."
    if shedding := [m.name for m, dispatch in runs if _sheds_for_a_price(system, m, dispatch)]:
        yield f"Load is shed only because the utility's price passes value_of_lost_load: {listed(shedding)}."
    if waiting := [m.name for m, dispatch in runs if not system.feeder and _fails_to_catch_up(system, m, dispatch)]:
        yield f"Vehicles on arrival were held back and leave short, though the link had room: {listed(waiting)}."
    if yielding := [m.name for m, dispatch in runs if _left_its_rule(system, m, dispatch)]:
        yield f"Batteries left their rule in some steps, to avoid shedding load or dumping surplus: {listed(yielding)}."


def _on_the_feeder(system: System, schedule: Schedule) -> Iterator[str]:
    run, terms = schedule.feeder, system.feeder_terms
    assert run and terms
    microgrids, sections = system.stated_microgrids, sections_of(system, schedule)
    is_dead = (sections.of_node == DEAD).any(axis=1) & ~run.is_dark.any(axis=1)
    if (is_dead & terms.with_each_other).any():
        yield (
            f"From {system.clock.label(int((is_dead & terms.with_each_other).argmax()))} some of the feeder has no "
            "source, so its own loads go unserved and its microgrids run on their own. A microgrid there with "
            "`grid_forming: true` would hold it as an island."
        )
    if run.is_dark.any():
        dark = [m.name for m, steps in zip(microgrids, run.is_dark.T, strict=True) if steps.any()]
        yield (
            f"From {system.clock.label(int(run.is_dark.any(axis=1).argmax()))} an island goes dark, since its "
            f"microgrids cannot even supply its losses: {listed(dark)}."
        )
    is_fed = (sections.of_microgrid == MAIN) & terms.with_utility[:, None]
    shedding = [
        m.name
        for m, connection, steps in zip(microgrids, sections.connections, is_fed.T, strict=True)
        if (
            steps
            & (schedule.microgrids[m.name].unserved_kw > TRACE_KW)
            & (-run.injected_kw[m.name] < connection.take_kw - TRACE_KW)
            & (system.dearest_import_price(m) < system.scarcity.lost_load / 2)
        ).any()
    ]
    if shedding and not sections.feeder.enforce:
        yield (
            "Load is shed since the substation's limit is reached, or since the feeder is so near to collapse that "
            f"the losses cost more than value_of_lost_load: {listed(shedding)}."
        )
    elif shedding:
        yield (
            f"Load is shed to keep the feeder's limits, or to break them less: {listed(shedding)}. To see what "
            "serving it would break, set `enforce: false`."
        )


def on_the_result(result: Result) -> Iterator[str]:
    """From its figures and tables, in the user's units."""
    trades = result.trades
    resold_kwh = trades.energy_kwh[(trades.seller == UTILITY) & (trades.buyer == UTILITY)].sum()
    if resold_kwh > 1e-6 * result.imported_kwh:
        yield (
            f"{amount(resold_kwh)} kWh are bought from the utility only to be sold back through another link, since "
            "the selling price is above the buying price. Few tariffs allow that: check the prices, or set `export_kw`."
        )
    if result.passed_on_kwh:
        passing = result.microgrids.microgrid[result.microgrids.passed_on_kwh > 0].tolist()
        yield f"Power from the utility is passed on to neighbours, which many tariffs forbid, by {listed(passing)}."
    each = result.microgrids
    if traders := each.microgrid[(each.self_sufficiency == 0) & (each.self_consumption > 0)].tolist():
        yield (
            "Self-sufficiency is 0 despite renewables, since what is imported for stores and losses passes what is "
            f"consumed: {listed(traders)}."
        )
    yield from _on_the_bills(result)
    if result.costs["battery_shortfall"]:
        penalty = amount(result.costs["battery_shortfall"])
        yield f"{penalty} of the cost is the penalty for batteries that end below soc_final, or leak below soc_min."
    if "cost_alone" not in result.summary:
        return
    is_on_feeder = "substation" in result.tables
    if is_on_feeder:
        yield from _on_the_feeders_gain(result)
    avoided = result.scarcity_cost_alone - result.scarcity_cost
    saves, without = ("it saves", "it") if is_on_feeder else ("the lines save", "them")
    rounding = (1e-4 if is_on_feeder else 1e-6) * (abs(result.cost_alone) + result.scarcity_cost)
    # Where a feeder's limits bind, a little more or less goes short in any two schedules.
    if avoided > max(rounding, 0.1 * (result.cost_alone - result.total_cost) * is_on_feeder):
        yield (
            f"The gain from trading rests on lost load: of the {amount(result.cost_alone - result.total_cost)} that "
            f"{saves}, {amount(avoided)} are penalties for what would go short or be dumped without {without}. "
            "So gains depend on value_of_lost_load."
        )


def _on_the_feeders_gain(result: Result) -> Iterator[str]:
    saved, bills = result.cost_alone - result.total_cost, result.bills
    gain = bills.gain[bills.microgrid == FEEDER].sum()
    if min(gain, saved) > 1e-4 * bills.bill.abs().sum():
        yield (
            f"Trading saves {amount(saved)}, and the feeder's own users gain {amount(gain)}. Alone, everybody buys and "
            "sells on a meter of their own; together, only what crosses the substation is billed. Under `nodal` those "
            "users also keep what the prices of losses and limits collect."
        )


def _on_the_bills(result: Result) -> Iterator[str]:
    bills, rule = result.bills, result.settlement_rule
    rounding = 1e-6 * bills.bill.abs().sum()
    is_microgrid = bills.microgrid.isin(result.microgrids.microgrid)  # a feeder's own party is none
    if losers := bills.microgrid[(bills.gain < -rounding) & is_microgrid].tolist():
        yield f"Under `{rule}`, {len(losers)} microgrid(s) would do better alone: {listed(losers)}."
    if (errors := result.rule_bills.bill_standard_error).notna().any():
        yield (
            f"The Shapley shares of more than {MOST_EXACT} microgrids are sampled. Their standard error is up to "
            f"{amount(errors.max())}; see the table `rule_bills`."
        )
    surplus = -result.settlement.payment[result.settlement.kind == "congestion_rent"].sum()
    if result.method != "optimize" and rule not in BUILT_IN_RULES and abs(surplus) > rounding:
        side = "more" if surplus > 0 else "less"
        yield f"The bills of `{rule}` add up to {amount(abs(surplus))} {side} than the cost; see `congestion rent`."


def _idle_units(m: Microgrid, dispatch: Dispatch) -> Iterator[tuple[str, bool]]:
    """The units that are off while load is shed, and whether their least output is more than that load."""
    for unit, on in zip(m.generators, dispatch.on, strict=True):
        steps = ~on & unit.available & (dispatch.unserved_kw > TRACE_KW)
        if steps.any() and unit.max_kw:
            yield unit.name, bool((dispatch.unserved_kw[steps] < unit.min_kw).any())


def _sheds_for_a_price(system: System, m: Microgrid, dispatch: Dispatch) -> bool:
    lost_load = system.scarcity.lost_load
    sells = (dispatch.utility_kw < -TRACE_KW) & (system.sell_price(m) >= lost_load)
    could_buy = (dispatch.utility_kw < m.import_kw - TRACE_KW) & (system.dearest_import_price(m) >= lost_load)
    return bool(((dispatch.unserved_kw > TRACE_KW) & (sells | could_buy)).any())


def _fails_to_catch_up(system: System, m: Microgrid, dispatch: Dispatch) -> bool:
    is_affordable = system.dearest_import_price(m) < system.scarcity.ev_shortfall / 2
    room_kw = (m.import_kw - dispatch.utility_kw) * is_affordable
    for fleet, power_kw in zip(m.fleets, dispatch.vehicle_kw, strict=True):
        if fleet.strategy == "uncoordinated":
            held_kw = fleet.held_back_kw(power_kw) * (fleet.shortfall_kwh(power_kw) > TRACE_KW)[fleet.stay_of_slot]
            if ((held_kw > TRACE_KW) & (held_kw <= room_kw[fleet.slots.step])).any():
                return True
    return False


def _left_its_rule(system: System, m: Microgrid, dispatch: Dispatch) -> bool:
    if m.battery_rule is None:
        return False
    runs = [(fleet, fleet.by_step(kw)) for fleet, kw in zip(m.fleets, dispatch.vehicle_kw, strict=True)]
    on_arrival_kw = sum((kw for fleet, kw in runs if fleet.strategy == "uncoordinated"), np.zeros(system.clock.steps))
    # In a market the rule sees planned vehicles charge on arrival; in `optimize` it sees their plans.
    views = m.battery_rule.planned_fleets_kw + on_arrival_kw, sum((kw for _, kw in runs), 0 * on_arrival_kw)
    rule = RuledBatteries(system, m)
    return not any(
        np.allclose(rule.run(fleets_kw).set_kw, dispatch.battery_kw, rtol=0, atol=TRACE_KW) for fleets_kw in views
    )

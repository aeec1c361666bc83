"""`result.plot` and `comparison.plot`: the page's figures, one at a time."""

from functools import cached_property

from tieline.errors import InputError
from tieline.report import behaviour, members
from tieline.report.answers import penalties
from tieline.report.drawings import Drawing
from tieline.report.feeder_party import with_feeder_party
from tieline.report.feeder_profiles import has_feeder
from tieline.report.figure import Figure, NothingToDraw, place_of
from tieline.report.figures import (
    cases,
    convergence,
    costs,
    delivery,
    dispatch,
    feeder,
    feeder_charts,
    gains,
    network,
    sankey,
    trades,
)
from tieline.report.graph import check_step
from tieline.report.profiles import Profiles
from tieline.report.record import Cases, Record
from tieline.report.text import money
from tieline.report.timeline import Timeline
from tieline.report.window import Moment, cut

NO_FEEDER = "it has no feeder"


class Plots:
    """Each method returns a `Figure`, which shows in a notebook and has `save`. `start` and `end` limit its time."""

    def __init__(self, result: Record, timeline: Timeline | None = None) -> None:
        self._result, self._profiles, self._timeline = result, Profiles(result), timeline or Timeline.of(result)

    def flows(self, step: int | None = None) -> Figure:
        """The map in one step; by default the one with most trade. On a feeder, it is `feeder`."""
        if has_feeder(self._result):
            return self.feeder(step)
        check_step(self._result, step)
        timeline = Timeline.fitting(self._result) if step is None else self._timeline
        drawing = network.network({"": self._profiles}, network.places_of(self._profiles), timeline, step)
        crowded = " The smaller flows are pale." * (len(drawing.places.names) > network.FEW)
        return Figure("Flows and prices", f"Arrows show the power sent, in kW.{crowded}{timeline.averaging}", drawing)

    def feeder(self, step: int | None = None, *, positions: bool = False) -> Figure:
        """Voltages and loadings in one step; by default the one nearest to a limit. `positions` uses the buses' own."""
        check_step(self._result, step)
        timeline = Timeline.fitting(self._result) if step is None else self._timeline
        return _feeder_figure(self._profiles, timeline, step, positions)

    def voltages(self, *, start: Moment = None, end: Moment = None) -> Figure:
        """A feeder's extreme voltages and loading against their limits through time, and the power that it carries."""
        profiles, timeline = self._within(start, end)
        chart = feeder_charts.limits_chart(profiles, timeline) if has_feeder(self._result) else None
        caption = "From the audit’s AC power flow of every step."
        caption += " Over longer intervals, these are the extremes and the mean powers." * (timeline.stride > 1)
        return _figure("The feeder against its limits", caption, chart, NO_FEEDER)

    def price_split(self, microgrid: str | None = None, *, start: Moment = None, end: Moment = None) -> Figure:
        """A price on a feeder in its four parts; by default of the microgrid where the feeder moves it most."""
        profiles, timeline = self._within(start, end)
        if not has_feeder(self._result):
            return _figure("What the price is made of", "", None, NO_FEEDER)
        name = profiles.names[feeder_charts.most_split(profiles)] if microgrid is None else microgrid
        chart = feeder_charts.price_split_chart(profiles, timeline, place_of(name, profiles.names, "microgrid"))
        caption = "Energy at the source, and what one more kWh at this bus adds in losses and at the limits that bind."
        return Figure(f"What the price of {name} is made of", caption + timeline.averaging, chart)

    def sankey(self, *, start: Moment = None, end: Moment = None) -> Figure:
        """Energy from its sources through the microgrids to its uses."""
        profiles, _ = self._within(start, end, self._all_parties)
        span = "whole horizon" if profiles is self._all_parties else "window"
        caption = f"In kWh over the {span}. Storage is a use when it charges and a source when it discharges."
        return _figure("From sources to uses", caption, sankey.sankey(profiles), "no energy flows")

    def trades(self, *, start: Moment = None, end: Moment = None) -> Figure:
        """Sellers × buyers."""
        caption = (
            "kWh that arrived. Power is traced through the lines, so a seller and its buyer need not be neighbours."
        )
        if has_feeder(self._result):
            caption = "kWh that arrived. “feeder” stands for the feeder’s own users and its losses."
        profiles, _ = self._within(start, end, self._all_parties)
        return _figure("Who sold to whom", caption, trades.trade_matrix(profiles), "nothing is traded")

    def dispatch(self, microgrid: str | None = None, *, start: Moment = None, end: Moment = None) -> Figure:
        """One microgrid's dispatch, commitment, SOC, price and fleets; by default the power of the whole network."""
        profiles, timeline = self._within(start, end, self._all_parties if microgrid is None else None)
        caption = f"Supply is above zero; charging, flexible loads and sales are below.{timeline.averaging}"
        if microgrid is None:
            return Figure("The whole network", caption, dispatch.network_chart(profiles, timeline))
        number = place_of(microgrid, profiles.names, "microgrid")
        return Figure(microgrid, caption, dispatch.microgrid_chart(profiles, timeline, number))

    def costs(self) -> Figure:
        """The parts of the total cost."""
        caption = f"In {money(self._result.currency)}."
        return _figure("What the cost is made of", caption, costs.cost_parts(self._result), "nothing costs anything")

    def bills(self) -> Figure:
        """Each microgrid's bill in its parts, against going alone."""
        caption = (
            f"In {money(self._result.currency)}, vehicles included. Energy, demand and standing charges go to the "
            "utility, and trade to other members and in line fees. Own costs are fuel, wear and penalties."
        )
        caption += f" {members.FEEDER_BILL}" * has_feeder(self._result)
        return _figure("Each member’s bill", caption, costs.member_bills(self._result), "it has no table of bills")

    def gains(self) -> Figure:
        """Each party's bill against going alone."""
        bars = gains.party_bills(self._result)
        caption = f"In {money(self._result.currency)}: payments plus own costs, so a negative bill is a profit."
        caption += f" There are {len(bars.rows):,} parties." * (len(bars.rows) > 12)
        if len(bars.series) == 1:
            return Figure("Bills", f"{caption} This run did not work out going alone.", bars)
        alone = "trades with no other" if has_feeder(self._result) else "has no lines"
        return Figure("Bills against going alone", f"{caption} Alone, a microgrid {alone}.", bars)

    def vehicle_bills(self) -> Figure:
        """The spread of the vehicle owners' bills."""
        chart, words = gains.owner_bills(self._result) or (None, "")
        return _figure("Vehicle owners’ bills", words, chart, "it has no vehicles")

    def convergence(self, market: int = 0) -> Figure:
        """Cost and bound by round. Each island holds its own market, counted from 0."""
        held = list(convergence.markets(self._result).values())
        if held and market not in range(len(held)):
            raise InputError(f"there is no market {market!r}", f"Give a number from 0 to {len(held) - 1}.")
        chart = convergence.market_chart(held[market], self._result.currency) if held else None
        caption = "Price rounds may mix on/off patterns; the award picks one. Far-off first rounds may be cut off."
        return _figure("Cost and bound by round", caption, chart, "no market was held")

    def histories(self) -> Figure:
        """The best cost by iteration of each microgrid's optimizer."""
        caption = "The best plan so far, as each microgrid plans alone before it bids."
        return _figure("The optimizers’ searches", caption, convergence.search_chart(self._result), "nobody searched")

    def delivery(self, *, start: Moment = None, end: Moment = None) -> Figure:
        """The day-ahead plan against what was delivered."""
        has_all = "plan_substation" in self._result.tables
        profiles, timeline = self._within(start, end, self._all_parties if has_all else None)
        chart = delivery.delivery_chart(profiles, timeline)
        caption = f"Summed over all microgrids{' and the feeder’s own users' * has_all}.{timeline.averaging}"
        return _figure("Plan against delivery", caption, chart, "it has no events, forecast errors or re-planning")

    def strategies(self) -> Figure:
        """Each bidding strategy's markup and profit, window by window."""
        chart, caption = behaviour.strategy_chart(self._result) or (None, "")
        return _figure("Markups and profits", caption, chart, "no strategy bid in more than one window")

    @cached_property
    def _all_parties(self) -> Profiles:
        return Profiles(with_feeder_party(self._result)) if has_feeder(self._result) else self._profiles

    def _within(self, start: Moment, end: Moment, whole: Profiles | None = None) -> tuple[Profiles, Timeline]:
        whole = whole or self._profiles
        profiles = _within(whole, start, end)
        return profiles, self._timeline if profiles is whole else Timeline.of(profiles.result)


class ComparisonPlots:
    """Each method returns a `Figure`, which shows in a notebook and has `save`."""

    def __init__(self, comparison: Cases) -> None:
        self._comparison = comparison
        self._profiles = {case: Profiles(result) for case, result in comparison.results.items()}
        self._last = list(self._profiles.values())[-1]
        self._modes, self._strategies = cases.axes(comparison)

    def costs(self) -> Figure:
        """Modes × EV strategies, with cost and saving."""
        caption = f"Total cost in {money(self._last.result.currency)}."
        if penalties(next(iter(self._comparison.results.values()))) >= 0.005:
            caption += " Penalties price what went short or was dumped; nobody pays them."
        else:
            caption += f" Savings are against {self._modes[0]} with charging on arrival."
        return Figure("Cost by mode and EV strategy", caption, cases.cost_matrix(self._comparison))

    def hourly_cost(self, ev_strategy: str = "v2g", *, start: Moment = None, end: Moment = None) -> Figure:
        """Each mode's cost through the horizon."""
        chart = cases.hourly_cost({mode: _within(x, start, end) for mode, x in self._by_mode(ev_strategy).items()})
        return Figure("Hourly cost", "The real cost of the schedule in each mode, scarcity included.", chart)

    def load_shape(self, mode: str | None = None, *, start: Moment = None, end: Moment = None) -> Figure:
        """The load with the vehicles' charging under each strategy; by default in the mode that allows most."""
        mode = mode or self._modes[-1]
        place_of(mode, self._modes, "mode")
        chart = cases.load_shape({x: _within(self._profiles[mode, x], start, end) for x in self._strategies})
        return Figure("Load shape", "Load plus the vehicles’ net charging, over all microgrids.", chart)

    def flows(self, step: int | None = None, ev_strategy: str = "v2g") -> Figure:
        """The modes' maps side by side; by default in the step with most trade. On a feeder, it is `feeder`."""
        result = self._last.result
        if has_feeder(result):
            return self.feeder(step, ev_strategy=ev_strategy)
        check_step(result, step)
        # The page holds the maps of all cases, each without the detail of its assets.
        timeline = Timeline.fitting(result, len(self._profiles) // 2) if step is None else Timeline.of(result)
        by_mode = {mode.capitalize(): profiles for mode, profiles in self._by_mode(ev_strategy).items()}
        caption = f"The same moment in each mode, on the same scales.{timeline.averaging}"
        return Figure("Flows and prices", caption, network.network(by_mode, self._places, timeline, step))

    def feeder(self, step: int | None = None, mode: str | None = None, ev_strategy: str = "v2g") -> Figure:
        """One case's voltages and loadings; by default in the mode that allows most, and nearest to a limit."""
        result, mode = self._last.result, mode or self._modes[-1]
        check_step(result, step)
        place_of(mode, self._modes, "mode")
        timeline = Timeline.fitting(result, len(self._profiles) // 2) if step is None else Timeline.of(result)
        return _feeder_figure(self._by_mode(ev_strategy)[mode], timeline, step, positions=False)

    @cached_property
    def _places(self) -> network.Places:
        return network.places_of(self._last)

    def _by_mode(self, ev_strategy: str) -> dict[str, Profiles]:
        place_of(ev_strategy, self._strategies, "EV strategy")
        return {mode: self._profiles[mode, ev_strategy] for mode in self._modes}


def _feeder_figure(profiles: Profiles, timeline: Timeline, step: int | None, positions: bool) -> Figure:
    drawing = feeder.feeder_map(profiles, timeline, step, positions) if has_feeder(profiles.result) else None
    if drawing and positions and not drawing.as_stated:
        raise InputError("not every bus has a position", "Leave out `positions`, or give each bus one.")
    caption = "Buses are coloured by voltage and branches by loading. A wider branch carries more power."
    if drawing and len(drawing.broken):
        caption += " Red on the time axis marks a broken limit."
    caption += " Each interval shows its step that is nearest to a limit." * (timeline.stride > 1)
    return _figure("Voltages and loadings", caption, drawing, NO_FEEDER)


def _within(profiles: Profiles, start: Moment, end: Moment) -> Profiles:
    return profiles if start is None and end is None else Profiles(cut(profiles.result, start, end))


def _figure(title: str, caption: str, drawing: Drawing | None, lack: str) -> Figure:
    if drawing is None:
        raise NothingToDraw(f"This result has no figure '{title}': {lack}")
    return Figure(title, caption, drawing)

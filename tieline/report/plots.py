"""`result.plot` and `comparison.plot`: the page's figures, one at a time."""

from difflib import get_close_matches
from functools import cached_property

from tieline.errors import InputError
from tieline.report.answers import penalties
from tieline.report.drawings import Drawing
from tieline.report.figure import Figure
from tieline.report.figures import cases, convergence, delivery, dispatch, gains, network, sankey, trades
from tieline.report.graph import check_step
from tieline.report.profiles import Profiles
from tieline.report.record import Cases, Record
from tieline.report.text import money
from tieline.report.timeline import Timeline


class NothingToDraw(InputError):
    """The result lacks what a figure shows. The page leaves such a figure out."""


class Plots:
    """Each method returns a `Figure`, which shows in a notebook and has `save`."""

    def __init__(self, result: Record, timeline: Timeline | None = None) -> None:
        self._result, self._profiles, self._timeline = result, Profiles(result), timeline or Timeline.of(result)

    def flows(self, step: int | None = None) -> Figure:
        """The map in one step; by default the one with most trade."""
        check_step(self._result, step)
        timeline = Timeline.fitting(self._result) if step is None else self._timeline
        drawing = network.network({"": self._profiles}, network.places_of(self._profiles), timeline, step)
        crowded = " The smaller flows are pale." * (len(drawing.places.names) > network.FEW)
        return Figure("Flows and prices", f"Arrows show the power sent, in kW.{crowded}{timeline.averaging}", drawing)

    def sankey(self) -> Figure:
        """Energy from its sources through the microgrids to its uses."""
        caption = "In kWh over the whole horizon. Storage is a use when it charges and a source when it discharges."
        return _figure("From sources to uses", caption, sankey.sankey(self._profiles), "no energy flows")

    def trades(self) -> Figure:
        """Sellers × buyers."""
        caption = (
            "kWh that arrived. Power is traced through the lines, so a seller and its buyer need not be neighbours."
        )
        return _figure("Who sold to whom", caption, trades.trade_matrix(self._profiles), "nothing is traded")

    def dispatch(self, microgrid: str | None = None) -> Figure:
        """One microgrid's dispatch, commitment, SOC, price and fleets; by default the power of the whole network."""
        caption = f"Supply is above zero; charging and sales are below.{self._timeline.averaging}"
        if microgrid is None:
            return Figure("The whole network", caption, dispatch.network_chart(self._profiles, self._timeline))
        number = _place_of(microgrid, self._profiles.names, "microgrid")
        return Figure(microgrid, caption, dispatch.microgrid_chart(self._profiles, self._timeline, number))

    def gains(self) -> Figure:
        """Each party's bill against going alone."""
        bars = gains.party_bills(self._result)
        caption = f"In {money(self._result.currency)}: payments plus own costs, so a negative bill is a profit."
        caption += f" There are {len(bars.rows):,} parties." * (len(bars.rows) > 12)
        if len(bars.series) == 1:
            return Figure("Bills", f"{caption} This run did not work out going alone.", bars)
        return Figure("Bills against going alone", f"{caption} Alone, a microgrid has no lines.", bars)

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

    def delivery(self) -> Figure:
        """The day-ahead plan against what was delivered."""
        chart = delivery.delivery_chart(self._profiles, self._timeline)
        caption = f"Summed over all microgrids.{self._timeline.averaging}"
        return _figure("Plan against delivery", caption, chart, "it has no events, forecast errors or re-planning")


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

    def hourly_cost(self, ev_strategy: str = "v2g") -> Figure:
        """Each mode's cost through the horizon."""
        chart = cases.hourly_cost(self._by_mode(ev_strategy))
        return Figure("Hourly cost", "The real cost of the schedule in each mode, scarcity included.", chart)

    def load_shape(self, mode: str | None = None) -> Figure:
        """The load with the vehicles' charging under each strategy; by default in the mode that allows most."""
        mode = mode or self._modes[-1]
        _place_of(mode, self._modes, "mode")
        chart = cases.load_shape({strategy: self._profiles[mode, strategy] for strategy in self._strategies})
        return Figure("Load shape", "Load plus the vehicles’ net charging, over all microgrids.", chart)

    def flows(self, step: int | None = None, ev_strategy: str = "v2g") -> Figure:
        """The modes' maps side by side; by default in the step with most trade."""
        result = self._last.result
        check_step(result, step)
        # The page holds the maps of all cases, each without the detail of its assets.
        timeline = Timeline.fitting(result, len(self._profiles) // 2) if step is None else Timeline.of(result)
        by_mode = {mode.capitalize(): profiles for mode, profiles in self._by_mode(ev_strategy).items()}
        caption = f"The same moment in each mode, on the same scales.{timeline.averaging}"
        return Figure("Flows and prices", caption, network.network(by_mode, self._places, timeline, step))

    @cached_property
    def _places(self) -> network.Places:
        return network.places_of(self._last)

    def _by_mode(self, ev_strategy: str) -> dict[str, Profiles]:
        _place_of(ev_strategy, self._strategies, "EV strategy")
        return {mode: self._profiles[mode, ev_strategy] for mode in self._modes}


def _figure(title: str, caption: str, drawing: Drawing | None, lack: str) -> Figure:
    if drawing is None:
        raise NothingToDraw(f"This result has no figure '{title}': {lack}")
    return Figure(title, caption, drawing)


def _place_of(name: str, names: list[str], what: str) -> int:
    if name not in names:
        nearest = ", ".join(get_close_matches(str(name), names, n=8, cutoff=0))
        raise InputError(f"there is no {what} {name!r}", f"Use one of: {nearest}.")
    return names.index(name)

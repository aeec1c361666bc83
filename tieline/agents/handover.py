"""Makes sure that vehicles which each run one whole profile can be supplied.

Their sum differs a little from the mix that was awarded. Where the network cannot carry the difference, they move
their charging to other steps, or give way.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np

from tieline.agents.aggregator import FleetBidder
from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.market.bids import ProfileBid
from tieline.market.book import Book
from tieline.optimizers.problems.stay_genome import Intents, Wishes, run_together

PASSES = 8  # after these, a fleet that still draws too much is held to its award in every step


def hand_over(book: Book, aggregators: Sequence[FleetBidder], x: Floats) -> list[ProfileBid]:
    """Let the fleets run what `x` awards, and return what they deliver."""
    bids = {agent: agent.deliver(book.shares(agent.microgrid, x)) for agent in aggregators}
    rooms_kw = {
        agent: np.full(agent.fleet.clock.steps, np.inf) for agent in aggregators if not agent.fleet.is_divisible
    }
    for number in count(1):
        delivered, excesses_kw = [bid for each in bids.values() for bid in each], {}
        if rooms_kw:
            with book.holding(delivered, x):
                excesses_kw = _excesses_kw(book, list(rooms_kw), x)
        if not excesses_kw:
            break
        for agent, excess_kw in excesses_kw.items():
            fleet, catch_up = agent.fleet, not agent.has_habits
            if number < PASSES:
                rooms_kw[agent] = np.where(excess_kw > 0, -fleet.by_step(agent.power_kw) - excess_kw, rooms_kw[agent])
                agent.power_kw = _within(fleet, agent.power_kw, rooms_kw[agent], catch_up)
            else:
                awarded_kw = -fleet.by_step(agent.mixed_kw)
                agent.power_kw = (
                    _within(fleet, agent.power_kw, awarded_kw, catch_up) if fleet.on_off else agent.mixed_kw
                )
                del rooms_kw[agent]
            bids[agent] = agent.bids_for(agent.power_kw)
    return delivered


def _excesses_kw(book: Book, aggregators: list[FleetBidder], x: Floats) -> dict[FleetBidder, Floats]:
    """What each fleet draws beyond its award that could only be supplied by shedding load."""
    program, columns = book.program, {}
    for agent in aggregators:
        bus, beyond_kw = book.buses[agent.microgrid], agent.fleet.by_step(agent.mixed_kw - agent.power_kw)
        program.owner, price = bus.number, 0.75 * bus.bid.demand.value_per_kwh * book.step_h
        columns[agent] = program.columns(bus.steps, price, np.maximum(beyond_kw, 0))
        program.put(bus.balance, columns[agent], 1)
    found = book.one_way.solve(x).x
    program.bound(np.concatenate(list(columns.values())), 0, 0)
    excesses_kw = {agent: np.where(found[at] > 1e-7, found[at], 0) for agent, at in columns.items()}
    return {agent: excess_kw for agent, excess_kw in excesses_kw.items() if excess_kw.any()}


def _within(fleet: Fleet, wanted_kw: Floats, room_kw: Floats, catch_up: bool) -> Floats:
    slots, wishes, none = fleet.slots, Wishes.of(fleet), np.zeros(len(fleet.stays), dtype=bool)
    intents, power_kw = Intents.of(slots, wishes, none, wanted_kw, none | catch_up), np.empty(len(wanted_kw))
    spare = room_kw[None].copy(), np.zeros((1, 2)), np.zeros((1, len(room_kw)))
    run_together(0, 1, np.empty((1, 0)), slots, wishes, intents, float(fleet.clock.step_h), *spare, power_kw)
    return power_kw

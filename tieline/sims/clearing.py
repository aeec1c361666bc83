"""One market over one window, from its first round to its audit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial

from tieline.agents.coordinator import Coordinator
from tieline.agents.outcome import Clearing, Limits, Outcome, Round
from tieline.agents.roster import Roster
from tieline.grid.audit import certify
from tieline.grid.system import System
from tieline.grid.topology import graph_of, islands
from tieline.market.warm_start import WarmStarts
from tieline.sims.background import Background, is_worth_a_process
from tieline.sims.progress import Tracker

NO_LIMITS = Limits()
ALONE_WORK = 0.5  # of a microgrid going alone, against its part in an island's auction
HALF_ROUNDS = 15  # after which an auction is taken to be half done


def clear(
    system: System,
    roster: Roster,
    limits: Limits = NO_LIMITS,
    tracker: Tracker | None = None,
    going_alone: bool = True,
    precedents: Sequence[Outcome] = (),
    starts: WarmStarts | None = None,
) -> Clearing:
    """Run the market to its end and audit what comes out. `going_alone` also clears each microgrid without lines."""
    coordinator, pace, rounds = Coordinator(system, roster, starts), _Pace(system, going_alone), []
    apart = partial(_apart, roster.truthful())
    for cleared in coordinator.rounds(islands(graph_of(system)), limits, going_alone, precedents, apart):
        rounds.append(cleared)
        if tracker:
            tracker.tell(_describe(cleared, len(rounds)), pace.after(cleared))
    outcome, alone = coordinator.outcome, coordinator.alone
    assert outcome is not None
    for judged_in, audited in (system, outcome), (system.going_alone(), alone):
        if audited:
            at_least, at_most = audited.claimed_cost
            certify(judged_in, audited.schedule, max(at_least, audited.bound), at_most)
    histories = {name: agent.history for name, agent in coordinator.members.items() if agent.history}
    return Clearing(outcome, alone, rounds, histories)


@contextmanager
def _apart(roster: Roster, island: System, limits: Limits) -> Iterator[Callable[[], Clearing]]:
    """On another core if that pays, and otherwise here, once the answer is needed."""
    background = Background(_alone, island, roster, limits)
    if is_worth_a_process(island, roster):
        background.start()

    @cache
    def wait() -> Clearing:
        clearing, ran_out = background.result()
        if ran_out:
            limits.mark_reached()
        return clearing

    try:
        yield wait
    finally:
        background.stop()


def _alone(island: System, roster: Roster, limits: Limits) -> tuple[Clearing, bool]:
    """The clearing, and whether time ran out."""
    auctions = Coordinator(island, roster).going_alone(island, limits)
    rounds = []
    try:
        while True:
            rounds.append(next(auctions))
    except StopIteration as ended:
        return Clearing(ended.value, rounds=rounds), limits.ended_a_search


class _Pace:
    """A guess at the share of a market that is done. Nobody knows beforehand how many rounds an auction takes."""

    def __init__(self, system: System, going_alone: bool) -> None:
        joined = {end for line in system.lines if line.capacity_kw.any() for end in line.between}
        if system.feeder and system.has_trade:
            joined = {m.name for m in system.microgrids}
        self._total = len(system.microgrids) + (ALONE_WORK * len(joined) if going_alone else 0)
        self._done = 0.0
        self._rounds = 0  # of the present auction

    def after(self, cleared: Round) -> float:
        work = len(cleared.prices) * (ALONE_WORK if cleared.going_alone else 1)
        self._rounds += 1
        if cleared.phase == "final":
            self._done, self._rounds = self._done + work, 0
        return min((self._done + work * (1 - 0.5 ** (self._rounds / HALF_ROUNDS))) / self._total, 1)


def _describe(cleared: Round, number: int) -> str:
    who = f"{cleared.island} going alone" if cleared.going_alone else f"{len(cleared.prices)} microgrid(s)"
    return f"{cleared.phase} round {number}, {who}"

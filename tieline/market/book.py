"""The order book of one island: all bids so far, as one warm linear program."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.assets import Line
from tieline.grid.connection import FEEDER
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import System
from tieline.market.bids import BlockBid, Cohort, MicrogridBid, Position, ProfileBid, Quote, UtilityBid
from tieline.market.bus_model import BusModel, Pair
from tieline.market.feeder.model import MOST_ROUNDS, FeederModel
from tieline.market.one_way import OneWayRule
from tieline.market.program import Program, Solution

LARGE_ISLAND = 12  # microgrids; more are cleared by interior point and awarded by region
LARGE_PROGRAM = 50_000  # rows


class Book:
    def __init__(
        self,
        bids: Sequence[MicrogridBid],
        links: Mapping[str, UtilityBid],
        lines: Sequence[Line],
        step_h: float,
        on_feeder: System | None = None,
    ) -> None:
        """Of a system `on_feeder`, it reads only the network, the connections and the terms."""
        self.program, self.lines, self.step_h = Program(), lines, step_h
        self.one_way = OneWayRule(self.program)
        self.buses: dict[str, BusModel] = {}
        for self.program.owner, bid in enumerate(bids):
            self.buses[bid.microgrid] = BusModel(self.program, self.one_way, bid, links.get(bid.microgrid), step_h)
        self._ends: dict[str, list[tuple[Line, Ints, Ints]]] = defaultdict(list)  # arriving and leaving columns
        self.flows = [self._add_line(line) for line in lines]
        self.one_way.watch_lines(lines, self.flows, {name: bus.balance for name, bus in self.buses.items()})
        self.feeder = self._add_feeder(on_feeder) if on_feeder else None
        self.standing_shape = self.program.height, self.program.size  # before any stay or bid
        self.units = [unit for bus in self.buses.values() for unit in bus.units if unit.order.fixed_on is None]
        self.on = self._stack([unit.on for unit in self.units]).astype(np.int64)
        self._cohort_rows: dict[Cohort, Ints] = {}
        self._profiles: dict[str, dict[ProfileBid, int]] = defaultdict(dict)  # their columns, by microgrid

    @property
    def has_profiles(self) -> bool:
        return bool(self._cohort_rows)

    @property
    def is_large(self) -> bool:
        """One clearing of standing orders alone is quick by the simplex method, unless it is huge."""
        has_rounds = bool(self.units) or self.has_profiles
        return len(self.buses) > LARGE_ISLAND and (has_rounds or self.program.height > LARGE_PROGRAM)

    @property
    def is_accurate(self) -> bool:
        """Whether the last clearing was close to what its feeder would do."""
        return not self.feeder or self.feeder.is_accurate

    def add(self, bids: Iterable[BlockBid | ProfileBid]) -> int:
        """Enter bids, and count the blocks and profiles among them that are new."""
        return sum(self._add_blocks(bid) if isinstance(bid, BlockBid) else self._add_profile(bid) for bid in bids)

    def withdraw(self, bids: Iterable[ProfileBid]) -> None:
        columns = [self._profiles[bid.cohort.microgrid].pop(bid, None) for bid in bids]
        self.program.bound(np.array([column for column in columns if column is not None], dtype=np.int64), 0, 0)

    def gain(self, bids: Iterable[ProfileBid], duals: Floats) -> float:
        """The most by which entering these bids, one a cohort, could lower a solution with these duals."""
        return sum(
            max(
                duals[self.buses[bid.cohort.microgrid].balance] @ bid.power_kw
                + duals[self._cohort_rows[bid.cohort][0]]
                - bid.cost,
                0,
            )
            for bid in bids
        )

    def clear(self) -> Solution:
        """Clear with blocks mixed."""
        return self._refined(self._clear_mixed)

    def _clear_mixed(self) -> Solution:
        if self.is_large:
            return self.program.solve_afresh(vertex=False)
        solution = self.program.solve()
        while self.one_way.add_switches(self.one_way.caught(solution.x)):
            solution = self.program.solve()
        return solution

    def clear_committed(self, guide: Floats | None) -> Solution:
        """Clear after `commit`. Whatever would run both ways takes its direction in `guide`."""

        def solve() -> Solution:
            if self.is_large:
                self.program.solve_afresh(vertex=True)
            return self.one_way.solve(guide)

        return self._refined(solve)

    def _refined(self, solve: Callable[[], Solution]) -> Solution:
        """Where fleets bid round after round, a feeder's tangents improve along with their bids."""
        if not self.feeder:
            return solve()
        return self.feeder.refined(solve, 1 if self.is_large else 3 if self.has_profiles else MOST_ROUNDS)

    def clear_finally(self, guide: Floats) -> Solution:
        """Within `settling`. On a feeder the solution is a true AC power flow."""
        if not self.feeder:
            return self.one_way.solve(guide)

        def solve() -> Solution:
            solution = self.one_way.solve(guide)
            if self.program.strays(solution.x):
                self.program.solve_afresh(vertex=True)
                return self.one_way.solve(guide)
            return solution

        return self.feeder.settled(solve)

    def with_exact_shares(self, x: Floats) -> Floats:
        """The shares of each cohort add up to 1, which after many warm solves they do only roughly."""
        x = self.padded(x)
        columns_of: dict[Cohort, list[int]] = defaultdict(list)
        for bid, column in (each for profiles in self._profiles.values() for each in profiles.items()):
            columns_of[bid.cohort].append(column)
        for columns in columns_of.values():
            shares = np.maximum(x[columns], 0)
            x[columns] = shares / shares.sum()
        return x

    def settling(self) -> AbstractContextManager[None]:
        return self.feeder.settling() if self.feeder else nullcontext()

    def schedule(self, x: Floats, dispatches: Mapping[str, Dispatch]) -> Schedule:
        return self.feeder.schedule(x, dispatches) if self.feeder else Schedule(dispatches, self.sent_kw(x))

    def is_whole(self, x: Floats) -> bool:
        """No pattern is mixed, and nothing runs both ways."""
        return np.abs(x[self.on] - np.round(x[self.on])).max(initial=0) <= 1e-6 and self.one_way.is_kept(x)

    def commit(self, patterns: Floats) -> None:
        """Fix the patterns of the units that have a choice, one row each. Their blocks must have been bid."""
        self.one_way.reopen()
        self.program.bound(self.on.ravel(), np.round(patterns).ravel(), np.round(patterns).ravel())

    @contextmanager
    def holding(self, delivered: Sequence[ProfileBid], x: Floats) -> Iterator[None]:
        """Hold the cohorts at their shares in `x`, corrected to what they deliver. The basis stays valid."""
        program, profiles = self.program, self.profile_columns()
        terms: dict[str, list[tuple[ProfileBid, float]]] = defaultdict(list)
        for bid in delivered:
            terms[bid.cohort.microgrid].append((bid, 1))
        first = program.size
        for name, parts in terms.items():
            parts += [(bid, -share) for bid, share in self.shares(name, x).items()]
            column = program.columns(1, sum(share * bid.cost for bid, share in parts), 1, lower=1)
            change_kw = np.sum([share * bid.power_kw for bid, share in parts], axis=0)
            program.put(self.buses[name].balance, column, change_kw * (np.abs(change_kw) > 1e-8))
        corrections, shares = np.arange(first, program.size), np.maximum(self.padded(x)[profiles], 0)
        program.bound(profiles, shares, shares)
        yield
        program.bound(profiles, 0, np.inf)
        program.bound(corrections, 0, 0)

    def padded(self, x: Floats) -> Floats:
        """An earlier solution, with zeros for the bids entered since."""
        return np.pad(x, (0, self.program.size - len(x)))

    def profile_columns(self) -> Ints:
        return np.array([column for columns in self._profiles.values() for column in columns.values()], dtype=np.int64)

    def entries_of(self, microgrid: str, fleet: str) -> tuple[Ints, Ints]:
        """The rows of a fleet's cohorts, and the columns of its bids."""
        rows = [row[0] for cohort, row in self._cohort_rows.items() if cohort[:2] == (microgrid, fleet)]
        columns = [column for bid, column in self._profiles[microgrid].items() if bid.cohort.fleet == fleet]
        return np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)

    def quotes(self, duals: Floats) -> dict[str, Quote]:
        return {name: bus.quote(duals) for name, bus in self.buses.items()}

    def shares(self, microgrid: str, x: Floats) -> dict[ProfileBid, float]:
        profiles = self._profiles[microgrid].items()
        return {bid: float(x[column]) for bid, column in profiles if column < len(x) and x[column] > 1e-12}

    def sent_kw(self, x: Floats) -> Floats:
        return self._net_kw(self.flows, x)

    def position(self, microgrid: str, x: Floats) -> Position:
        bus, ends = self.buses[microgrid], self._ends[microgrid]
        zero = inflow_kw = reach_kw = np.zeros(bus.steps)
        if self.feeder and microgrid != FEEDER:
            inflow_kw, reach_kw = self.feeder.inflow_kw(microgrid, x), self.feeder.reach_kw(microgrid)
        return Position(
            on=self._stack([x[unit.on] for unit in bus.units]),
            unit_kw=self._stack([unit.output_kw(x) for unit in bus.units]),
            renewable_kw=self._stack([x[columns] for columns in bus.renewables]),
            store_kw=self._net_kw(bus.stores, x),
            fleets_kw=sum((share * bid.power_kw for bid, share in self.shares(microgrid, x).items()), bus.stays_kw(x)),
            flexible_kw=self._stack([-x[columns] for columns in bus.flexible]),
            utility_kw=self._net_kw(bus.links, x).sum(axis=0),
            unserved_kw=sum((x[columns] for columns in bus.unserved), zero),
            spill_kw=x[bus.spill],
            inflow_kw=sum((x[arriving] * (1 - line.loss) - x[leaving] for line, arriving, leaving in ends), inflow_kw),
            line_capacity_kw=sum((line.capacity_kw for line, _, _ in ends), reach_kw),
        )

    def _net_kw(self, pairs: Sequence[Pair], x: Floats) -> Floats:
        return self._stack([x[forward] - x[backward] for forward, backward in pairs])

    def _stack(self, rows: Sequence[np.ndarray]) -> Floats:
        return np.array(rows).reshape(len(rows), next(iter(self.buses.values())).steps)

    def _add_feeder(self, system: System) -> FeederModel:
        party = self.buses[FEEDER]
        self.program.owner = party.number
        self.program.upper[np.concatenate([party.spill, *party.unserved])] = 0
        balance = {name: bus.balance for name, bus in self.buses.items()}
        return FeederModel(
            self.program, system, balance, {name: x.links[0] for name, x in self.buses.items() if x.links}
        )

    def _add_line(self, line: Line) -> Pair:
        program, ends = self.program, [self.buses[name] for name in line.between]
        program.owner = ends[0].number
        forward, backward = (
            program.columns(ends[0].steps, line.fee_per_kwh * self.step_h, line.capacity_kw) for _ in ends
        )
        for bus, arriving, leaving in zip(ends, (backward, forward), (forward, backward), strict=True):
            program.put(bus.balance, leaving, -1)
            program.put(bus.balance, arriving, 1 - line.loss)
            self._ends[bus.bid.microgrid].append((line, arriving, leaving))
        return forward, backward

    def _add_blocks(self, bid: BlockBid) -> int:
        bus = self.buses[bid.microgrid]
        self.program.owner = bus.number
        return sum(bus.units[bid.unit].add(block) for block in bid.blocks)

    def _add_profile(self, bid: ProfileBid) -> int:
        program, bus, profiles = self.program, self.buses[bid.cohort.microgrid], self._profiles[bid.cohort.microgrid]
        if bid in profiles:
            return 0
        if bid.cohort not in self._cohort_rows:
            self._cohort_rows[bid.cohort] = program.rows(1, 1, 1)
        program.owner = bus.number
        column = profiles[bid] = int(program.columns(1, bid.cost, np.inf)[0])
        steps = np.flatnonzero(bid.power_kw)
        program.put(bus.balance[steps], column, bid.power_kw[steps])
        program.put(self._cohort_rows[bid.cohort], column, 1)
        return 1

"""A single microgrid's cost and emission as two objectives.

One more gene chooses the price of emission at which the merit order is drawn up. It is no part of the cost.
"""

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.schedule import Schedule, battery_energy_kwh, battery_start_kwh
from tieline.optimizers.algorithms.emojaya import FrontProblem
from tieline.optimizers.problems.plant import Given, Merit
from tieline.optimizers.problems.single_microgrid import Decoded, SingleMicrogridProblem


class CostAndEmission(FrontProblem):
    def __init__(self, microgrid_problem: SingleMicrogridProblem, lost_kg_per_kwh: float) -> None:
        """Scarcity counts as emission too, at `lost_kg_per_kwh` of lost load, so that it cannot reach the front."""
        self._microgrid_problem, self._lost_kg, microgrid, clock = (
            microgrid_problem,
            lost_kg_per_kwh,
            microgrid_problem.microgrid,
            microgrid_problem.system.clock,
        )
        self.lower, self.upper = np.append(microgrid_problem.lower, 0), np.append(microgrid_problem.upper, 1)
        self._unit_kg, self._battery_kg = (
            np.array([sum(x.emissions_kg_per_kwh.values()) for x in assets], dtype=float)
            for assets in (microgrid.generators, microgrid.batteries)
        )
        zero = np.zeros(clock.steps)
        self._bought_kg = sum(microgrid_problem.system.utility.emissions_kg_per_kwh.values(), zero)
        link = [self._bought_kg, zero] * bool(microgrid.has_link or microgrid.tariff)
        factors = [*(zero + kg for kg in self._unit_kg), *[zero] * len(microgrid.renewables), *link]
        source_kg = np.column_stack([*factors, zero + self._lost_kg, zero + self._lost_kg]) * clock.step_h
        self._given = microgrid_problem.given._replace(source_kg=source_kg)
        self._prices = _telling_prices(microgrid_problem.plant.merit, source_kg)

    def evaluate(self, population: Floats) -> Floats:
        found = self._microgrid_problem.decode(population[:, :-1], self._given_for(population))
        plans, bought_kw = found.plans, np.maximum(self._microgrid_problem.utility_kw(found.plans), 0)
        kg = plans.source_kw[:, : len(self._unit_kg)].sum(axis=2) @ self._unit_kg + bought_kw @ self._bought_kg
        kg += np.maximum(plans.store_kw, 0).sum(axis=2) @ self._battery_kg
        return np.column_stack(
            [found.costs, kg * self._microgrid_problem.system.clock.step_h + self._lost_kg * self._lacking_kwh(found)]
        )

    def schedule(self, genome: Floats) -> tuple[Schedule, float]:
        return self._microgrid_problem.schedule(genome[:-1], self._given_for(genome[None]))

    def _given_for(self, population: Floats) -> Given:
        level = np.clip(population[:, -1] * len(self._prices), 0, len(self._prices) - 1).astype(np.int64)
        return self._given._replace(emission_price=self._prices[level])

    def _lacking_kwh(self, found: Decoded) -> Floats:
        microgrid, plans, step_h = (
            self._microgrid_problem.microgrid,
            found.plans,
            self._microgrid_problem.system.clock.step_h,
        )
        lacking_kw = self._microgrid_problem.unserved_kw(plans) + np.abs(plans.spill_kw)
        if microgrid.reserve_kw.any():
            max_kw = np.array([unit.max_kw for unit in microgrid.generators])[:, None]
            spare_kw = (max_kw * plans.on - plans.source_kw[:, : len(max_kw)]).sum(axis=1)
            lacking_kw += np.maximum(microgrid.reserve_kw - spare_kw, 0) / 4
        lacking_kwh = lacking_kw.sum(axis=1) * step_h + found.shortfall_kwh / 2
        for battery, kw in zip(microgrid.batteries, plans.store_kw.transpose(1, 0, 2), strict=True):
            owed_kwh = (
                battery_start_kwh(battery, kw, step_h)[:, 0]
                if battery.cyclic
                else battery.soc_final * battery.capacity_kwh
            )
            lacking_kwh += 2 * np.maximum(owed_kwh - battery_energy_kwh(battery, kw, step_h)[:, -1], 0)
        return lacking_kwh


def _telling_prices(merit: Merit, source_kg: Floats) -> Floats:
    """Zero, and a price just past each at which two sources swap places: every order gets an equal share of genes."""
    some = slice(None, None, 1 + len(source_kg) // 200)  # more steps add no order worth a gene
    kg, price = np.take_along_axis(source_kg, merit.source, axis=1)[some], merit.price[some]
    dearer, cleaner = price[:, :, None] - price[:, None], kg[:, None] - kg[:, :, None]
    swaps = (dearer >= 0) & (cleaner > 1e-12)
    return np.append(0, np.unique(dearer[swaps] / cleaner[swaps]) * (1 + 1e-6) + 1e-9)

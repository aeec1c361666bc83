"""The best response to prices of stays with on/off chargers, or with owners who mind waiting."""

import math

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.fleet import CHARGED_KWH
from tieline.grid.stays import Slots
from tieline.optimizers.kernels import kernel, spread
from tieline.optimizers.problems.stay_genome import Wishes, as_wanted
from tieline.optimizers.problems.storage_exact import Tariff, best_profiles


def best_by_deadline(slots: Slots, wishes: Wishes, tariff: Tariff) -> Floats:
    """The best of the exact plans that are done by each late slot. Only V2G after that slot is left untried."""
    stay = np.repeat(np.arange(len(slots.initial_kwh)), np.diff(slots.first))
    running = np.concatenate([[0], np.cumsum(wishes.late_cost > 0)])
    lateness = running[1:] - running[slots.first[stay]]
    best, best_kw = as_wanted(slots, wishes, best_profiles(slots, tariff)[0], tariff)
    for allowed in range(lateness.max(initial=0)):
        used = lateness <= allowed
        early = slots._replace(charge_kw=slots.charge_kw * used, discharge_kw=slots.discharge_kw * used)
        costs, power_kw = as_wanted(slots, wishes, best_profiles(early, tariff)[0], tariff)
        best_kw, best = np.where((costs < best)[stay], power_kw, best_kw), np.minimum(costs, best)
    return best_kw


def best_switching(slots: Slots, wishes: Wishes, tariff: Tariff) -> Floats:
    """The exact plans of on/off chargers whose limit is the same in all slots but the first and the last."""
    wanted_kw = np.zeros(len(slots.step))
    spread(_switch, len(slots.initial_kwh), 20 * len(wanted_kw), slots, wishes, tariff, wanted_kw)
    return as_wanted(slots, wishes, wanted_kw, tariff)[1]


@kernel
def _switch(begin: int, end: int, slots: Slots, wishes: Wishes, tariff: Tariff, wanted_kw: Floats) -> None:
    """Try each slot as the last one used. The cheapest inner slots before it bring the rest."""
    for stay in range(begin, end):
        first, count = slots.first[stay], slots.first[stay + 1] - slots.first[stay]
        need_kwh, efficiency = slots.target_kwh[stay] - slots.initial_kwh[stay], slots.charge_efficiency[stay]
        if need_kwh <= 0:
            continue
        size_kwh, price, waited = np.empty(count), np.empty(count), np.empty(count)
        for i in range(count):
            size_kwh[i] = slots.charge_kw[first + i] * efficiency * tariff.step_h
            price[i] = tariff.charge_price[slots.step[first + i]] / efficiency
            waited[i] = wishes.late_cost[first + i] + (waited[i - 1] if i else 0.0)
        order = _ranking(price)
        best, choice = tariff.shortfall_price * need_kwh + waited[-1], (-1, 0, 0)
        for last in range(count):
            for opening in range(2 if last else 1):
                rest_kwh, cost = need_kwh - opening * size_kwh[0], opening * size_kwh[0] * price[0]
                inner, at = 0, 0
                while rest_kwh > 1e-9:
                    taken_kwh = min(rest_kwh, size_kwh[last])
                    total = cost + taken_kwh * price[last] + tariff.shortfall_price * (rest_kwh - taken_kwh)
                    total += waited[last] if rest_kwh - taken_kwh <= CHARGED_KWH else waited[-1]
                    if total < best - 1e-12 * math.fabs(best):
                        best, choice = total, (last, opening, inner)
                    while at < count and not 0 < order[at] < last:
                        at += 1
                    if at == count:
                        break
                    rest_kwh, cost = rest_kwh - size_kwh[order[at]], cost + size_kwh[order[at]] * price[order[at]]
                    inner, at = inner + 1, at + 1
        last, opening, inner = choice
        for i in order:
            if i == last or (i == 0 and opening) or (0 < i < last and inner):
                wanted_kw[first + i] = -1.0
                inner -= 0 < i < last


@kernel
def _ranking(values: Floats) -> np.ndarray:
    order = np.empty(len(values), np.int64)
    for index in range(len(values)):
        at = index
        while at and values[order[at - 1]] > values[index]:
            order[at], at = order[at - 1], at - 1
        order[at] = index
    return order

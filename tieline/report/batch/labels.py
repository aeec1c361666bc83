"""A study's dotted keys, in words and units."""

from typing import NamedTuple

import pandas as pd

from tieline.report.text import money_per, shortened

LONGEST_LABEL = 40
THINGS = {
    "microgrids": "microgrid",
    "lines": "line",
    "generators": "generator",
    "renewables": "renewable",
    "batteries": "battery",
    "fleets": "fleet",
    "flexible_loads": "flexible load",
    "events": "event",
}
SILENT_PARTS = ("generate", "defaults", "time")
MONEY_PER = {"_per_kwh": "kWh", "_per_kw": "kW", "_per_day": "day", "_per_kg": "kg"}
UNITS = {"_per_h": "per h", "_kwh": "kWh", "_kw": "kW", "_kg": "kg", "_minutes": "min", "_years": "years", "_h": "h"}
UNITS |= {"_pu": "pu", "_a": "A", "_kva": "kVA", "_kvar": "kvar", "_ohm": "Ω"}
PRICES = ("buy_price", "sell_price", "price", "value_of_lost_load", "value_of_critical_load")
WORDS = {"ev": "EV", "soc": "SOC", "cop": "COP", "pv": "PV", "max": "maximum", "min": "minimum"}
QUANTITIES = {
    "count": "vehicle count",
    "max_kw": "maximum power",
    "min_kw": "minimum power",
    "charge_kw": "charging power",
    "discharge_kw": "discharging power",
    "import_kw": "import limit",
    "export_kw": "export limit",
}


class Quantity(NamedTuple):
    words: str
    unit: str

    @property
    def heading(self) -> str:
        return ", ".join(filter(None, [self.words[:1].upper() + self.words[1:], self.unit]))

    def amount(self, value: object) -> str:
        """One of its values. A series or a name has no unit."""
        is_number = pd.api.types.is_number(value) and not pd.isna(value)
        return f"{label(value)} {self.unit}".strip() if is_number else label(value)


def label(value: object) -> str:
    if pd.isna(value):
        return ""
    return shortened(f"{value:.10g}" if isinstance(value, float) else str(value), LONGEST_LABEL)


def quantity(key: str, currency: str) -> Quantity:
    """`microgrids.north.batteries.b.capacity_kwh` is `capacity of battery b in north`, in kWh."""
    parts = key.split(".")
    owners: list[str] = []
    while len(parts) > 1 and parts[0] in THINGS:
        kind, name, *parts = parts
        owners.insert(0, _owner(kind, name))
    if len(owners) > 1 and owners[-1] == "every microgrid" and owners[0].startswith("every"):
        owners.pop()
    if not parts:
        return Quantity(" in ".join(owners), "")
    *path, last = parts
    stem, unit = _without_unit(last, currency)
    named = [*(part for part in path if part not in SILENT_PARTS), QUANTITIES.get(last, stem)]
    words = " ".join(WORDS.get(word, word) for part in named for word in part.split("_"))
    return Quantity(" of ".join(filter(None, [words, " in ".join(owners)])), unit)


def _owner(kind: str, name: str) -> str:
    if name == "*":
        return f"every {THINGS[kind]}"
    return name if kind == "microgrids" or name.startswith(THINGS[kind]) else f"{THINGS[kind]} {name}"


def _without_unit(name: str, currency: str) -> tuple[str, str]:
    if name in PRICES:
        return name, money_per(currency, "kWh")
    if name == "cost" or name.endswith("_cost"):
        return name, currency
    if name.endswith("cost_per_h"):
        return name.removesuffix("_per_h"), money_per(currency, "h")
    if name.endswith("_kw_per_h"):
        return name.removesuffix("_kw_per_h"), "kW/h"
    endings = {ending: money_per(currency, unit) for ending, unit in MONEY_PER.items()} | UNITS
    return next(((name.removesuffix(x), unit) for x, unit in endings.items() if name.endswith(x)), (name, ""))

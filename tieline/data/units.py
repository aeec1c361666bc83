"""Units as people write them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    """`factor` and `shift` lead to kW, kWh, money per kWh, kg/kWh, m/s, W/m², Wh/m² or °C."""

    text: str
    dimension: str
    factor: float = 1.0
    shift: float = 0.0
    currency: str = ""

    def converts_like(self, other: "Unit") -> bool:
        return (self.dimension, self.factor, self.shift) == (other.dimension, other.factor, other.shift)


_POWER = {"w": 1e-3, "watt": 1e-3, "watts": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_ENERGY = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "twh": 1e9, "kwhr": 1.0, "mwhr": 1e3}
_ENERGY |= {"kj": 1 / 3600, "mj": 1 / 3.6, "gj": 1e3 / 3.6}
_MASS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_SIMPLE: dict[str, Mapping[str, float]] = {
    "power": _POWER | {"kwh/h": 1.0, "mwh/h": 1e3},
    "energy": _ENERGY,
    "speed": {"m/s": 1, "ms-1": 1, "mps": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
    | {"mp/h": 0.44704}
    | dict.fromkeys(["kn", "kt", "kts", "knots"], 1852 / 3600),
    "irradiance": {"w/m2": 1, "wm-2": 1, "wm2": 1, "kw/m2": 1e3},
    "irradiation": {"wh/m2": 1, "kwh/m2": 1e3, "j/m2": 1 / 3600, "kj/m2": 1 / 3.6, "mj/m2": 1e3 / 3.6}
    | {"j/cm2": 1e4 / 3600},
    "temperature": dict.fromkeys(["°c", "oc", "c", "degc", "celsius", "degreecelsius", "degreescelsius"], 1),
    "percent": {"%": 0.01},
    "duration": {"h": 1, "hrs": 1, "hours": 1, "min": 1 / 60, "mins": 1 / 60, "minutes": 1 / 60}
    | dict.fromkeys(["s", "sec", "secs", "seconds"], 1 / 3600),
    "other": dict.fromkeys(["va", "kva", "mva", "var", "kvar", "mvar", "kvarh", "kvah", "v", "kv", "hz", "°"], 1)
    | dict.fromkeys(["degree", "degrees", "hpa", "pa", "mbar", "mm", "cm", "m", "km", "m3", "lx", "therms", "kg"], 1),
}
_FAHRENHEIT = ("°f", "of", "degf", "fahrenheit")
CURRENCIES = {"€": "EUR", "euro": "EUR", "£": "GBP", "$": "", "¥": "", "kr": "", "円": "JPY", "zł": "PLN", "r$": "BRL"}
_CODES = "eur usd gbp aud cad nzd chf nok sek dkk pln czk huf ron bgn try jpy cny rmb inr krw brl mxn zar mad sgd uah"
CURRENCIES |= {code: code.upper() for code in _CODES.split()}
CENTS = {"c", "ct", "cts", "cent", "cents", "¢", "p", "pence", "ore", "øre", "öre", "rp", "snt", "c€", "€ct", "€c"}
CENTS |= {"eurct", "eurocent", "eurocents", "eurcent"}
_PREFIXES = {"": "", "kilo": "k", "mega": "M", "giga": "G", "к": "k", "м": "M", "千": "k", "兆": "M"}
_SPELLED = re.compile(
    r"(?i)(?<![a-z\u0430-\u044f])(kilo|mega|giga|к|м|千|兆|)[ -]?(?:watts?|вт|瓦)"
    r"([ *·.-]?(?:hours?|stunden?|heures?|uur|ч|时))?(?![a-z\u0430-\u044f])"
)
_MULTIPLES = {"万": 1e4, "千": 1e3, "x1000": 1e3, "×1000": 1e3, "'000": 1e3, "0.1": 0.1, "0.01": 0.01, "0.001": 0.001}
_MULTIPLE = "|".join(map(re.escape, _MULTIPLES))


def with_symbols(text: str) -> str:
    """`kilowatt-hours` as `kWh`."""

    def symbol(found: re.Match[str]) -> str:
        space = " " if not found[1] and found[0][0] in " -" else ""
        return f"{space}{_PREFIXES[found[1].lower()]}W{'h' if found[2] else ''}"

    return re.sub(r"(?i)\b([kMG]W)[·*.-]h\b", r"\1h", _SPELLED.sub(symbol, unicodedata.normalize("NFKC", text)))


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit that the whole text names."""
    text = text.strip()
    word = with_symbols(text).lower().rstrip(".").strip("()[]")
    word = re.sub(r"[\s^*·]", "", re.sub(r"[\s_]per[\s_]", "/", word))
    for dimension, factors in _SIMPLE.items():
        if word in factors:
            return Unit(text, dimension, factors[word])
    multiple = re.fullmatch(rf"({_MULTIPLE})([a-z].+)", word)
    if multiple and (unit := unit_named(multiple[2])) and unit.dimension in ("power", "energy", "speed"):
        return Unit(text, unit.dimension, unit.factor * _MULTIPLES[multiple[1]])
    if word in _FAHRENHEIT:
        return Unit(text, "temperature", 5 / 9, -160 / 9)
    if word in ("k", "kelvin"):
        return Unit(text, "temperature", 1, -273.15)
    if word in CURRENCIES:
        return Unit(text, "money", currency=CURRENCIES[word])
    above, slash, below = word.partition("/")
    if above in _ENERGY and re.fullmatch(r"hh|halfhour|\d+min|interval|row|day", below):
        return Unit(text, "energy", _ENERGY[above])
    if above in _POWER and below == "kwp":
        return Unit(text, "power", _POWER[above])
    return _per_energy(text, above, _ENERGY[below]) if slash and below in _ENERGY else None


def _per_energy(text: str, above: str, kwh: float) -> Unit | None:
    if (mass := re.sub(r"_?(co2|nox|so2)(-?eq?)?$", "", above)) in _MASS:
        return Unit(text, "emission", _MASS[mass] / kwh)
    if above in CENTS:
        return Unit(text, "price", 0.01 / kwh)
    if above in CURRENCIES or re.fullmatch(r"[a-z]{0,2}\W?|[a-z]{3}", above):
        code = above.upper() if len(above) == 3 and above.isalpha() else ""
        return Unit(text, "price", 1 / kwh, currency=CURRENCIES.get(above, code))
    return None


def stated_unit(text: str) -> Unit:
    """A unit that a user gives. Raises ValueError with the cure."""
    if unit := unit_named(text) or unit_named(re.sub(r"(?i)^per\s+", "/", text.strip())):
        return unit
    if (first := unit_named(re.split(r"(?i)\s+per\s+", text)[0])) and first.dimension == "energy":
        return first
    raise ValueError(f"{text!r} is not a known unit. Give one such as W, kW, MW, kWh, EUR/MWh, ct/kWh or km/h.")

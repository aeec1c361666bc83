"""Units as headers and people write them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple


class Unit(NamedTuple):
    """`factor` and `shift` lead to kW, kWh, money per kWh, kg/kWh, m/s, W/m², Wh/m² or °C."""

    text: str
    dimension: str
    factor: float = 1.0
    shift: float = 0.0
    currency: str = ""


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
    "duration": {"h": 1, "hours": 1, "min": 1 / 60, "minutes": 1 / 60, "s": 1 / 3600, "seconds": 1 / 3600},
    "other": dict.fromkeys(["va", "kva", "mva", "var", "kvar", "mvar", "kvarh", "kvah", "v", "kv", "hz", "°"], 1)
    | dict.fromkeys(["degree", "degrees", "hpa", "pa", "mbar", "mm", "cm", "m", "km", "m3", "lx", "therms", "kg"], 1),
}
_FAHRENHEIT = ("°f", "of", "degf", "fahrenheit")
_CURRENCIES = {"€": "EUR", "euro": "EUR", "£": "GBP", "$": "", "¥": "", "kr": "", "円": "JPY", "zł": "PLN", "r$": "BRL"}
_CODES = "eur usd gbp aud cad nzd chf nok sek dkk pln czk huf ron bgn try jpy cny rmb inr krw brl mxn zar mad sgd uah"
_CURRENCIES |= {code: code.upper() for code in _CODES.split()}
_CENTS = {"c", "ct", "cts", "cent", "cents", "¢", "p", "pence", "ore", "øre", "öre", "rp", "snt", "c€", "€ct", "€c"}
_CENTS |= {"eurct", "eurocent", "eurocents", "eurcent"}


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit that the whole text names."""
    text = text.strip()
    word = unicodedata.normalize("NFKC", text).lower().strip("()[]")
    word = re.sub(r"[\s^*·]", "", re.sub(r"[\s_]per[\s_]", "/", word))
    for dimension, factors in _SIMPLE.items():
        if word in factors:
            return Unit(text, dimension, factors[word])
    if word in _FAHRENHEIT:
        return Unit(text, "temperature", 5 / 9, -160 / 9)
    if word in ("k", "kelvin"):
        return Unit(text, "temperature", 1, -273.15)
    if word in _CURRENCIES:
        return Unit(text, "money", currency=_CURRENCIES[word])
    above, slash, below = word.partition("/")
    if above in _ENERGY and re.fullmatch(r"hh|halfhour|\d+min|interval|row|day", below):
        return Unit(text, "energy", _ENERGY[above])
    if above in _POWER and below == "kwp":
        return Unit(text, "power", _POWER[above])
    return _per_energy(text, above, _ENERGY[below]) if slash and below in _ENERGY else None


def _per_energy(text: str, above: str, kwh: float) -> Unit | None:
    if (mass := re.sub(r"_?(co2|nox|so2)(-?eq?)?$", "", above)) in _MASS:
        return Unit(text, "emission", _MASS[mass] / kwh)
    if above in _CENTS:
        return Unit(text, "price", 0.01 / kwh)
    if above in _CURRENCIES or re.fullmatch(r"[a-z]{0,2}\W?|[a-z]{3}", above):
        code = above.upper() if len(above) == 3 and above.isalpha() else ""
        return Unit(text, "price", 1 / kwh, currency=_CURRENCIES.get(above, code))
    return None


def unit_in(name: str) -> Unit | None:
    """The unit in a column's name: `Load [MW]`, `price_eur_per_mwh`, `kWhDelivered`, `Preis in ct/kWh`."""
    name = re.sub(r"(?i)\b([kMG]) (Wh?)\b", r"\1\2", unicodedata.normalize("NFKC", name))
    for inside in reversed(re.findall(r"[(\[]([^()\[\]]+)[)\]]", name)):
        # PVGIS writes G(h) for a horizontal plane, which is no unit.
        if (unit := unit_named(inside) or (_among_words(inside) if len(inside) > 3 else None)) and inside != "h":
            return unit
    return _among_words(name)


def _among_words(name: str) -> Unit | None:
    spaced = re.sub(r"(?<![A-Z])([kMG]Wh?)(?![a-z])|(MWh?)(?![a-z])", r" \g<0> ", name)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{2})|(?<=[a-z])(?=Per\b)", " ", spaced)
    words = re.split(r"[\s_,:;.()\[\]]+", re.sub(r"(?i)\s*/\s*|[\s_]+per[\s_]+", "/", spaced).strip())
    words = [word for word in words if word]
    pairs = ("/".join(pair) for pair in pairwise(words))
    for pair in pairs:  # eur_mwh, w_m2
        above = pair.partition("/")[0].lower()
        if (unit := unit_named(pair)) and (
            unit.dimension != "price" or above in _CURRENCIES or above in _CENTS - {"c", "p"}
        ):
            return unit
    for position, word in reversed(list(enumerate(words))):
        unit = unit_named(word) or unit_named(word.partition("/")[2])
        last = 0 < position == len(words) - 1 or len(words) == 1
        if not unit or not (len(word) > 2 or word.lower() in ("kw", "mw", "wh", "°c", "%") or (last and word in "wW")):
            continue
        if unit.dimension == "energy" and re.search(r"(?i)price|preis|prix|precio|pris|tariff?\b|cost", name):
            per_energy = "/" in word or not re.search(r"(?i)tarif", name)
            return Unit(f"per {unit.text}", "price", 1 / unit.factor) if per_energy else unit
        if unit.dimension != "money":
            return unit
    return None


def stated_unit(text: str) -> Unit:
    """A unit that a user gives. Raises ValueError with the cure."""
    if unit := unit_named(text) or unit_named(re.sub(r"(?i)^per\s+", "/", text.strip())):
        return unit
    if (first := unit_named(re.split(r"(?i)\s+per\s+", text)[0])) and first.dimension == "energy":
        return first
    raise ValueError(f"{text!r} is not a known unit. Give one such as W, kW, MW, kWh, EUR/MWh, ct/kWh or km/h.")

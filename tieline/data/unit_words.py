"""Finding a unit among the words of a header or a title."""

import re
from itertools import pairwise

from tieline.data.units import CENTS, CURRENCIES, Unit, unit_named, with_symbols

_ABOUT_PRICES = r"(?i)price|preis|prix|precio|pris|tariff?\b|cost"


def unit_in(name: str) -> Unit | None:
    """The unit in a column's name: `Load [MW]`, `price_eur_per_mwh`, `kWhDelivered`, `Preis in ct/kWh`."""
    name = re.sub(r"(?i)\b([kMG]) (Wh?)\b", r"\1\2", with_symbols(name))
    name = re.sub(r"(?i)(?<![\w/.])\d+ ?-?(min(utes?)?|hours?)\b", "", name)  # the length of a row, not a unit
    for inside in reversed(re.findall(r"[(\[]([^()\[\]]+)[)\]]", name)):
        # PVGIS writes G(h) for a horizontal plane, which is no unit.
        if (unit := unit_named(inside) or (_among_words(inside) if len(inside) > 3 else None)) and inside != "h":
            return unit
    return _among_words(name)


def _words_of(name: str) -> list[str]:
    """With units set apart from the words that they run into: `kwhTotal`, `loadKW`, `TOTALMWH`."""
    spaced = re.sub(r"(?<![A-Z万千])([kMG]Wh?)(?![a-z])|(MWh?)(?![a-z])|[万千]kWh?", r" \g<0> ", name)
    spaced = re.sub(r"(?i)(?<![万千])(?:[kmg]wh(?!r)|(?<=[a-z]{4})[km]w\b)", r" \g<0> ", spaced)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{2})|(?<=[a-z])(?=Per\b)|(?<=\bkw)(?=[A-Z][a-z])", " ", spaced)
    words = re.split(r"[\s_,:;.()\[\]]+", re.sub(r"(?i)\s*/\s*|[\s_]+per[\s_]+", "/", spaced).strip())
    return [word for word in words if word]


def units_mentioned(text: str) -> list[tuple[Unit, bool]]:
    """The units in running text that follow no number, and whether brackets or `in` mark each as a unit."""
    text = with_symbols(text)
    if not re.search(r"(?i)w|/|°|deg", text):
        return []
    text = re.sub(r"(?i)(?<![\w.,])[-+]?\d[\d.,]*\s?[kmg]?w\w*", " ", text)
    text = re.sub(r"(?i)(date|time|datum|zeit|hour|day)\s*[/\\]\s*(\S+)", r"\1 (\2)", text)  # a corner: `Date / kWh`
    marked = re.findall(r"(?i)[(\[]([^()\[\]]+)[)\]]|\b(?:in|en|i|w)\s+(\S+(?:\s*(?:/|per)\s*\S+)?)", text)
    found = {unit: True for inside, after in marked if (unit := unit_named(inside or after.rstrip(".,;:)]")))}
    for word in _words_of(text):
        if (unit := _among_words(word)) and len(word) > 1 and "/" not in word.replace(unit.text, ""):
            found.setdefault(unit, False)
        elif "/" in word and re.search(_ABOUT_PRICES, word) and (unit := _among_words(word)):
            found.setdefault(unit, True)
    return [(unit, is_marked) for unit, is_marked in found.items() if is_marked or len(unit.text) > 1]


def _among_words(name: str) -> Unit | None:
    words = _words_of(name)
    pairs = ("/".join(pair) for pair in pairwise(words))
    for pair in pairs:  # eur_mwh, w_m2
        above = pair.partition("/")[0].lower()
        if (unit := unit_named(pair)) and (
            unit.dimension != "price" or above in CURRENCIES or above in CENTS - {"c", "p"}
        ):
            return unit
    for position, word in reversed(list(enumerate(words))):
        unit = unit_named(word) or unit_named(word.partition("/")[2])
        last = 0 < position == len(words) - 1 or len(words) == 1
        if not unit or not (len(word) > 2 or word.lower() in ("kw", "mw", "wh", "°c", "%") or (last and word in "wW")):
            continue
        if unit.dimension == "energy" and re.search(_ABOUT_PRICES, name):
            per_energy = "/" in word or not re.search(r"(?i)tarif", name)
            return Unit(f"per {unit.text}", "price", 1 / unit.factor) if per_energy else unit
        if unit.dimension != "money":
            return unit
    return None

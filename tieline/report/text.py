"""Numbers as words, and users' text kept as text."""

import html
import json
import math
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

MISSING = "–"
DIGITS_KEPT = 6  # significant, in a page's data


def number(value: float | None, decimals: int | None = None) -> str:
    """With thousands separated. Without `decimals`, to three significant digits or the nearest whole number."""
    if value is None or not math.isfinite(value):
        return MISSING
    if decimals is None:
        decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 6) if abs(value) >= 1e-6 else 0
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float | None, decimals: int = 1) -> str:
    return MISSING if share is None or not math.isfinite(share) else f"{number(100 * share, decimals)}\u00a0%"


def money(currency: str) -> str:
    """A unit for an axis or a caption, also where the scenario names no currency."""
    return currency or "currency units"


def money_per(currency: str, unit: str) -> str:
    return f"{currency}/{unit}" if currency else f"per {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(words: str, most: int) -> str:
    return words if len(words) <= most else f"{words[: most - 1]}…"


def plotly_text(words: object) -> str:
    """Plotly reads its labels as HTML, and `%{...}` as a template."""
    return html.escape(str(words), quote=False).replace("%{", "&#37;{")


def script_json(value: Any) -> Markup:
    """JSON that cannot end its script element. Arrays are rounded, and what is not finite becomes null."""
    return Markup(json.dumps(_plain(value), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    array = np.asarray(value)
    if array.dtype.kind == "f":
        return _rounded(array.astype(float))
    return array.tolist() if array.dtype.kind in "biuU" else array.astype(str).tolist()


def _rounded(array: np.ndarray) -> Any:
    finite = np.isfinite(array.ravel())
    values = np.where(finite, array.ravel(), 0)
    scale = 10 ** np.clip(DIGITS_KEPT - 1 - np.floor(np.log10(np.abs(values) + 1e-300)), 2, 9)
    rounded = np.round(values * scale) / scale
    whole = (rounded == np.trunc(rounded)) & (np.abs(rounded) < 2**53)
    cells = rounded.astype(object)
    cells[whole] = rounded[whole].astype(np.int64).astype(object)
    cells[~finite] = None
    return cells.reshape(array.shape).tolist()

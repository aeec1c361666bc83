"""The events of a delivered result: in words, on a time axis and on the map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tieline.report.drawings import Span
from tieline.report.profiles import Profiles
from tieline.report.record import Record


@dataclass(frozen=True)
class Outages:
    """Things × steps: whether a line, a microgrid's link or any of its assets is out."""

    lines: np.ndarray
    links: np.ndarray
    assets: np.ndarray


def events_of(result: Record) -> list[Any]:
    return list(result.tables["events"].itertuples()) if "events" in result.tables else []


def in_words(event: Any) -> str:
    if event.kind == "mode":
        return f"Mode: {event.mode}"
    if event.kind == "utility":
        return "Utility out"
    if event.kind == "branch":
        return f"Branch {event.where} out"
    if event.kind == "link":
        return f"Utility link of {event.microgrid} out"
    return f"Line {event.where} out" if event.kind == "line" else f"{event.microgrid}/{event.asset} out"


def spans(profiles: Profiles, microgrid: str | None = None) -> list[Span]:
    """All events, or those that touch one microgrid."""
    return [
        Span(in_words(event), int(event.first_step), int(event.end_step))
        for event in events_of(profiles.result)
        if event.end_step > event.first_step and (microgrid is None or _touches(event, microgrid, profiles))
    ]


def outages(profiles: Profiles) -> Outages:
    steps, number = profiles.result.steps, {name: index for index, name in enumerate(profiles.names)}
    out = Outages(*(np.zeros((rows, steps), bool) for rows in (len(profiles.ends), len(number), len(number))))
    # Of overlapping changes of mode the latest holds, and of simultaneous ones the strictest. Outages come on top.
    for event in sorted(events_of(profiles.result), key=lambda x: (x.kind != "mode", x.at, x.mode != "connected")):
        during = slice(int(event.first_step), int(event.end_step))
        if event.kind in ("utility", "mode"):
            out.links[:, during] = event.mode != "connected"
        if event.kind == "line":
            out.lines[int(event.line), during] = True
        if event.kind in ("link", "generator", "battery"):
            (out.links if event.kind == "link" else out.assets)[number[event.microgrid], during] = True
    return out


def _touches(event: Any, microgrid: str, profiles: Profiles) -> bool:
    if event.kind == "line":
        return microgrid in (profiles.names[end] for end in profiles.ends[int(event.line)])
    return event.kind in ("utility", "mode", "branch") or event.microgrid == microgrid

"""The map: flows, prices and outages in every interval."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from tieline.grid.arrays import Floats, Ints
from tieline.report import blocks, layout, palette
from tieline.report.drawings import Span
from tieline.report.figures import events
from tieline.report.profiles import Profiles, usual_range
from tieline.report.text import money_per
from tieline.report.timeline import Timeline

FEW = 30  # microgrids, beyond which a map is crowded
FULL, OUT, UNUSED = 1, 2, 3  # a line's states; 0 is in service


@dataclass(frozen=True)
class Places:
    """What does not change with time. Positions are in units of the usual spacing, from 0, with y upwards."""

    names: Sequence[str]
    points: Floats
    link_angles: Floats
    name_angles: Floats
    ends: Ints
    lanes: Floats  # how far to its left a line lies, where several join the same two microgrids
    line_names: Sequence[str]  # empty for a line that is only named after its ends


@dataclass(frozen=True)
class View:
    """One result. All but `linked` are intervals × lines or intervals × microgrids."""

    title: str
    linked: np.ndarray
    line_kw: Floats
    line_state: Ints
    price: Floats
    utility_kw: Floats
    load_kw: Floats
    unserved_kw: Floats
    link_out: Ints
    asset_out: Ints


@dataclass(frozen=True)
class Network:
    """Views side by side, on the same scales."""

    places: Places
    views: Sequence[View]
    timeline: Timeline
    intervals: Sequence[str]
    shown: int  # the interval that it opens at
    events: Sequence[Span]
    largest_kw: float
    price_limits: Floats  # an array, so that a page rounds it as it does the prices
    price_unit: str
    price_colours: Sequence[str] = palette.PRICES

    def block(self) -> Markup:
        return blocks.macro("drawn", "network", self)


def places_of(profiles: Profiles) -> Places:
    microgrids, ends = profiles.result.microgrids, profiles.ends
    points = layout.positions(microgrids[["x", "y"]].to_numpy(float), ends)
    points = (points - points.min(axis=0)) / layout.spacing(points)
    angles = layout.free_angles(points, ends, _linked(profiles))
    return Places(profiles.names, points, *angles, ends, _lanes(ends), _line_names(profiles))


def network(cases: Mapping[str, Profiles], places: Places, timeline: Timeline, step: int | None = None) -> Network:
    """Without `step`, it opens where the last case trades most."""
    views = [_view(title, profiles, timeline) for title, profiles in cases.items()]
    last = list(cases.values())[-1]
    prices = np.concatenate([view.price.ravel() for view in views])
    return Network(
        places, views, timeline, timeline.in_words(last.result),
        shown=_busiest(views[-1]) if step is None else step // timeline.stride,
        events=events.spans(last),
        largest_kw=max(float(np.abs(kw).max(initial=0)) for x in views for kw in (x.line_kw, x.utility_kw)),
        price_limits=np.array(usual_range(prices)),
        price_unit=money_per(last.result.currency, "kWh"),
    )  # fmt: skip


def _view(title: str, profiles: Profiles, timeline: Timeline) -> View:
    out = events.outages(profiles)
    is_open = timeline.most(profiles.by_line("capacity_kw")) <= 0
    states = [timeline.most(out.lines), is_open, timeline.most(profiles.by_line("congested")) > 0]
    return View(
        title,
        _linked(profiles),
        timeline.mean(profiles.line_kw).T,
        np.select(states, [OUT, UNUSED, FULL]).T,
        timeline.mean(profiles.price).T.round(9),
        timeline.mean(profiles.of_kind("utility")).T,
        timeline.mean(profiles.load_kw).T,
        timeline.mean(profiles.of_kind("unserved")).T,
        timeline.most(out.links).T.astype(np.int64),
        timeline.most(out.assets).T.astype(np.int64),
    )


def _line_names(profiles: Profiles) -> list[str]:
    lines = profiles.result.lines
    after_ends = [f"{first} – {second}" for first, second in zip(lines["from"], lines["to"], strict=True)]
    return [
        "" if name == plain else name for name, plain in zip(lines.get("name", after_ends), after_ends, strict=True)
    ]


def _linked(profiles: Profiles) -> np.ndarray:
    return np.isin(np.arange(len(profiles.names)), profiles.owner[profiles.kind == "utility"])


def _busiest(view: View) -> int:
    activity_kw = (np.abs(kw).sum(axis=1) for kw in (view.line_kw, view.utility_kw))
    return int(np.argmax(next((kw for kw in activity_kw if kw.any()), view.load_kw.sum(axis=1))))


def _lanes(ends: Ints) -> Floats:
    pairs = [(min(pair), max(pair)) for pair in ends.tolist()]
    sharing, lanes = Counter(pairs), []
    seen: Counter[tuple[int, int]] = Counter()
    for pair, (first, second) in zip(pairs, ends, strict=True):
        lanes.append((seen[pair] - (sharing[pair] - 1) / 2) * (1 if first < second else -1))
        seen[pair] += 1
    return np.array(lanes, dtype=float)

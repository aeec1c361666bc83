"""Uncertain load, renewables and prices: normal factors with a mean of 1 that multiply a scenario's series."""

import math
import re
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.seeds import stream
from tieline.scenario.assets import RenewableSpec
from tieline.scenario.base import Name, Positive, Share, Spec
from tieline.scenario.build import resolver_for
from tieline.scenario.capital import stated_rating_kw
from tieline.scenario.links import TiersSpec
from tieline.scenario.messages import suggestion
from tieline.scenario.resolve import Resolver
from tieline.scenario.spec import Scenario
from tieline.scenario.tariffs import resolve_price
from tieline.sims.batch import sampling
from tieline.sims.batch.sampling import Points

GROUPS = ("load", "pv", "wind", "renewables", "price")
LOAD = "load_kw"  # of one microgrid, as in `north/load_kw`
MAX_VARIABLES = 2_000
DEFAULT_SAMPLES = 100
_WORDS = {"pv": r"(?<![a-z])(pv|sun)(?![a-z])|solar|photovolt|roof|panel", "wind": r"wind|(?<![a-z])wt(?![a-z])"}

S = TypeVar("S", bound=Spec)


class Uncertainty(Spec):
    """Which inputs are uncertain, and how they are sampled."""

    method: Literal["monte_carlo", "latin_hypercube", "unscented"] = "latin_hypercube"
    """How the samples are chosen."""
    sd: Annotated[dict[Name, Share], Field(min_length=1)]
    """Standard deviations as shares: of `load`, `pv`, `wind`, `renewables`, `price` or `MICROGRID/ASSET`."""
    correlations: list[tuple[Name, Name, Annotated[float, Field(ge=-1, le=1)]]] = Field(default_factory=list)
    """Such as `[load, price, 0.5]`. Other pairs are independent."""
    samples: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """Samples for each seed. Without it, 100. The unscented transform sets its own number."""
    block_h: Positive | None = None
    """Each input has a new factor after this many hours. Without it, one factor holds for the horizon."""
    autocorrelation: Share = 0
    """Correlation of an input's factors one hour apart; `h` hours apart it is this to the power of `h`."""
    centre_weight: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The unscented transform's weight of the mean. Without it, all points weigh the same."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.method == "unscented" and self.samples:
            raise ValueError("the unscented transform has m + 2 points for m variables. Remove samples.")
        if self.method != "unscented" and self.centre_weight is not None:
            raise ValueError("centre_weight belongs to the unscented transform. Remove it.")
        if self.autocorrelation and not self.block_h:
            raise ValueError("autocorrelation has no effect on one factor for the horizon. Add block_h.")
        if not self.inputs:
            raise ValueError("nothing is uncertain. Give an sd above 0.")
        pairs = [frozenset(pair[:2]) for pair in self.correlations]
        for name in (name for pair in self.correlations for name in pair[:2] if name not in self.sd):
            raise ValueError(f"a correlation names '{name}', which has no sd. {suggestion(name, self.sd)}")
        if len(set(pairs)) < len(pairs) or any(len(pair) == 1 for pair in pairs):
            raise ValueError("a correlation is given twice, or of an input with itself. Remove it.")
        sampling.square_root(self.covariance(1))
        return self

    @property
    def inputs(self) -> list[str]:
        return sorted(name for name, sd in self.sd.items() if sd)

    def blocks(self, scenario: Scenario) -> int:
        return int(_block_of_step(scenario, self.block_h)[-1]) + 1

    def covariance(self, blocks: int) -> Floats:
        """Of the factors, input by input and within that block by block."""
        names = self.inputs
        between = np.eye(len(names))
        for one, other, correlation in self.correlations:
            if one in names and other in names:
                between[names.index(one), names.index(other)] = correlation
                between[names.index(other), names.index(one)] = correlation
        sd, apart = np.array([self.sd[name] for name in names]), np.subtract.outer(range(blocks), range(blocks))
        return np.kron(between * np.outer(sd, sd), self.autocorrelation ** (np.abs(apart) * (self.block_h or 1.0)))

    def points(self, blocks: int, seed: int = 0) -> Points:
        """Raises ValueError if the samples cannot be drawn. Random ones may be negative, which `factors` cuts off."""
        if (size := len(self.inputs) * blocks) > MAX_VARIABLES:
            raise ValueError(f"{size:,} random variables pass the limit of {MAX_VARIABLES:,}. Raise block_h.")
        mean, covariance = np.ones(size), self.covariance(blocks)
        if self.method != "unscented":
            draw = sampling.monte_carlo if self.method == "monte_carlo" else sampling.latin_hypercube
            return draw(mean, covariance, self.samples or DEFAULT_SAMPLES, stream(seed, "uncertainty"))
        points = sampling.unscented(mean, covariance, self.centre_weight)
        if points.values.min() < 0:
            name = self.inputs[int(points.values.min(axis=0).argmin()) // blocks]
            raise ValueError(
                f"an unscented point makes {name} negative, and cutting it off would change the mean. "
                "Lower its sd or centre_weight, raise block_h, or use latin_hypercube."
            )
        return points

    def factors(self, point: Floats) -> dict[str, Floats]:
        return dict(zip(self.inputs, np.maximum(point, 0).reshape(len(self.inputs), -1), strict=True))

    def input_of(self, scenario: Scenario) -> dict[tuple[str, str | None], str]:
        """The input that scales each `(microgrid, renewable)`, where `None` is the load. The narrowest name counts."""
        found: dict[tuple[str, str | None], str] = {}
        for name, microgrid in scenario.microgrids.items():
            choices: dict[str | None, list[str]] = {None: [f"{name}/{LOAD}", "load"]}
            for asset, spec in microgrid.renewables.items():
                choices[asset] = [f"{name}/{asset}", _kind(asset, spec), "renewables"]
            for part, names in choices.items():
                if stated := [each for each in names if each in self.sd]:
                    found[name, part] = stated[0]
                elif "" in names and {"pv", "wind"} & set(self.sd):
                    raise ValueError(
                        f"nothing shows whether {names[0]} is PV or wind. "
                        f"Give it an sd of its own as '{names[0]}', 0 if it is certain, or add one for `renewables`."
                    )
        return found

    def applied(self, scenario: Scenario, point: Floats) -> Scenario:
        """A copy with its series multiplied by one row of `points`, and written out as lists.

        The sample is known when planning: a forecast and its `actual` series are scaled alike.
        """
        factors, resolver = self.factors(point), resolver_for(scenario)
        block, actual = _block_of_step(scenario, self.block_h), dict(scenario.actual)

        def scaled(spec: S, key: Key, field: str, name: str, scaled_by: str) -> S:
            stated = getattr(spec, field)
            if scaled_by not in factors or stated is None:
                return spec
            factor, resolve = factors[scaled_by][block], resolve_price if scaled_by == "price" else _resolve_power
            if name in actual:
                actual[name] = (resolve(actual[name], ("actual", name), resolver) * factor).tolist()
            if isinstance(stated, TiersSpec):  # a tier has one price for its whole period
                tiers = [tier.model_copy(update={"price": tier.price * float(factor.mean())}) for tier in stated.tiers]
                return spec.model_copy(update={field: TiersSpec(tiers=tiers)})
            values = resolve(stated, (*key, field), resolver)
            return spec.model_copy(update={field: (values * factor).tolist()})

        microgrids, utility = dict(scenario.microgrids), scenario.utility
        for (name, asset), scaled_by in self.input_of(scenario).items():
            spec, key = microgrids[name], ("microgrids", name)
            if asset is None:
                microgrids[name] = scaled(spec, key, LOAD, f"{name}/{LOAD}", scaled_by)
            else:
                place = (*key, "renewables", asset)
                plant = scaled(spec.renewables[asset], place, "available_kw", f"{name}/{asset}", scaled_by)
                if plant.capital and plant.capital.cost_per_kw:  # its size stays what it was
                    rated_kw = stated_rating_kw(spec.renewables[asset])
                    peak_kw = _resolve_power(spec.renewables[asset].available_kw, place, resolver).max()
                    plant = plant.model_copy(update={"rated_kw": float(peak_kw) if rated_kw is None else rated_kw})
                microgrids[name] = spec.model_copy(update={"renewables": spec.renewables | {asset: plant}})
        for side in ("buy_price", "sell_price"):
            utility = utility and scaled(utility, ("utility",), side, f"utility/{side}", "price")
            for name, spec in microgrids.items():
                if spec.utility_link:
                    link = scaled(
                        spec.utility_link, ("microgrids", name, "utility_link"), side, f"{name}/{side}", "price"
                    )
                    microgrids[name] = spec.model_copy(update={"utility_link": link})
        feeder = scenario.feeder and scaled(scenario.feeder, ("feeder",), "load_scale", "feeder/load_scale", "load")
        changed = {"microgrids": microgrids, "utility": utility, "actual": actual, "feeder": feeder}
        return scenario.model_copy(update={key: value for key, value in changed.items() if value})


def _resolve_power(series: Any, key: Key, resolver: Resolver) -> Floats:
    """Or the scale of a feeder's loads."""
    return resolver.series(series, key, "ratio" if key[0] == "feeder" else "power")


def _block_of_step(scenario: Scenario, block_h: float | None) -> np.ndarray:
    steps, step_minutes = scenario.time.steps, scenario.time.step_minutes
    if block_h is None:
        return np.zeros(steps, dtype=int)
    steps_each = block_h * 60 / step_minutes
    if not math.isclose(steps_each, round(steps_each), rel_tol=1e-3):
        raise ValueError(f"block_h is no whole number of {step_minutes:g}-minute steps. Give a multiple of the step.")
    return np.arange(steps) // round(steps_each)


def _kind(asset: str, spec: RenewableSpec) -> str:
    """`pv` or `wind`, by its model, else its name, else its column's. Empty if none of them tells."""
    series = spec.available_kw
    for text in getattr(series, "model", ""), asset, getattr(series, "column", None) or "":
        if kinds := [kind for kind, words in _WORDS.items() if re.search(words, text.lower())]:
            return kinds[0] if len(kinds) == 1 else ""
    return ""

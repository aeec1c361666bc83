"""Assets as a scenario states them."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from tieline.scenario.base import Choice, Efficiency, Name, NonNegative, Number, Positive, Share, Spec
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.flexible_loads import FlexibleLoadSpec
from tieline.scenario.links import LinkSpec
from tieline.scenario.series import Series

Start = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[Literal["free"], Tag("<word>")],
    Discriminator(lambda value: "<word>" if value == "free" else "<number>"),
]


class CapitalSpec(Spec):
    """What an asset costs to build: the sum of the three costs."""

    cost: NonNegative = 0
    """Whatever its size."""
    cost_per_kw: NonNegative = 0
    """For each kW of its rating. A battery's is the greater of its two."""
    cost_per_kwh: NonNegative = 0
    """For each kWh of a battery's capacity."""
    lifetime_years: Annotated[float, Field(ge=0.01, le=1000)]
    """The time over which it is paid off."""


def _without_capacity(capital: CapitalSpec) -> CapitalSpec:
    if capital.cost_per_kwh:
        raise ValueError("cost_per_kwh is for a battery's capacity, and this asset has none. Use cost_per_kw or cost.")
    return capital


PowerCapital = Annotated[CapitalSpec, AfterValidator(_without_capacity)]


class GeneratorSpec(Spec):
    """A dispatchable unit."""

    max_kw: NonNegative
    """Largest output."""
    cost_per_kwh: Series
    """Cost of energy produced."""
    min_kw: NonNegative = 0
    """Smallest output while on."""
    cost_per_kw2h: NonNegative = 0
    """Quadratic fuel term: an hour at P kW costs this times P² more."""
    no_load_cost_per_h: NonNegative = 0
    """Cost of being on."""
    start_cost: NonNegative = 0
    """Cost of a start; of a hot one if `cold_start_cost` is given."""
    cold_start_cost: NonNegative | None = None
    """Cost of a start after more than `cold_after_h` hours off."""
    cold_after_h: NonNegative = 0
    """A start is hot while the hours off are at most this."""
    stop_cost: NonNegative = 0
    """Cost of a stop."""
    ramp_up_kw_per_h: NonNegative | None = None
    """Fastest rise. In the step after a start, output is at most the larger of `min_kw` and one step's rise."""
    ramp_down_kw_per_h: NonNegative | None = None
    """Fastest fall. In the step before a stop, output is at most the larger of `min_kw` and one step's fall."""
    min_up_h: NonNegative = 0
    """Shortest run, rounded up to whole steps."""
    min_down_h: NonNegative = 0
    """Shortest rest, rounded up to whole steps."""
    initial_h: Number | None = None
    """Hours on (positive) or off (negative) before the horizon. Without it the unit has long been off."""
    initial_kw: NonNegative | None = None
    """Output just before the horizon. Without it a running unit has no ramp limit in the first step."""
    must_run: bool = False
    """On whenever it can be."""
    emissions_kg_per_kwh: dict[Name, NonNegative] = {}
    """Emission factor of each gas."""
    capital: PowerCapital | None = None
    """What it costs to build."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_kw > self.max_kw:
            raise ValueError(f"min_kw ({self.min_kw:g}) is above max_kw ({self.max_kw:g}). Lower min_kw.")
        if self.cold_start_cost is not None and self.cold_start_cost < self.start_cost:
            raise ValueError("cold_start_cost is below start_cost, the cost of a hot start. Swap them.")
        if self.initial_h == 0:
            raise ValueError("initial_h: 0 is neither on nor off. Give hours on (positive) or off (negative).")
        running = (self.initial_h or 0) > 0
        if self.initial_kw and not running:
            raise ValueError("initial_kw is given for a unit that is off. Add a positive initial_h, or remove it.")
        if running and self.initial_kw is not None and not self.min_kw <= self.initial_kw <= self.max_kw:
            raise ValueError(f"initial_kw is outside the unit's range. Give {self.min_kw:g} to {self.max_kw:g}.")
        return self


class RenewableSpec(Spec):
    """PV, wind or any source that follows a series."""

    available_kw: Series
    """What it can give."""
    cost_per_kwh: Number = 0
    """Cost of energy used."""
    must_take: bool = False
    """It cannot be curtailed."""
    capital: PowerCapital | None = None
    """What it costs to build."""
    rated_kw: NonNegative | None = None
    """The size that `capital` pays for. Without it, that of its PV or wind model, else its most in the horizon."""


class AgeingSpec(Spec):
    """Wear from what a battery costs and how long it lasts."""

    investment: NonNegative
    """Price of the whole battery."""
    cycle_life: Annotated[Positive, Field(ge=1)]
    """Cycles that it lasts, each from full to `depth` and back."""
    depth: Annotated[float, Field(ge=0.01, le=1)] = 1
    """Depth of discharge of those cycles."""
    depth_exponent: Annotated[float, Field(ge=1, le=5)] = 1
    """Cycle life falls with this power of the depth. At 1, every kWh discharged wears the same."""


class BatteryRuleSpec(Spec):
    """A rule that runs a microgrid's batteries step by step: a name, or `{name: ..., option: ...}`."""

    name: Literal["self_consumption", "threshold"]
    """`self_consumption` stores any surplus and covers any deficit. `threshold` also trades, by price."""
    buy_below: Number | None = None
    """Charge from the utility below this price. Without it, a quarter of the way up the range of prices."""
    sell_above: Number | None = None
    """Sell stored energy above this price. Without it, a quarter of the way down the range of prices."""
    stored_price: Number = 0
    """What a kWh in store at the start has cost."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value.strip().lower().replace("-", "_")} if isinstance(value, str) else value

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [{"enum": ["self_consumption", "threshold"]}, handler(core_schema)]}

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if self.name == "self_consumption" and (self.stored_price or {self.buy_below, self.sell_above} != {None}):
            raise ValueError("self_consumption looks at no price. Remove its options, or use `name: threshold`.")
        return self


class BatterySpec(Spec):
    """A stationary store. Power is measured at the bus."""

    capacity_kwh: NonNegative
    """Size."""
    charge_kw: NonNegative
    """Fastest charge."""
    discharge_kw: NonNegative
    """Fastest discharge."""
    soc_initial: Start
    """State of charge at the start. `free` lets the plan choose it, and makes the battery `cyclic`."""
    soc_final: Share | None = None
    """Least state of charge at the end. Without it, `soc_initial`."""
    soc_min: Share = 0
    """Least state of charge."""
    soc_max: Share = 1
    """Greatest state of charge."""
    charge_efficiency: Efficiency = 1
    """Share of the energy drawn that is stored."""
    discharge_efficiency: Efficiency = 1
    """Share of the energy released that reaches the bus."""
    wear_cost_per_kwh: NonNegative = 0
    """Paid on energy discharged to the bus."""
    bid_per_kwh: Number = 0
    """Paid on signed power, so charging earns it."""
    cyclic: bool = False
    """It ends exactly where it starts, in place of at or above `soc_final`."""
    ageing: AgeingSpec | None = None
    """Wear from its price and cycle life, on top of `wear_cost_per_kwh`."""
    emissions_kg_per_kwh: dict[Name, NonNegative] = {}
    """Emission factor of each gas, on energy discharged to the bus."""
    self_discharge_per_h: Annotated[float, Field(ge=0, lt=1)] = 0
    """Share of the stored energy that it loses in an hour."""
    holds_reserve: bool = False
    """The discharge that it could add for a whole step counts as spinning reserve."""
    capital: CapitalSpec | None = None
    """What it costs to build."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.soc_initial == "free" and self.self_discharge_per_h:
            raise ValueError("a battery with self_discharge_per_h cannot choose its start. Give soc_initial a number.")
        if (self.cyclic or self.soc_initial == "free") and self.soc_final is not None:
            raise ValueError("this battery ends where it starts, so soc_final has no effect. Remove soc_final.")
        if self.soc_initial == "free":
            if self.soc_min > self.soc_max:
                raise ValueError(f"soc_min ({self.soc_min:g}) is above soc_max ({self.soc_max:g}). Lower soc_min.")
        elif not self.soc_min <= self.soc_initial <= self.soc_max:
            raise ValueError(
                f"soc_initial ({self.soc_initial:g}) is not between soc_min ({self.soc_min:g}) and soc_max "
                f"({self.soc_max:g}). Change one of the three."
            )
        if self.soc_final is not None and self.soc_final > self.soc_max:
            raise ValueError(f"soc_final ({self.soc_final:g}) is above soc_max ({self.soc_max:g}). Lower soc_final.")
        return self


class LineSpec(Spec):
    """A line between two microgrids. It carries power one way in a step."""

    between: tuple[Name, Name]
    """Its two microgrids."""
    capacity_kw: NonNegative
    """Most that can be sent."""
    loss: Annotated[float, Field(ge=0, le=0.99)] = 0
    """Share of what is sent that does not arrive."""
    fee_per_kwh: NonNegative = 0
    """Paid on what is sent."""
    name: Name | None = None
    """For results, and for an outage of this line alone."""
    capital: PowerCapital | None = None
    """What it costs to build."""


class MicrogridSpec(Spec):
    """One bus with its load and assets."""

    load_kw: Series
    """Demand. A negative value is a surplus that cannot be curtailed."""
    critical: Share = 0
    """Share of the load that is shed last."""
    reserve_share: Annotated[float, Field(ge=0, le=10)] = 0
    """Spinning reserve, as a share of its load. Running generators hold it, and batteries with `holds_reserve`."""
    optimizer: Choice | None = None
    """Its own optimizer, in place of the scenario's."""
    bidding: Choice | None = None
    """Its bidding strategy. Without it, it bids its true costs."""
    battery_rule: BatteryRuleSpec | None = None
    """A rule that runs its batteries. Without it, they are planned."""
    utility_link: LinkSpec | None = None
    """Its connection to the utility. Without it, none. On a feeder, only the limits of its connection."""
    generators: dict[Name, GeneratorSpec] = {}
    """Dispatchable units by name."""
    renewables: dict[Name, RenewableSpec] = {}
    """Renewables by name."""
    batteries: dict[Name, BatterySpec] = {}
    """Batteries by name."""
    fleets: dict[Name, FleetSpec] = {}
    """Fleets by name, each with one aggregator."""
    flexible_loads: dict[Name, FlexibleLoadSpec] = {}
    """Shiftable loads and tanks by name."""
    position: tuple[Number, Number] | None = None
    """Its place on the map, as `[x, y]`."""
    bus: Name | None = None
    """Where it stands on the `feeder`: a bus's index, or its name."""
    power_factor: Annotated[float, Field(ge=0.1, le=1)] = 1
    """Of its exchange with the feeder. Reactive power runs the same way as active power."""
    grid_forming: bool = False
    """It holds the voltage of its part of the feeder while that is cut off from the utility."""

    @property
    def asset_names(self) -> list[str]:
        return [*self.generators, *self.renewables, *self.batteries, *self.fleets, *self.flexible_loads]

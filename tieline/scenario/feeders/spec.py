"""A feeder as a scenario states it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from tieline.scenario.base import Name, NonNegative, Number, Positive, Spec
from tieline.scenario.limits import MAX_BUSES
from tieline.scenario.series import DataSeries, PathText

RatedKv = Annotated[float, Field(ge=0.001, le=2000)]
VoltagePu = Annotated[float, Field(ge=0, le=2)]
Percent = Annotated[float, Field(ge=0, le=100)]


class BusSpec(Spec):
    """A bus, with the feeder's own users there."""

    rated_kv: RatedKv | None = None
    """Rated voltage between phases. Without it, the feeder's `rated_kv`."""
    load_kw: Number = 0
    """Drawn at any voltage, times `load_scale`."""
    load_kvar: Number = 0
    """Likewise; positive is inductive."""
    generation_kw: NonNegative = 0
    """Fed in at any voltage, times `generation_scale`."""
    capacitor_kvar: Number = 0
    """What a shunt capacitor gives at rated voltage. A reactor's is negative."""
    position: tuple[Number, Number] | None = None
    """Its place in the drawing, as `[x, y]`."""


class BranchSpec(Spec):
    between: tuple[Name, Name]
    """Its two buses."""
    name: Name | None = None
    """For results and outages. Without it, the names of its buses, as in `a-b`."""
    in_service: bool = True
    """If false, it is open."""


class FeederLineSpec(BranchSpec):
    """A line or cable of a feeder."""

    r_ohm: NonNegative
    """Resistance of one phase, over the whole length."""
    x_ohm: Number
    """Reactance, likewise. With neither, the branch is a closed switch that makes its buses one."""
    b_microsiemens: NonNegative = 0
    """Charging susceptance of one phase, over the whole length."""
    rating_a: Positive | None = None
    """Rated current. Without it, the feeder's `line_rating_a`."""


class TransformerSpec(BranchSpec):
    """A two-winding transformer, wound for the rated voltages of its buses."""

    rating_kva: Annotated[float, Field(ge=0.001, le=1e9)]
    """Rated power, which sets the rated current of each side."""
    impedance_percent: Annotated[float, Field(ge=0.001, le=100)]
    """Short-circuit voltage."""
    resistance_percent: Percent = 0
    """Its resistive part: the copper loss at rated current, in percent of the rating."""
    iron_loss_kw: NonNegative = 0
    """Loss at no load."""
    tap_percent: Annotated[float, Field(ge=-50, le=50)] = 0
    """Turns added on the side of higher voltage: −2.5 raises the other side's voltage by about 2.5 %."""

    @model_validator(mode="after")
    def _resistance_within(self) -> Self:
        if self.resistance_percent > self.impedance_percent:
            raise ValueError("resistance_percent is above impedance_percent, of which it is a part. Lower it.")
        return self


def _kind_of_branch(value: Any) -> str:
    own_keys = TransformerSpec.model_fields.keys() - BranchSpec.model_fields.keys()
    is_transformer = isinstance(value, TransformerSpec) or (isinstance(value, Mapping) and own_keys & value.keys())
    return "<transformer>" if is_transformer else "<line>"


AnyBranch = Annotated[
    Annotated[FeederLineSpec, Tag("<line>")] | Annotated[TransformerSpec, Tag("<transformer>")],
    Discriminator(_kind_of_branch),
]


class FeederSpec(Spec):
    """The distribution network on which the microgrids stand: from a `file`, by `name`, or as `buses`."""

    file: PathText | None = None
    """A network that pandapower's `to_json` wrote, from the scenario's folder."""
    name: Literal["case33bw"] | None = None
    """A bundled network."""
    buses: Annotated[dict[Name, BusSpec], Field(max_length=MAX_BUSES)] = {}
    """Buses by name or number."""
    branches: Annotated[list[AnyBranch], Field(max_length=2 * MAX_BUSES)] = []
    """Lines and transformers between those buses."""
    rated_kv: RatedKv | None = None
    """Of each of `buses` that states none."""
    substation: Name | None = None
    """The bus where the utility stands. Needed with `buses`, and to choose among a file's external grids."""
    substation_voltage_pu: DataSeries | None = None
    """The voltage that the utility holds there. Without it, the file's, else 1."""
    voltage_pu: tuple[VoltagePu, VoltagePu] = (0.9, 1.1)
    """The lowest and the highest voltage allowed at any bus."""
    line_rating_a: Positive | None = None
    """Rated current of each line that has none. Without it, those have no limit."""
    load_scale: DataSeries = 1
    """Multiplies the feeder's own loads, active and reactive."""
    generation_scale: DataSeries = 1
    """Multiplies the feeder's own generation: a file's static generators."""
    close: list[Name] = []
    """Branches and switches to put into service, by name."""
    open: list[Name] = []
    """Branches and switches to take out of service."""
    enforce: bool = True
    """The market keeps the limits of voltage and current. If false, it ignores them, and the result says what broke."""

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, value: Any) -> Any:
        if isinstance(value, str):
            key = "name" if value == "case33bw" else "file"
            raise ValueError(f"a feeder has keys. Write it as {{{key}: {value}}}.")
        return value

    @model_validator(mode="after")
    def _one_network(self) -> Self:
        if sum(map(bool, (self.file, self.name, self.buses))) != 1:
            raise ValueError("a feeder has one network. Give exactly one of file, name and buses.")
        for key in "branches", "rated_kv":
            if getattr(self, key) and not self.buses:
                raise ValueError(f"{key} belongs to a network written as buses. Remove {key}, or change the file.")
        if self.buses and self.substation is None:
            raise ValueError("no bus is the substation. Add `substation:` with the bus where the utility stands.")
        if self.voltage_pu[0] >= self.voltage_pu[1]:
            raise ValueError("voltage_pu leaves no room. Give the lowest voltage first, as in [0.95, 1.05].")
        return self

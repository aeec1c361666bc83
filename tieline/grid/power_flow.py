"""The full AC power flow of every step, by power-grid-model. The market's own sensitivities have no part in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.feeder import Complexes, Feeder, Network, steps_alike

# With these bases, an impedance in ohms is the same number per unit.
_BASE_V = 1e3
_BASE_W = 1e6
_IDEAL_SOURCE_VA = 1e40  # short-circuit power; at the library's default, a source's voltage sags under load
_TOLERANCE_PU = 1e-10
_MOST_ITERATIONS = 50
_NODE_STEPS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """The first axis is the step. In a step that did not converge, every number is NaN."""

    converged: Flags
    energized: Flags  # by node
    voltage_pu: Floats  # by node; zero where no source reaches
    angle_rad: Floats
    source_kva: Complexes  # by node: what the source that holds it gives
    from_kva: Complexes  # by branch: what enters it at that end
    to_kva: Complexes
    loading: Floats  # by branch: current over rating, at the end where that is higher
    loss_kw: Floats  # in all branches and shunts


def power_flow(feeder: Feeder, demand_kva: Complexes, held_pu: Floats | None = None) -> PowerFlow:
    """`demand_kva` is all that is drawn at each node in each step, the feeder's own demand included.

    `held_pu` is the voltage at which a source holds a node, and NaN elsewhere: at most one in each connected part.
    Without it, the substation is the only source.
    """
    network = feeder.network
    if held_pu is None:
        held_pu = np.full(demand_kva.shape, np.nan)
        held_pu[:, network.substation_node] = feeder.substation_voltage_pu
    demand_pu = demand_kva / network.base_kw
    model = _Model(network, held_pu)
    length = max(_NODE_STEPS_AT_ONCE // network.node_count, 1)
    spans = [slice(first, first + length) for first in range(0, len(demand_pu), length)]
    parts = [model.solve(demand_pu[span], held_pu[span], feeder.in_service[span]) for span in spans]
    voltage_pu, from_pu, to_pu = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return _power_flow_from(network, voltage_pu, from_pu, to_pu, demand_pu, ~np.isnan(held_pu))


def _power_flow_from(
    network: Network, voltage_pu: Complexes, from_pu: Complexes, to_pu: Complexes, demand_pu: Complexes, held: Flags
) -> PowerFlow:
    size_pu = np.abs(voltage_pu)
    converged = np.isfinite(size_pu.sum(axis=1))
    shunt_pu = size_pu**2 * network.by_node([bus.shunt_pu for bus in network.buses]).conj()

    # The library derives a source's power from the drop across its impedance, which an ideal one lacks.
    leaving_pu = demand_pu + shunt_pu
    np.add.at(leaving_pu.T, network.from_nodes, from_pu.T)
    np.add.at(leaving_pu.T, network.to_nodes, to_pu.T)

    from_loading = _loading(from_pu, size_pu[:, network.from_nodes], [x.from_rating_pu for x in network.branches])
    to_loading = _loading(to_pu, size_pu[:, network.to_nodes], [x.to_rating_pu for x in network.branches])
    return PowerFlow(
        converged=converged,
        energized=size_pu > 0,
        voltage_pu=size_pu,
        angle_rad=np.angle(voltage_pu),
        source_kva=network.base_kw * leaving_pu * held,
        from_kva=network.base_kw * from_pu,
        to_kva=network.base_kw * to_pu,
        loading=np.maximum(from_loading, to_loading),
        loss_kw=network.base_kw * ((from_pu + to_pu).real.sum(axis=1) + shunt_pu.real.sum(axis=1)),
    )


def _loading(power_pu: Complexes, voltage_pu: Floats, rating_pu: list[float]) -> Floats:
    current_pu = np.abs(power_pu) / np.where(voltage_pu == 0, 1, voltage_pu)
    return current_pu / np.array(rating_pu)


class _Model:
    """The network in the library's terms, with a load at every node and a source at each that is ever held."""

    def __init__(self, network: Network, held_pu: Floats) -> None:
        from power_grid_model import LoadGenType, PowerGridModel

        self._next_id = 0
        self._source_nodes = np.flatnonzero(~np.isnan(held_pu).all(axis=0))
        nodes, branches = np.arange(network.node_count), network.branches
        impedance_pu = np.array([branch.impedance_pu for branch in branches], dtype=np.complex128)
        branch_shunt_pu = np.array([branch.shunt_pu for branch in branches], dtype=np.complex128)
        shunt_pu = network.by_node([bus.shunt_pu for bus in network.buses])
        self._input = {
            "node": self._new("node", len(nodes), u_rated=_BASE_V),  # first, so that a node's id is its number
            "generic_branch": self._new(
                "generic_branch",
                len(branches),
                from_node=network.from_nodes,
                to_node=network.to_nodes,
                from_status=1,
                to_status=1,
                r1=impedance_pu.real,
                x1=impedance_pu.imag,
                g1=branch_shunt_pu.real,
                b1=branch_shunt_pu.imag,
                k=[branch.ratio for branch in branches],
                theta=np.radians([branch.shift_degrees for branch in branches]),
                sn=_BASE_W,
            ),
            "shunt": self._new(
                "shunt", len(nodes), node=nodes, status=1, g1=shunt_pu.real, b1=shunt_pu.imag, g0=0, b0=0
            ),
            "sym_load": self._new(
                "sym_load", len(nodes), node=nodes, status=1, type=LoadGenType.const_power, p_specified=0, q_specified=0
            ),
            "source": self._new(
                "source", len(self._source_nodes), node=self._source_nodes, status=1, u_ref=1, sk=_IDEAL_SOURCE_VA
            ),
        }
        stated: Any = self._input
        self._model = PowerGridModel(stated)

    def _new(self, component: Any, count: int, **columns: Any) -> Any:
        from power_grid_model import DatasetType, initialize_array

        rows = initialize_array(DatasetType.input, component, count)
        rows["id"] = self._next_id + np.arange(count)
        self._next_id += count
        for name, values in columns.items():
            rows[name] = values
        return rows

    def solve(self, demand_pu: Complexes, held_pu: Floats, in_service: Flags) -> tuple[Complexes, Complexes, Complexes]:
        """Voltages, and the power into each branch at its two ends. Steps of one topology are solved together."""
        voltage_pu = np.zeros(demand_pu.shape, dtype=np.complex128)
        from_pu = np.zeros(in_service.shape, dtype=np.complex128)
        to_pu = from_pu.copy()
        set_pu = held_pu[:, self._source_nodes]
        for steps in steps_alike(np.hstack([in_service, np.isnan(set_pu)])):
            holds = ~np.isnan(set_pu[steps[0]])
            if holds.any():
                self._switch(in_service[steps[0]], holds)
                voltage_pu[steps], from_pu[steps], to_pu[steps] = self._flows(demand_pu[steps], set_pu[steps])
        return voltage_pu, from_pu, to_pu

    def _switch(self, in_service: Flags, holds: Flags) -> None:
        status = in_service.astype(np.int8)
        update: Any = {"source": {"id": self._input["source"]["id"].copy(), "status": holds.astype(np.int8)}}
        if len(status):
            ids = self._input["generic_branch"]["id"].copy()
            update["generic_branch"] = {"id": ids, "from_status": status, "to_status": status}
        self._model.update(update_data=update)

    def _flows(self, demand_pu: Complexes, set_pu: Floats) -> tuple[Complexes, Complexes, Complexes]:
        update: Any = {
            "sym_load": {"p_specified": _BASE_W * demand_pu.real, "q_specified": _BASE_W * demand_pu.imag},
            "source": {"u_ref": np.ascontiguousarray(set_pu)},
        }
        wanted: Any = {"node": ["u_pu", "u_angle"], "generic_branch": ["p_from", "q_from", "p_to", "q_to"]}
        output: Any = self._model.calculate_power_flow(
            update_data=update,
            output_component_types=wanted,
            error_tolerance=_TOLERANCE_PU,
            max_iterations=_MOST_ITERATIONS,
            continue_on_batch_error=True,
        )
        nodes = output["node"]
        ends = output.get("generic_branch") or dict.fromkeys(wanted["generic_branch"], np.zeros((len(demand_pu), 0)))
        if error := self._model.batch_error:
            for values in *nodes.values(), *ends.values():
                values[error.failed_scenarios] = np.nan
        voltage_pu = nodes["u_pu"] * np.exp(1j * nodes["u_angle"])
        from_pu = (ends["p_from"] + 1j * ends["q_from"]) / _BASE_W
        to_pu = (ends["p_to"] + 1j * ends["q_to"]) / _BASE_W
        return voltage_pu, from_pu, to_pu

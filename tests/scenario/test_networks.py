import networkx as nx
import pytest

import tieline


def graph_of(scenario):
    graph = nx.MultiGraph([line.between for line in scenario.lines])
    graph.add_nodes_from(scenario.microgrids)
    return graph


@pytest.mark.parametrize(
    ("shape", "degrees"), [("chain", [1, 1, 2, 2, 2]), ("ring", [2] * 5), ("star", [1, 1, 1, 1, 4])]
)
def test_shapes(shape, degrees):
    assert sorted(degree for _, degree in graph_of(tieline.generate_network(shape, 5)).degree) == degrees


@pytest.mark.parametrize("shape", ["chain", "ring", "star", "small_world"])
@pytest.mark.parametrize("size", [1, 2, 3, 6, 40])
def test_every_size_is_connected_without_double_lines(shape, size):
    graph = graph_of(tieline.generate_network(shape, size))
    assert len(graph) == size and nx.is_connected(graph)
    assert graph.number_of_edges() == nx.Graph(graph).number_of_edges()


def test_a_small_world_has_short_paths():
    lattice, rewired = (graph_of(tieline.generate_network("small_world", 100, rewiring=x)) for x in (0, 0.2))
    assert lattice.number_of_edges() == rewired.number_of_edges() == 200
    assert nx.diameter(lattice) == 25 and nx.diameter(rewired) < 13


def test_a_microgrid_depends_on_the_seed_alone():
    small, large = tieline.generate_network("chain", 3), tieline.generate_network("star", 9)
    assert small.microgrids["mg3"] == large.microgrids["mg3"] != large.microgrids["mg4"]
    assert small.microgrids["mg3"] != tieline.generate_network("chain", 3, seed=1).microgrids["mg3"]


def test_a_users_graph_keeps_its_names_places_and_lines(pair):
    graph = nx.Graph([("port", 7, {"capacity_kw": 12}), (7, "town")])
    graph.nodes["port"]["pos"] = (1, 2)
    scenario = tieline.generate_network(graph, like=pair, capacity_kw=0, loss=0, fee_per_kwh=0)
    assert [(x.between, x.capacity_kw) for x in scenario.lines] == [(("port", "7"), 12), (("7", "town"), 0)]
    assert scenario.microgrids["port"].position == (1, 2)
    # Two copies of north and one of south, which gets 12 kW of gas in place of diesel.
    assert tieline.run(scenario, mode="cooperative").total_cost == pytest.approx(24 * (2 * 10 + 20 - 12 * 0.3))


def test_synthetic_microgrids_can_stand_alone():
    scenario = tieline.generate_network("chain", 3, vehicles=100)
    result = tieline.run(scenario, mode="islanded", ev_strategy="uncoordinated", optimizer="exact", gap=0.2)
    assert (result.unserved_kwh, result.spill_kwh, result.stays_total) == (0, 0, 300)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"shape": "rign", "microgrids": 3}, "chain, ring"),
        ({"shape": "ring"}, "no size"),
        ({"microgrids": 3, "vehicle": 2}, "Did you mean 'vehicles'"),
        ({"microgrids": 3, "vehicles": 2, "like": "two-microgrids"}, "copies of the scenario's"),
    ],
)
def test_bad_networks(arguments, words):
    with pytest.raises(tieline.InputError, match=words):
        tieline.generate_network(**arguments)

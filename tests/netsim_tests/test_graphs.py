"""Networks and packings to and from NetworkX."""

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Bath, Box, Network, Packing

LABELS = ["a", (0, 1), 7, frozenset({2}), 2.5, 2**70]


def ring(**options):
    centres = [[1.999 * i, 0, 0] for i in range(6)]
    box = Box([6 * 1.999, 9, 9], periodic=[True, False, False])
    return Packing(centres, 1, box=box, ids=[9, 4, 7, 1, 30, 2], types=[1, 2] * 3, **options)


@pytest.mark.parametrize("seed", range(5))
def test_a_round_trip_keeps_labels_baths_and_the_steady_state(seed):
    rng = np.random.default_rng(seed)
    edges = [*((i, i + 1) for i in range(5)), *rng.integers(6, size=(20, 2))]
    baths = [Bath("hot", [0, 2, 2], [np.inf, 1, 2], 400), Bath("cold", [5], 3, 300)]
    network = Network(rng.uniform(1, 2, 6), edges, rng.uniform(1, 2, 25), baths, labels=LABELS)
    back = Network.from_networkx(network.to_networkx())
    assert back.labels.tolist() == LABELS
    assert np.array_equal(back.capacity, network.capacity)
    assert netsim.steady(back).temperature == pytest.approx(netsim.steady(network).temperature, rel=1e-9)


def test_baths_name_labels_and_the_flow_is_that_of_the_resistance_distance():
    graph = nx.grid_2d_graph(4, 3)
    baths = [Bath("hot", [(0, 0)], np.inf, 301), Bath("cold", [(3, 2)], np.inf, 300)]
    flow = netsim.steady(Network.from_networkx(graph, 1, 1, baths)).heat_flow["hot"]
    assert flow == pytest.approx(1 / nx.resistance_distance(graph, (0, 0), (3, 2)))


def test_whole_number_labels_are_not_indices_and_parallel_edges_survive():
    graph = nx.MultiGraph([(2, 0, {"g": 1}), (2, 0, {"g": 2}), (0, 1, {"g": 4})])
    network = Network.from_networkx(graph, 1, "g", [Bath("wall", [2], 1, 300)])
    assert network.baths[0].nodes.tolist() == [0]
    assert network.conductance.tolist() == [1, 2, 4]
    assert network.to_networkx()[2][0]["conductance"] == 3


def test_baths_follow_their_nodes_through_relabelling_and_subgraphs():
    table = netsim.Table([0, 1], [300, 400])
    graph = Network(1, [(0, 1), (1, 2)], 1, [Bath("wall", [0, 1], [5, 6], table)]).to_networkx()
    back = Network.from_networkx(nx.relabel_nodes(graph, {0: 2, 2: 0}).subgraph([0, 1]))
    (bath,) = back.baths
    assert (back.labels[bath.nodes].tolist(), bath.conductance.tolist(), bath.temperature) == ([1], [6], table)


@pytest.mark.parametrize("labels", [None, LABELS])
def test_a_packing_survives_and_names_its_network(labels):
    packing = ring(labels=labels, columns={"radius": np.arange(6)})
    network = netsim.build_network(packing, netsim.Material(conductivity=1, density=1, heat_capacity=1))
    for graph in (packing.to_networkx(), network.to_networkx()):
        assert list(graph) == (labels or packing.ids.tolist())
        assert nx.is_isomorphic(graph, nx.cycle_graph(6))
        back = Packing.from_networkx(graph)
        for name in ("positions", "radii", "ids", "types"):
            assert np.array_equal(getattr(back, name), getattr(packing, name))
        assert back.columns["radius"].tolist() == list(range(6))
        assert back.box is packing.box
        assert list(back.scaled(2).to_networkx()) == list(graph)


def test_a_pair_that_touches_twice_is_counted():
    graph = Packing([[0, 0, 0], [1.9, 0, 0]], 1, box=Box([3.7, 9, 9], periodic=True)).to_networkx()
    assert graph[0][1] == {"count": 2, "overlap": pytest.approx(0.2)}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: Network.from_networkx(g), "2 of 2 nodes have no attribute 'capacity', such as 'a'"),
        (lambda g: Network.from_networkx(g, 1), "edges have no attribute 'conductance'"),
        (lambda g: Network.from_networkx(g, 1, "g"), r"'g' of edge \('a', 'b'\) is -1"),
        (lambda g: Network.from_networkx(g, 1, 1, [Bath("w", "c", 1, 300)]), "'c', which is no node"),
        (lambda g: Network.from_networkx(g.to_directed(), 1, 1), "to_undirected"),
        (lambda g: Network.from_networkx(nx.Graph()), "no nodes"),
        (lambda g: Packing.from_networkx(g), "no attribute 'pos'"),
        (lambda g: Packing.from_networkx([g]), "NetworkX graph"),
        (lambda g: Network(1, [(0, 1)], 1, [Bath("w", ["a"], 1, 300)]), "only Network.from_networkx"),
        (lambda g: Network(1, [(0, 1)], 1, labels=["a", "a"]), "'a' is repeated"),
        (lambda g: Network([1, 1], [], 1, labels=["a"]), "one for each of 2"),
        (lambda g: Network(1, [], 1, labels=[["a"]]), "hashable"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(nx.Graph([("a", "b", {"g": -1})]))

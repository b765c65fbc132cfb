"""Networks and packings to and from NetworkX.

What belongs to a particle is kept on its node, so that it follows the node through relabelling and subgraphs.
"""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np

from netsim._checks import Floats, Sign, floats, number, warn
from netsim._contacts import Contacts, find_contacts
from netsim._labels import Labels, label_array
from netsim._network import Bath, Network, members_of
from netsim._packing import Box, Packing

_BATH, _COLUMN = "bath:", "column:"


def _graph(labels: Labels | None, count: int, packing: Packing | None, **values: Floats) -> tuple[nx.Graph, list[Any]]:
    """A graph without edges, and its nodes in the particles' order."""
    names = list(range(count)) if labels is None else labels.tolist()
    columns = {name: array.tolist() for name, array in values.items()}
    graph = nx.Graph()
    if packing is not None:
        columns["pos"] = list(map(tuple, packing.positions.tolist()))
        columns |= {"radius": packing.radii.tolist(), "id": packing.ids.tolist(), "type": packing.types.tolist()}
        columns |= {f"{_COLUMN}{name}": array.tolist() for name, array in packing.columns.items()}
        if packing.box is not None:
            graph.graph["box"] = packing.box
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    graph.add_nodes_from(zip(names, rows, strict=True))
    return graph, names


def network_to_graph(network: Network) -> nx.Graph:
    varying = network.factors or network.capacity_factor or any(bath.factors for bath in network.baths)
    if varying or network.sources or network.inner_resistance is not None:
        warn(
            "the graph holds only constant capacities, conductances and baths: not sources, factors or inner resistance"
        )
    packing = network._geometry.packing if network._geometry else None
    graph, names = _graph(network.labels, len(network), packing, capacity=network.capacity)
    for (i, j), conductance in zip(network.edges.tolist(), network.conductance.tolist(), strict=True):
        before = graph.get_edge_data(names[i], names[j], {}).get("conductance", 0.0)
        graph.add_edge(names[i], names[j], conductance=before + conductance)
    for bath in network.baths:
        key = _BATH + bath.name
        graph.graph[key] = bath.temperature
        for i, conductance in zip(bath.nodes.tolist(), bath.conductance.tolist(), strict=True):
            node = graph.nodes[names[i]]
            node[key] = node.get(key, 0.0) + conductance
    return graph


def packing_to_graph(packing: Packing, contacts: Contacts | None) -> nx.Graph:
    contacts = find_contacts(packing) if contacts is None else contacts
    if not isinstance(contacts, Contacts) or contacts.pairs.max(initial=0) >= len(packing):
        raise ValueError("contacts must be the result of netsim.find_contacts(packing), or None")
    graph, names = _graph(packing.ids if packing.labels is None else packing.labels, len(packing), packing)
    for (i, j), overlap in zip(contacts.pairs.tolist(), contacts.overlap.tolist(), strict=True):
        before = graph.get_edge_data(names[i], names[j], {"overlap": overlap, "count": 0})
        graph.add_edge(names[i], names[j], overlap=max(overlap, before["overlap"]), count=before["count"] + 1)
    return graph


def _nodes(graph: nx.Graph) -> list[tuple[Any, dict]]:
    if not isinstance(graph, nx.Graph):
        raise ValueError(f"graph must be a NetworkX graph, not {graph!r:.60}")
    if not len(graph):
        raise ValueError("the graph has no nodes; give it one for each particle")
    return list(graph.nodes(data=True))


def _attribute(kind: str, items: list[tuple[Any, dict]], key: Any, hint: str = "") -> list[Any]:
    if missing := [(label, data) for label, data in items if key not in data]:
        label, data = missing[0]
        raise ValueError(
            f"{len(missing):,} of {len(items):,} {kind}s have no attribute {key!r}, such as {label!r:.60}, which has "
            f"{list(data)!r:.120}; set it on every {kind}{hint}"
        )
    return [data[key] for _, data in items]


def _numbers(kind: str, items: list[tuple[Any, dict]], argument: str, key: str | float, sign: Sign) -> Floats:
    """One number for each node or edge: its attribute `key`, or `key` itself if that is a number."""
    if not isinstance(key, str):
        return np.full(len(items), number(argument, key, sign))
    values = _attribute(kind, items, key, f", or give {argument}= another attribute's name or one number for all")
    try:
        return floats(key, values, len(items), sign)
    except ValueError:
        for (label, _), value in zip(items, values, strict=True):  # Name the culprit by its label.
            number(f"{key!r} of {kind} {label!r:.60}", value, sign)
        raise


def _keys(dicts: Iterable[dict], prefix: str) -> list[str]:
    return list({key: None for data in dicts for key in data if isinstance(key, str) and key.startswith(prefix)})


def _stored_baths(graph: nx.Graph, nodes: list[tuple[Any, dict]]) -> Iterable[Bath]:
    for key in _keys([graph.graph, *(data for _, data in nodes)], _BATH):
        if key not in graph.graph:
            raise ValueError(f"nodes have the attribute {key!r}, but it has no temperature; set graph.graph[{key!r}]")
        members = [i for i, (_, data) in enumerate(nodes) if key in data]
        yield Bath(key.removeprefix(_BATH), members, [nodes[i][1][key] for i in members], graph.graph[key])


def _by_index(bath: Bath, index: dict[Any, int]) -> Bath:
    labels = bath.nodes.tolist()
    if unknown := [label for label in labels if label not in index]:
        raise ValueError(
            f"bath {bath.name!r} names {unknown[0]!r:.60}, which is no node of the graph; give a list of the "
            f"graph's labels, such as [{next(iter(index))!r:.60}]"
        )
    return bath.replace(nodes=[index[label] for label in labels])


def network_from_graph(
    graph: nx.Graph, capacity: str | float, conductance: str | float, baths: Iterable[Bath] | None
) -> Network:
    nodes = _nodes(graph)
    if graph.is_directed():
        raise ValueError("the graph is directed, but heat flows both ways; give graph.to_undirected()")
    index = {label: i for i, label in enumerate(graph)}
    edges = [((u, v), data) for u, v, data in graph.edges(data=True)]
    given = None if baths is None else [_by_index(bath, index) for bath in members_of("baths", baths, Bath)]
    return Network(
        _numbers("node", nodes, "capacity", capacity, "positive"),
        [(index[u], index[v]) for (u, v), _ in edges],
        _numbers("edge", edges, "conductance", conductance, "non-negative"),
        _stored_baths(graph, nodes) if given is None else given,
        labels=list(graph),
    )


def packing_from_graph(graph: nx.Graph, position: str, radius: str | float, box: Box | None) -> Packing:
    nodes = _nodes(graph)
    centres = np.zeros((len(nodes), 3))
    places = _attribute("node", nodes, position, ", or give position= another attribute's name")
    for centre, label, place in zip(centres, graph, places, strict=True):
        name = f"{position!r} of node {label!r:.60}"
        point = floats(name, place)
        if point.shape not in ((2,), (3,)):
            raise ValueError(f"{name} is {place!r:.60}; give (x, y, z), or (x, y) for z = 0")
        centre[: len(point)] = point

    def optional(key: str) -> list[Any] | None:
        return _attribute("node", nodes, key, " or on none") if any(key in data for _, data in nodes) else None

    labels = label_array(graph)
    whole = labels.dtype != object
    columns = _keys((data for _, data in nodes), _COLUMN)
    return Packing(
        centres,
        _numbers("node", nodes, "radius", radius, "positive"),
        box=graph.graph.get("box") if box is None else box,
        ids=labels if whole else optional("id"),
        types=optional("type"),
        columns={key.removeprefix(_COLUMN): _attribute("node", nodes, key) for key in columns},
        labels=None if whole else labels,
    )

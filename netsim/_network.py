"""The thermal network: capacities, conductances, baths and sources."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim._checks import Bools, Floats, Ints, floats, frozen, indices, integers, number
from netsim._contacts import label_clusters
from netsim._factors import Factor, Function, check_factors
from netsim._labels import Labels, checked_labels, label_array
from netsim._packing import Value

if TYPE_CHECKING:
    import networkx

    from netsim._geometry import Geometry

Signal = float | Callable[[float], float]


def checked_name(kind: str, name: object) -> str:
    if not isinstance(name, str) or not name:
        raise ValueError(f"a {kind}'s name must be some text, not {name!r:.60}")
    return name


def checked_signal(name: str, value: Signal) -> Signal:
    return value if callable(value) else number(name, value)


def _bath_nodes(name: str, nodes: Any) -> Labels:
    """Indices, or a graph's labels if some of them are not numbers."""
    if isinstance(nodes, Iterable) and not (isinstance(nodes, np.ndarray) and nodes.dtype.kind not in "OU"):
        nodes = [nodes] if isinstance(nodes, str) else list(nodes)
        if not all(isinstance(x, Number | np.bool_) for x in nodes) and all(isinstance(x, Hashable) for x in nodes):
            return label_array(nodes)
    return np.atleast_1d(integers(name, nodes))


@dataclass(frozen=True, eq=False, init=False)
class Bath(Value):
    """Something at a given temperature, such as a wall, that exchanges heat with some particles.

    Args:
        name: The key of its heat flow in a result.
        nodes: The indices of the particles it reaches; for `Network.from_networkx`, a list of their labels.
        conductance: W/K to each of them, or one value for all. `inf` holds a particle at the bath's
            temperature, from t = 0 on.
        temperature: K; a number, a `Table` over time, or a function of time.
        factors: How the conductances vary with temperature and time.
    """

    name: str
    nodes: Ints
    conductance: Floats
    temperature: Signal
    factors: tuple[Factor, ...]

    def __init__(
        self,
        name: str,
        nodes: ArrayLike | Iterable[Hashable],
        conductance: ArrayLike,
        temperature: Signal,
        *,
        factors: Factor | Iterable[Factor] = (),
    ) -> None:
        label = f"bath {checked_name('bath', name)!r}"
        members = _bath_nodes(f"{label}: nodes", nodes)
        if members.ndim != 1:
            raise ValueError(f"{label}: nodes have shape {members.shape}; give a list of particle indices")
        self._set(
            name=name,
            nodes=members,
            conductance=floats(f"{label}: conductance", conductance, len(members), "non-negative", infinite=True),
            temperature=checked_signal(f"{label}: temperature", temperature),
            factors=members_of("factors", factors, Factor),
        )
        check_factors(label, self.factors, len(members))


@dataclass(frozen=True, eq=False, init=False)
class Source(Value):
    """Heat that is released in some particles: `power` times `schedule`.

    Args:
        name: The key of its heat flow in a result.
        nodes: The indices of the particles.
        power: W in each of them, or one value for all; negative to take heat out.
        schedule: A number, a `Table` over time, or a function of time.
    """

    name: str
    nodes: Ints
    power: Floats
    schedule: Signal

    def __init__(self, name: str, nodes: ArrayLike, power: ArrayLike, schedule: Signal = 1.0) -> None:
        label = f"source {checked_name('source', name)!r}"
        members = integers(f"{label}: nodes", nodes).ravel()
        self._set(
            name=name,
            nodes=members,
            power=floats(f"{label}: power", power, len(members)),
            schedule=checked_signal(f"{label}: schedule", schedule),
        )


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network(Value):
    """Particles with one temperature each, joined by conductances. The arrays are copied and read-only.

    Args:
        capacity: (n,) heat capacities in J/K. One number stands for all, up to the highest index in use.
        edges: (m, 2) particle indices. Parallel edges add.
        conductance: (m,) W/K, or one value for all.
        baths: What heats or cools the particles.
        sources: Heat that is released in them.
        factors: How the edges' conductances vary with temperature and time.
        capacity_factor: Multiplies the capacities: a function or `Table` of the temperature in K, which returns one
            number or (n,).
        inner_resistance: A sparse symmetric matrix in K/W that adds to the reciprocal conductances, and ties the
            flows to each other. Its rows are the edges, from first to second, then each bath's nodes, towards the
            bath. `build_network` makes it for `intraparticle=True`.
        labels: (n,) distinct hashable names of the particles, which graphs use. Edges and baths use indices.
    """

    capacity: Floats
    edges: Ints
    conductance: Floats
    baths: tuple[Bath, ...]
    sources: tuple[Source, ...]
    factors: tuple[Factor, ...]
    capacity_factor: Function | None
    inner_resistance: Any
    labels: Labels | None
    _geometry: "Geometry | None" = field(default=None, init=False)

    def __init__(
        self,
        capacity: ArrayLike,
        edges: ArrayLike,
        conductance: ArrayLike,
        baths: Iterable[Bath] = (),
        sources: Iterable[Source] = (),
        *,
        factors: Factor | Iterable[Factor] = (),
        capacity_factor: Function | None = None,
        inner_resistance: Any = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        baths, sources = members_of("baths", baths, Bath), members_of("sources", sources, Source)
        if capacity_factor is not None and not callable(capacity_factor):
            raise ValueError(f"capacity_factor must be a function or a netsim.Table, not {capacity_factor!r:.60}")
        for bath in baths:
            if bath.nodes.dtype == object:
                raise ValueError(
                    f"bath {bath.name!r}: nodes must hold whole numbers, not {bath.nodes.tolist()!r:.60}; "
                    "give particle indices, since only Network.from_networkx takes labels"
                )
        pairs = integers("edges", edges)
        pairs = pairs.reshape(0, 2) if not pairs.size else pairs
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise ValueError(f"edges have shape {pairs.shape}; give (m, 2) particle indices")
        capacities = floats("capacity", capacity, None, "positive")
        names = checked_labels(labels, capacities.size if capacities.ndim else None)
        if capacities.ndim == 0:
            count = 1 + max(used.max(initial=0) for used in (pairs, *(part.nodes for part in baths + sources)))
            capacities = frozen(np.full(count if names is None else len(names), capacities))
        if capacities.ndim != 1 or not capacities.size:
            raise ValueError(f"capacity has shape {capacities.shape}; give one value for each particle")
        self._set(
            capacity=capacities,
            edges=indices("edges", pairs, len(capacities)),
            conductance=floats("conductance", conductance, len(pairs), "non-negative"),
            baths=baths,
            sources=sources,
            factors=members_of("factors", factors, Factor),
            capacity_factor=capacity_factor,
            inner_resistance=_checked_resistance(inner_resistance, len(pairs) + sum(len(b.nodes) for b in baths)),
            labels=names,
        )
        check_factors("the edges", self.factors, len(pairs))
        for part in baths + sources:
            indices(f"{type(part).__name__.lower()} {part.name!r}: nodes", part.nodes, len(self))
            if sum(other.name == part.name for other in baths + sources) > 1:
                raise ValueError(f"two baths or sources are named {part.name!r}; give each its own name")
        self._holders()

    def __len__(self) -> int:
        return len(self.capacity)

    def __repr__(self) -> str:
        baths = ", ".join(repr(bath.name) for bath in self.baths) or "none"
        return f"<Network: {len(self):,} particles, {len(self.edges):,} edges, baths: {baths}>"

    def _repr_html_(self) -> str:
        from netsim._display import network_html

        return network_html(self)

    def clusters(self) -> Ints:
        """(n,) the number of each particle's cluster. Edges without conductance join nothing."""
        return label_clusters(len(self), self.edges[self.conductance > 0])

    def reached(self) -> Bools:
        """(n,) whether a path of conductances leads from the particle to a bath."""
        clusters = self.clusters()
        touched = np.zeros(len(self), bool)
        for bath in self.baths:
            touched[clusters[bath.nodes[bath.conductance > 0]]] = True
        return touched[clusters]

    def edge_flows(self, temperature: ArrayLike, time: float = 0.0) -> Floats:
        """(m,) W from each edge's first particle to its second, at these (n,) temperatures and this time."""
        from netsim._flows import edge_flows

        return edge_flows(self, floats("temperature", temperature, len(self)), number("time", time))

    def to_networkx(self) -> "networkx.Graph":
        """Return a graph whose nodes are the labels, or else the indices. Parallel edges add.

        Nodes have `capacity` and edges `conductance`. A bath's temperature is the graph's attribute `bath:NAME`,
        and its conductance the same attribute of each node it reaches. A network from `build_network` also has
        the node attributes and the box of `Packing.to_networkx`.
        """
        from netsim._graphs import network_to_graph

        return network_to_graph(self)

    @staticmethod
    def from_networkx(
        graph: "networkx.Graph",
        capacity: str | float = "capacity",
        conductance: str | float = "conductance",
        baths: Iterable[Bath] | None = None,
    ) -> "Network":
        """Make a particle of each node, in the graph's order, and keep the nodes as `labels`.

        Args:
            graph: An undirected graph or multigraph.
            capacity: The node attribute with J/K, or one number for all.
            conductance: The edge attribute with W/K, or one number for all.
            baths: Baths whose nodes are labels, in place of those that `to_networkx` stored in the graph.
        """
        from netsim._graphs import network_from_graph

        return network_from_graph(graph, capacity, conductance, baths)

    def _holders(self) -> Ints:
        """(n,) the index of the bath that holds each particle, or -1."""
        holder = np.full(len(self), -1)
        for index, bath in enumerate(self.baths):
            held = bath.nodes[np.isinf(bath.conductance)]
            taken = held[holder[held] >= 0]
            if taken.size:
                raise ValueError(
                    f"particle {taken[0]} is held by both {self.baths[holder[taken[0]]].name!r} and "
                    f"{bath.name!r}; give one of them a finite conductance"
                )
            holder[held] = index
        return holder


def _checked_resistance(given: Any, paths: int) -> Any:
    if given is None:
        return None
    from scipy.sparse import csr_array

    try:
        matrix = csr_array(given, dtype=float, copy=True)
    except TypeError:
        raise ValueError(f"inner_resistance must be a matrix, not {given!r:.60}") from None
    if matrix.shape != (paths, paths):
        raise ValueError(
            f"inner_resistance has shape {matrix.shape}, but the edges and the baths' nodes make {paths} rows; "
            "build the network again rather than changing its edges or baths"
        )
    size = np.abs(floats("inner_resistance", matrix.data)).max(initial=0)
    if np.abs((matrix - matrix.T).data).max(initial=0) > 1e-9 * size:
        raise ValueError("inner_resistance must be symmetric")
    return matrix


def members_of(name: str, given: object, kind: type) -> tuple:
    """Return a list of values of one class as a tuple."""
    members = tuple(given) if isinstance(given, Iterable) else (given,)
    for member in members:
        if not isinstance(member, kind):
            raise ValueError(f"{name} must be a list of netsim.{kind.__name__}, but holds {member!r:.60}")
    return members


def checked_network(network: object) -> Network:
    if not isinstance(network, Network):
        raise ValueError(
            f"network must be a netsim.Network, not {network!r:.60}; netsim.build_network makes one of a packing"
        )
    return network

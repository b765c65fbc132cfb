"""Independent solutions and seeded networks for the tests. Nothing here calls a netsim solver."""

import numpy as np

import netsim


def matrices(network):
    """The dense conduction matrix with the finite baths on its diagonal, their coupling, and who holds whom."""
    n = len(network)
    stiffness, coupling, holder = np.zeros((n, n)), np.zeros((n, len(network.baths))), np.full(n, -1)
    for (i, j), g in zip(network.edges, network.conductance, strict=True):
        if i != j:
            stiffness[[i, j], [i, j]] += g
            stiffness[[i, j], [j, i]] -= g
    for b, bath in enumerate(network.baths):
        for i, g in zip(bath.nodes, bath.conductance, strict=True):
            if np.isinf(g):
                holder[i] = b
            else:
                stiffness[i, i] += g
                coupling[i, b] += g
    return stiffness, coupling, holder


def modal(network, initial, times):
    """(times, n) temperatures under constant baths, from a dense eigendecomposition."""
    stiffness, coupling, holder = matrices(network)
    baths = np.array([bath.temperature for bath in network.baths])
    start = np.broadcast_to(initial, len(network)).astype(float)
    free = holder < 0
    start[~free] = baths[holder[~free]]
    root = np.sqrt(network.capacity[free])
    rates, modes = np.linalg.eigh(stiffness[np.ix_(free, free)] / np.outer(root, root))
    level = start.mean()
    push = modes.T @ ((coupling @ (baths - level) - stiffness @ (start - level))[free] / root)
    t = np.asarray(times, float)[:, None]
    exponent = np.maximum(rates * t, 1e-300)
    result = np.tile(start, (len(t), 1))
    result[:, free] += (-np.expm1(-exponent) / exponent * t * push) @ modes.T / root
    return result


def span(network, initial):
    given = [*np.atleast_1d(initial), *(bath.temperature for bath in network.baths)]
    return max(given) - min(given)


def random_edges(rng, n, kind):
    if kind == "tree":
        return np.array([(rng.integers(i), i) for i in range(1, n)])
    if kind == "lattice":
        side = max(2, round(n ** (1 / 3)))
        return np.array([(i, i + s) for s in (1, side, side * side) for i in range(n - s)])
    return rng.integers(n, size=(3 * n if kind == "graph" else n // 2 + 1, 2))


def random_network(seed, decades=2.0, largest=60):
    """A tree, lattice, random graph or heap of pieces with up to two baths, and starting temperatures."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, largest))
    edges = random_edges(rng, n, ("tree", "lattice", "graph", "pieces")[seed % 4])
    scale = 10 ** rng.uniform(-12, 3)

    def spread(count):
        return scale * 10 ** rng.uniform(-decades / 4, decades / 4, count)

    nodes = rng.permutation(n)
    baths = [
        netsim.Bath("film", nodes[:3], spread(3), rng.uniform(250, 450)),
        netsim.Bath("held", nodes[2:4], np.inf, rng.uniform(250, 450)),
    ]
    chosen = [bath for bath in baths if rng.random() < 0.6]
    return netsim.Network(spread(n), edges, spread(len(edges)), chosen), rng.uniform(300, 400, n)


def chain(count, temperature=0.0, wall=1.0):
    edges = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    return netsim.Network(np.ones(count), edges, 1.0, [netsim.Bath("wall", [0], wall, temperature)])

"""The factors of a conduction matrix, against the dense matrix."""

import numpy as np
import pytest
from oracles import matrices, random_edges

import netsim
from netsim._solvers.elimination import factorise, substitute
from netsim._solvers.system import System

SHIFT = 0.01


def factored(count, kind):
    """The eigenvalues of the factor's inverse times the matrix, and whether the factor claims to be exact."""
    rng = np.random.default_rng(0)
    edges = random_edges(rng, count, kind)
    conductance = 10 ** rng.uniform(-2, 0, len(edges))
    bath = netsim.Bath("wall", range(5), 1, 0)
    network = netsim.Network(rng.uniform(1, 2, count), edges, conductance, [bath])
    system = System(network)
    factor, exact = factorise(system.operator, SHIFT)

    stiffness, _, _ = matrices(network)
    matrix = stiffness + SHIFT * np.diag(network.capacity)
    solved = np.array([system.padded(matrix[particle]) for particle in system.free])
    for row in solved:
        substitute(factor, row)
    return np.linalg.eigvals(solved[:, :count]).real, exact


# A lattice's factor outgrows the storage that it starts with, so its elimination is resumed several times.
@pytest.mark.parametrize("kind", ["tree", "lattice"])
def test_an_exact_factor_inverts_the_matrix(kind):
    eigenvalues, exact = factored(150, kind)
    assert exact
    assert eigenvalues == pytest.approx(1, abs=1e-11)


@pytest.mark.slow
def test_a_sampled_factor_is_close_to_the_matrix():
    eigenvalues, exact = factored(1000, "lattice")
    assert not exact
    assert 1 / 3 < eigenvalues.min() < eigenvalues.max() < 3
    assert eigenvalues.mean() == pytest.approx(1, abs=0.02)  # On average a tree is the mesh.

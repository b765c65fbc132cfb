"""What physics says the examples of each page must give: closed forms, balances, bounds and SciPy's solutions.

Each of `CHECKS` receives the names that its page's Python has bound, and each of `CASE_CHECKS` its page's first case.
"""

from pathlib import Path

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

GLASS_CONTACT = 2 * 1.2 * 0.05e-3  # W/K: 2 k a, at a radius ratio of 0.05.
STEFAN_BOLTZMANN = 5.670374419e-8


def constant_bath_mean(network, initial, bath_temperature, times):
    """The mean of a small network with one bath, from the dense matrix exponential."""
    matrix = np.zeros((len(network), len(network)))
    for (i, j), conductance in zip(network.edges, network.conductance, strict=True):
        matrix[np.ix_([i, j], [i, j])] += conductance * np.array([[1, -1], [-1, 1]])
    (bath,) = network.baths
    matrix[bath.nodes, bath.nodes] += bath.conductance
    rates = -matrix / network.capacity[:, None]
    left = [np.average(expm(rates * time).sum(axis=1), weights=network.capacity) for time in times]
    return bath_temperature + (initial - bath_temperature) * np.array(left)


def readme(page):
    assert page["network"].conductance == approx(2 * 1.2 * 0.05e-6)
    result = page["result"]
    assert result.mean == approx(constant_bath_mean(page["network"], 600, 300, result.times), abs=1e-3)


def contact_laws(page):
    """Load improves a rough contact, which never conducts as well as a disc as wide as the sphere."""
    solid = page["answer"].solid
    assert np.all(np.diff(solid) > 0) and np.all(solid < 2 * 60 * 0.01)


def exact_solutions(page):
    """A long chain is a slab, and a dilute composite follows Maxwell's formula."""
    assert page["chain"] == approx(page["slab"], abs=0.01)
    sphere = 1 / (1 / 10 + 1 / 5)  # With its interface in series.
    polarisability = 0.3 * (sphere - 1) / (sphere + 2)
    assert page["composite"] == approx((1 + 2 * polarisability) / (1 - polarisability), rel=0.005)


def files(page):
    assert page["packing"].radii == approx(0.5e-3)
    assert page["packing"].columns["T"] == approx([293.15, 353.65])


def geometry(page):
    gyration = np.sqrt(page["soot"].positions.var(axis=0).sum())
    assert 1.3 * (gyration / 15e-9) ** 1.8 == approx(200, rel=0.01)


def python(page):
    result = page["result"]
    assert result.mean == approx(constant_bath_mean(page["network"], 300, 400, result.times), abs=1e-3)
    # Nine contacts and two half contacts in series.
    assert page["state"].heat_flow["floor"] == approx(GLASS_CONTACT / 10 * 100)
    # The chain stores all of the flash.
    assert page["heated"].mean == approx(300 + 50 * 0.01 / (3970 * 900 * page["packing"].volumes.sum()))
    # The user's law acts on Hertz's disc.
    radius = (3 * 1.0 * 0.5e-3 / (4 * 200e9 / (2 * (1 - 0.3**2)))) ** (1 / 3)
    assert page["pressed"].conductance == approx(5e4 * np.pi * radius**2)
    # Node 0 is held at 400 K, which leaves two equations.
    rates = np.array([[-0.5, 0.25], [0.5, -0.5]])
    exact = [400 + (expm(rates * time) @ [-100, -50])[1] for time in (1, 10)]
    assert page["small"].temperature[:, 2] == approx(exact, abs=1e-3)


def radiation(page):
    """The ball radiates by Stefan and Boltzmann's law, and the gas cools it faster than that alone would."""
    result = page["result"]
    capacity = 7800 * 500 * 4 / 3 * np.pi * 1e-3**3

    def radiated(kelvin):
        return 0.8 * STEFAN_BOLTZMANN * 4 * np.pi * 1e-3**2 * (300**4 - kelvin**4)

    assert result.heat_flow["room_radiation"] == approx(radiated(result.mean), rel=1e-4)
    in_vacuum = solve_ivp(lambda _, kelvin: radiated(kelvin) / capacity, (0, 100), [1200], t_eval=result.times)
    assert np.all(result.mean > 300) and np.all(result.mean < in_vacuum.y[0] - 10)


def results(page):
    """The last mean is that of the matrix exponential, and the picture is a vector file."""
    assert page["result"].mean[-1:] == approx(constant_bath_mean(page["network"], 300, 400, [600]), abs=1e-3)
    assert Path("bed.pdf").read_bytes().startswith(b"%PDF")


def warmed_bed(case):
    """The spheres on the floor each take heat through 4 k a, and in the end the bed is nearly as warm as it."""
    result = case.run(progress=False)
    on_floor = np.count_nonzero(case.packing.positions[:, 2] < 1.000001e-3)
    assert result.heat_flow["floor"][0] == approx(100 * on_floor * 2 * GLASS_CONTACT)
    assert 395 < result.mean[-1] < 400


def jacketed_cell(case):
    """In the end all the rod's heat leaves through the jacket's film."""
    result = case.run(progress=False)
    assert result.heat_flow["jacket"][-1] == approx(-result.heat_flow["heater"][-1], rel=1e-3)
    assert 300 + 500 * 2e-3 / 0.015 / 25 < result.probes["outer"][-1] < result.probes["inner"][-1] < result.hottest[-1]


def pebble_bed(case):
    """It lies between Wiener's bounds for ceramic and helium at 700 K, and the gas carries most of the heat."""
    found = case.conductivity()
    assert 1 / (0.63 / 2.2 + 0.37 / 0.28) < found.k_eff < 0.63 * 2.2 + 0.37 * 0.28
    assert found.gas_share > 0.5


def heated_drum(case):
    """The beads store what the drum gives."""
    result = case.run(progress=False)
    assert 300 < result.mean[-1] < 400
    assert result.motion.heat_stored == approx(result.motion.heat_supplied)


CHECKS = {
    "README.md": readme,
    "contact-laws.md": contact_laws,
    "exact-solutions.md": exact_solutions,
    "files.md": files,
    "geometry.md": geometry,
    "python.md": python,
    "radiation.md": radiation,
    "results.md": results,
}
CASE_CHECKS = {
    "apparatus.md": jacketed_cell,
    "cases.md": warmed_bed,
    "conductivity.md": pebble_bed,
    "moving.md": heated_drum,
}
